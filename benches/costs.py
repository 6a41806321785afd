"""What starting and compiling cost. Each figure is one time divided by another."""

import random
from collections.abc import Callable
from pathlib import Path

from timing import Command
from track import Track

HELLO = Path(__file__).parent.parent / "examples/hello.sst"
HELLO_IN_C = '#include <stdio.h>\nint main(void) { puts("Hello, esojit!"); }'
PIECES = ["7 add", "swap", "dup 3 mul 1000 mod add", "cycle", "rcycle", "dup output", "997 mod"]
CONDITIONAL = "dup 2 mod if pop 1 add 0 fi pop"


def seconds(track: Track, commands: list[Command], repeat: int = 1) -> list[float]:
    return [timing.seconds for timing in track.timer.best(commands, track.file("stdin", b"1 2 3"), repeat=repeat)]


def hello(track: Track, command: Command) -> float:
    in_c, ours = seconds(track, [track.compile_c(HELLO_IN_C), command], repeat=100)
    return ours / in_c


def run_once(track: Track, pieces: int, engine: str) -> Command:
    """A command that runs a program of so many pieces, each of which runs once."""
    text = "input input input " + " ".join(random.Random(1).choices([*PIECES, CONDITIONAL], k=pieces))
    return [*track.run(track.file(f"once{pieces}.sst", text.encode())), "--engine", engine]


def cold_code(track: Track) -> float:
    interp, auto = seconds(track, [run_once(track, 1_000_000, engine) for engine in ("interp", "auto")])
    return auto / interp


def scaling(track: Track) -> float:
    [small], [large] = (seconds(track, [run_once(track, pieces, "jit")]) for pieces in (10_000, 100_000))
    return large / small


COSTS: dict[str, Callable[[Track], float]] = {
    "hello world, against C's": lambda track: hello(track, track.run(HELLO)),
    "hello world built, against C's": lambda track: hello(track, track.build(HELLO)),
    "code that runs once, auto against interp": cold_code,
    "ten times the source, under jit": scaling,
}
