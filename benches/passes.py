"""Times every workload without each optional pass in turn, to show that each earns its place.

A figure is the processor time without the pass, divided by that with every pass.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import report
from timing import PATIENCE, Command, Timer
from track import Track
from workloads import WORKLOADS

MOST_SLOWDOWN = 5  # a run is stopped there
NOTICEABLE = 1.2


def pass_names(esojit: str) -> list[str]:
    """Those that esojit lists when it is given an unknown one."""
    command = [esojit, "run", "--lang", "superstack", "-e", "0"]
    refusal = subprocess.run(command, env=os.environ | {"ESOJIT_DISABLE": "?"}, capture_output=True, check=False)
    return refusal.stderr.decode().split("the passes are ")[1].split(" and all")[0].split(", ")


def code_size(run: Command, stdin: Path, without: str, cap: float) -> bytes | None:
    """The line of `--stats` that gives it, unless the run takes too long."""
    command = ["env", f"ESOJIT_DISABLE={without}", *run, "--stats", "--timeout", f"{cap:.3f}"]
    with stdin.open("rb") as given:
        ran = subprocess.run(command, stdin=given, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=False)
    return None if ran.returncode else next(line for line in ran.stderr.splitlines() if line.startswith(b"code size"))


def slowdowns(timer: Timer, run: Command, stdin: Path, names: list[str]) -> dict[str, float]:
    """The passes take turns, so that a slow spell of the machine does not fall on one."""
    first = timer.run(run, stdin)
    cap = MOST_SLOWDOWN * first.seconds
    # Timing a pass that leaves the code as it was would only measure the machine's noise.
    usual = code_size(run, stdin, "", PATIENCE)
    names = [name for name in names if code_size(run, stdin, name, cap) != usual]
    best = dict.fromkeys(["", *names], cap)
    pending = list(best)
    for _ in range(timer.runs):
        for name in pending.copy():
            timing = timer.run(["env", f"ESOJIT_DISABLE={name}", *run], stdin, cap)
            best[name] = min(best[name], timing.seconds)
            if timing.was_stopped:
                pending.remove(name)
            elif timing.status != 0 or timing.digest != first.digest:
                sys.exit(f"{' '.join(run)}: the answer differs without {name!r}")
    return {name: min(best[name] / best[""], MOST_SLOWDOWN) for name in names}


def row(name: str, figures: dict[str, float]) -> list[str]:
    most = sorted(figures, key=figures.__getitem__, reverse=True)
    served = sum(figure >= NOTICEABLE for figure in figures.values())
    ends = [", ".join(f"{figures[it]:.2f} (`{it}`)" for it in part) for part in (most[:2], most[2:][-1:])]
    return [name, str(len(figures)), str(served), *ends]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("esojit")
    parser.add_argument("--runs", type=int, default=3, help="of which the best counts (default: 3)")
    options = parser.parse_args()
    table: dict[str, dict[str, float]] = {name: {} for name in pass_names(options.esojit)}
    with tempfile.TemporaryDirectory() as scratch:
        timer = Timer(Path(scratch), options.runs, cpu_time=True)
        track = Track(options.esojit, timer, Path(scratch))
        for workload, work in WORKLOADS.items():
            run, stdin = track.run(work.program, work.numeric), track.file("stdin", work.stdin())
            for name, figure in slowdowns(timer, run, stdin, list(table)).items():
                table[name][workload] = figure
                print(f"{workload} without {name}: {figure:.2f}", flush=True)
    heading = ["Without", "Workloads changed", f"Over {NOTICEABLE}", "Most", "Least"]
    print(report.markdown([heading, *(row(name, figures) for name, figures in table.items())]))


if __name__ == "__main__":
    main()
