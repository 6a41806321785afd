//! The memory limit of the process's control group, as in a container or a service.

use std::fs;
use std::path::Path;

/// The least limit in bytes on this process's groups and those above them, if there is one.
pub fn memory_limit() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    least_limit(&groups, Path::new("/sys/fs/cgroup"))
}

/// Each line of `groups` is `NUMBER:CONTROLLERS:PATH`. Version 2 names no controller, and has the
/// memory only if no group of version 1 does.
fn least_limit(groups: &str, mounts: &Path) -> Option<u64> {
    let find = |controller: &str| {
        groups.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            controllers.split(',').any(|name| name == controller).then_some(group)
        })
    };
    match find("memory") {
        Some(group) => least_in(&mounts.join("memory"), group, "memory.limit_in_bytes"),
        None => least_in(mounts, find("")?, "memory.max"),
    }
}

fn least_in(mount: &Path, group: &str, file: &str) -> Option<u64> {
    // A container may have only its own part of the tree mounted, and so lack the path's start.
    let tails = group.match_indices('/').map(|(slash, _)| &group[slash + 1..]);
    let mut tails = tails.filter(|tail| !tail.contains(".."));
    let own = tails.find(|tail| mount.join(tail).is_dir()).unwrap_or_default();
    let read = |group: &Path| fs::read_to_string(mount.join(group).join(file)).ok();
    // No limit is `max`, or in version 1 a huge number.
    Path::new(own).ancestors().filter_map(|group| read(group)?.trim().parse().ok()).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit(groups: &str, files: &[(&str, &str)]) -> Option<u64> {
        let mounts = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = mounts.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, format!("{text}\n")).unwrap();
        }
        least_limit(groups, mounts.path())
    }

    #[test]
    fn version_2_takes_the_least_limit_on_the_way_up() {
        let files = [
            ("a.slice/memory.max", "3000"),
            ("a.slice/b/memory.max", "5000"),
            ("a.slice/b/c:d/memory.max", "max"),
            ("other/memory.max", "1"),
        ];
        assert_eq!(limit("0::/a.slice/b/c:d\n", &files), Some(3000));
        assert_eq!(limit("0::/\n", &[("memory.max", "4096")]), Some(4096));
    }

    #[test]
    fn version_1_is_used_where_it_has_the_memory() {
        let files = [
            ("memory/memory.limit_in_bytes", "9223372036854771712"),
            ("memory/job/memory.limit_in_bytes", "2000"),
            ("memory/other/memory.limit_in_bytes", "1"),
        ];
        assert_eq!(limit("0::/\n5:cpu:/other\n4:blkio,memory:/job\n", &files), Some(2000));
    }

    #[test]
    fn a_container_may_see_only_its_own_part_of_the_tree() {
        let files =
            [("memory/memory.limit_in_bytes", "700"), ("memory/job/memory.limit_in_bytes", "600")];
        assert_eq!(limit("4:memory:/docker/1f\n", &files), Some(700));
        assert_eq!(limit("4:memory:/docker/1f/job\n", &files), Some(600));
    }

    #[test]
    fn missing_or_odd_files_are_no_limit() {
        assert_eq!(limit("0::/a\n", &[("a/memory.max", "max")]), None);
        assert_eq!(limit("0::/a\n", &[("a/memory.max", "-1")]), None);
        assert_eq!(limit("0::/../a\n", &[]), None);
        assert_eq!(limit("nonsense", &[("memory.max", "1")]), None);
    }
}
