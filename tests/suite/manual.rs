//! Runs what the README and the manual show. In a `console` block, a line that starts with `$` is
//! a command, and the lines after it are what that prints.

use crate::support::{ROOT, folder, shell};
use std::path::Path;

fn check(page: &Path) -> usize {
    let (text, folder) = (std::fs::read_to_string(page).unwrap(), folder(&[]));
    std::os::unix::fs::symlink(Path::new(ROOT).join("examples"), folder.path().join("examples"))
        .unwrap();
    let blocks = text
        .split("```console\n")
        .skip(1)
        .map(|rest| format!("\n{}", rest.split("```").next().unwrap()));
    let mut count = 0;
    for block in blocks {
        for exchange in block.split("\n$ ").skip(1) {
            let (command, expected) = exchange.split_once('\n').unwrap_or((exchange, ""));
            // The test has its binary already.
            let command = command.replace("cargo run --release -q --", "esojit");
            let seen = shell(folder.path(), &format!("exec 2>&1; {command}"));
            assert_eq!(seen.out.trim_end(), expected.trim_end(), "{}: {command}", page.display());
            count += 1;
        }
    }
    count
}

#[test]
fn the_readme_is_true() {
    assert!(check(&Path::new(ROOT).join("README.md")) >= 4);
}

#[test]
fn the_manual_is_true() {
    let pages =
        std::fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|page| page.extension().is_some_and(|it| it == "md"));
    assert!(pages.map(|page| check(&page)).sum::<usize>() >= 8);
}
