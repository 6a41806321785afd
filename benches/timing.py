"""Times whole processes, in turns, and keeps the best of several runs."""
import hashlib
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Timing:
    seconds: float
    digest: bytes


def run(command: list[str], folder: Path) -> Timing:
    with open(folder / "stdin", "rb") as stdin, open(folder / "stdout", "wb") as stdout:
        start = time.perf_counter()
        status = subprocess.call(command, stdin=stdin, stdout=stdout)
        seconds = time.perf_counter() - start
    if status != 0:
        sys.exit(f"{' '.join(command)}: exit status {status}")
    with open(folder / "stdout", "rb") as output:
        return Timing(seconds, hashlib.file_digest(output, "sha256").digest())


def best(commands: list[list[str]], stdin: bytes, folder: Path, runs: int, agree: bool = True) -> list[float]:
    """The best seconds of each command. Unless `agree` is false, their outputs must be the same."""
    (folder / "stdin").write_bytes(stdin)
    rounds = [[run(command, folder) for command in commands] for _ in range(runs)]
    if agree and len({timing.digest for timings in rounds for timing in timings}) != 1:
        sys.exit(f"{' '.join(commands[-1])}: the outputs differ")
    return [min(timing.seconds for timing in column) for column in zip(*rounds)]


def peak_memory(command: list[str], folder: Path) -> int:
    """The peak resident size of one run on the last input, in the system's unit."""
    with open(folder / "stdin", "rb") as stdin:
        process = subprocess.Popen(command, stdin=stdin, stdout=subprocess.DEVNULL)
        return os.wait4(process.pid, 0)[2].ru_maxrss
