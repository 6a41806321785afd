"""Golfed Stack Cats: random commands and loops, and their mirror image. Few of them run long."""

from random import Random

COMMANDS = "-!*_^:+=|T<>[]I/\\X" + "-!_:[]I"
FLIP = str.maketrans("(){}[]<>\\/", ")(}{][></\\")


def mirror(code: str) -> str:
    return code[::-1].translate(FLIP)


def commands(rng: Random, most: int) -> str:
    return "".join(rng.choices(COMMANDS, k=rng.randint(0, most)))


def loop(rng: Random, depth: int) -> str:
    parts = [commands(rng, 7), commands(rng, 7)]
    if depth and rng.random() < 0.4:
        parts.insert(1, loop(rng, depth - 1))
    # A loop that ends after n trips must count somewhere.
    if rng.random() < 0.7:
        parts.insert(rng.randrange(len(parts)), rng.choice(["!-", "-!", "*-", "-*", "!_!"]))
    brackets = rng.choice(["{}", "{}", "()"])
    return brackets[0] + "".join(parts) + brackets[1]


def program(rng: Random) -> str:
    half = commands(rng, 4) + "".join(loop(rng, 2) + commands(rng, 3) for _ in range(rng.choice([1, 1, 1, 2])))
    centre = rng.choice(["", *"-!*_^:+=|TIX"])
    if rng.random() < 0.2:
        half = commands(rng, 3) + "{" + half
    return half + centre + mirror(half)
