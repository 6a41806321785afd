"""Races esojit against C, CPython and Tritium, and measures what its features cost.

A ratio above 1 against a peer means that esojit is faster. Its time includes its compiling, and
that of the C baseline does not. Outputs that differ stop the race.
"""
import argparse
import random
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import baseline
import chart
from timing import best, peak_memory

PROGRAMS = Path(__file__).parent / "programs"
FIBONACCI = "a, b = 0, 1\nfor _ in range(300000): a, b = b, a + b\n"
FACTORIAL = "a = 1\nfor k in range(50000, 0, -1): a *= k\n"
BRAINFUCK = ["Mandelbrot", "Hanoi", "Long", "Factor", "Counter", "Collatz"]
HELLO = '#include <stdio.h>\nint main(void) { puts("Hello, esojit!"); }'
ONCE = ["7 add", "swap", "dup 3 mul 1000 mod add", "cycle", "rcycle", "dup output", "997 mod",
        "dup 2 mod if pop 1 add 0 fi pop"]
FILLS_MEMORY = ("sks-bitflip", "rv-fill")


@dataclass
class Workload:
    program: Path
    stdin: bytes
    numeric: bool = False
    python: str = ""  # big integers are beyond the C baseline: race the same loop in CPython


def workloads(public: Path | None) -> dict[str, Workload]:
    theirs = {} if public is None else {
        "sks-is-prime": Workload(public / "is-prime.sks", b"10000019\n", numeric=True),
        "sks-bitflip": Workload(public / "bitflip.sks", b"0110100110010111" * 2_000_000),
    }
    return theirs | {
        "sks-remainders": Workload(PROGRAMS / "remainders.sks", b"450\n", numeric=True),
        "ss-collatz": Workload(PROGRAMS / "collatz.ss!", b"1000000\n"),
        "ss-primes": Workload(PROGRAMS / "primes.ss!", b"1000000\n"),
        "ss-queue": Workload(PROGRAMS / "queue.ss!", b"1000\n100000000\n"),
        "ss-remainders": Workload(PROGRAMS / "remainders.ss!", b"15000\n"),
        "ss-count": Workload(PROGRAMS / "count.ss!", b"20000000\n"),
        "rv-fill": Workload(PROGRAMS / "fill.rv", b"30000000\n"),
        "rv-mix": Workload(PROGRAMS / "mix.rv", b"200000000\n"),
        "rv-scatter": Workload(PROGRAMS / "scatter.rv", b"200003000\n"),
        "big-sks-fibonacci": Workload(PROGRAMS / "fibonacci.sks", b"300001\n", True, FIBONACCI + "print(a)"),
        "big-ss-fibonacci": Workload(PROGRAMS / "fibonacci.ss!", b"300000\n", False, FIBONACCI + "print(a, end=' ')"),
        "big-ss-factorial": Workload(PROGRAMS / "factorial.ss!", b"50000\n", False, FACTORIAL + "print(a, end=' ')"),
    }


class Race:
    def __init__(self, esojit: str, folder: Path, runs: int) -> None:
        self.esojit, self.folder, self.runs = esojit, folder, runs
        self.ratios: dict[str, dict[str, float]] = {}

    def compile_c(self, source: str) -> list[str]:
        binary = str(self.folder / "baseline")
        subprocess.run(["cc", "-O2", "-fwrapv", "-xc", "-", "-o", binary], input=source.encode(), check=True)
        return [binary]

    def build(self, program: list[str]) -> list[str]:
        subprocess.run([self.esojit, "build", *program, "-o", str(self.folder / "built")], check=True)
        return [str(self.folder / "built")]

    def record(self, name: str, peer: str, theirs: float, ours: float, more: str = "") -> None:
        self.ratios.setdefault(peer, {})[name] = theirs / ours
        print(f"{name:18} {peer:8}{theirs:7.3f} s   esojit{ours:7.3f} s {theirs / ours:7.2f}x{more}", flush=True)

    def workload(self, name: str, work: Workload) -> None:
        program = [str(work.program)] + ["-n"] * work.numeric
        if work.python:
            peer = [sys.executable, "-X", "int_max_str_digits=0", "-c", work.python]
        else:
            peer = self.compile_c(baseline.translate(work.program.name, work.program.read_text("utf-8"), work.numeric))
        run = [self.esojit, "run", *program]
        commands = [peer, run, self.build(program), [*run, "--max-steps", str(10**18)]]
        theirs, ours, built, counted = best(commands, work.stdin, self.folder, self.runs)
        more = f"   built/run {built / ours:.2f}   counted/run {counted / ours:.2f}"
        if name in FILLS_MEMORY:
            more += f"   memory/C {peak_memory(run, self.folder) / peak_memory(peer, self.folder):.2f}"
        self.record(name, "CPython" if work.python else "C -O2", theirs, ours, more)

    def brainfuck(self, source: Path, tritium: str) -> None:
        translated = self.folder / "translated.sst"
        translated.write_bytes(subprocess.check_output([self.esojit, "translate", str(source), "--to", "superstack"]))
        stdin = source.with_suffix(".in").read_bytes() if source.with_suffix(".in").exists() else b""
        commands = [[tritium, "-b8", "-r", str(source)], [self.esojit, "run", str(translated)]]
        theirs, ours = best(commands, stdin, self.folder, self.runs, agree=False)
        if (self.folder / "stdout").read_bytes() != source.with_suffix(".out").read_bytes():
            sys.exit(f"{source.name}: wrong output")
        self.record(source.stem, "Tritium", theirs, ours)

    def run_once(self, pieces: int, engine: str) -> list[str]:
        """A command that runs a program of so many pieces, each of which runs once."""
        path = self.folder / f"once{pieces}.sst"
        path.write_text("input input input " + " ".join(random.Random(1).choices(ONCE, k=pieces)))
        return [self.esojit, "run", str(path), "--engine", engine]

    def costs(self) -> None:
        hello = [str(PROGRAMS.parent.parent / "examples/hello.sst")]
        commands = [self.compile_c(HELLO), [self.esojit, *hello], self.build(hello)]
        in_c, run, built = best(commands, b"", self.folder, 100 * self.runs)
        print(f"hello world, against C: run {run / in_c:.2f}, built {built / in_c:.2f}")
        commands = [self.run_once(1_000_000, "interp"), self.run_once(1_000_000, "auto")]
        interp, auto = best(commands, b"1 2 3", self.folder, self.runs)
        print(f"code that runs once, auto against interp: {auto / interp:.2f}")
        commands = [self.run_once(10_000, "jit"), self.run_once(100_000, "jit")]
        small, large = best(commands, b"1 2 3", self.folder, self.runs, agree=False)
        print(f"ten times the source under jit: {large / small:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("esojit")
    parser.add_argument("prefixes", nargs="*", default=[""], help="of the workloads to run, or `costs`")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--stackcats", type=Path, help="a folder with the authors' is-prime.sks and bitflip.sks")
    parser.add_argument("--brainfuck", type=Path, nargs=2, metavar=("TRITIUM", "TESTING"),
                        help="Tritium's binary, and the testing folder of its repository")
    parser.add_argument("--chart", type=Path, help="an SVG file to write")
    options = parser.parse_intermixed_args()
    wanted = tuple(options.prefixes)
    with tempfile.TemporaryDirectory() as folder:
        race = Race(options.esojit, Path(folder), options.runs)
        for name, work in workloads(options.stackcats).items():
            if name.startswith(wanted):
                race.workload(name, work)
        for name in BRAINFUCK if options.brainfuck else []:
            if name.startswith(wanted):
                race.brainfuck(options.brainfuck[1] / f"{name}.b", str(options.brainfuck[0]))
        if "costs".startswith(wanted):
            race.costs()
    for peer, ratios in race.ratios.items():
        print(f"against {peer}: geometric mean {statistics.geometric_mean(ratios.values()):.2f}x, worst {min(ratios.values()):.2f}x")
    if options.chart:
        options.chart.write_text(chart.draw(race.ratios))


if __name__ == "__main__":
    main()
