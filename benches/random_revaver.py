"""Random Revaver2pi that repeats its body n / 2 times.

A variable is a numbered stack that holds one value above a guard, so that every change is allowed.
Each statement leaves the accumulator as it found it, which is what lets two teleports act as a pair.
Only masked values are added to a variable, so nothing overflows.
"""

import itertools
from random import Random

GUARD = "PP -2000000011"
SIZES = [2, 3, 5, 8, 12, 20, 40]
FIRST_COUNTER, SCRATCH, ARRAY, ARRAY_SPAN = 20, 30, 100, 64


def masked(expression: str, mask: int) -> str:
    return f"''{expression}.{mask}.-1"


def on(stack: int | str, *lines: str) -> list[str]:
    return [f"SWMS {stack}", *lines, f"SWMS {stack}"]


class Writer:
    def __init__(self, rng: Random) -> None:
        self.rng, self.labels = rng, itertools.count(10, 10)
        self.variables = list(range(1, rng.randint(3, 8)))
        # A program's style is the kinds of statement that it uses.
        kinds = [self.borrow, self.conditional, self.grouped, self.loop, self.indexed, self.pushed, self.negated]
        self.kinds = [self.borrow, *rng.sample(kinds, rng.randint(2, 5))]

    def expression(self, depth: int = 2) -> str:
        rng = self.rng
        if depth == 0:
            return "#"
        left, right = self.expression(depth - 1), rng.choice(["#", str(rng.randint(1, 99999))])
        return rng.choice(
            [
                left,
                f"'{left}_{right}",
                f"'{left}.{right}",
                f"''{left}_{right}'",
                f"'{masked(left, 0xFFFFFF)}{rng.choice('()')}",
                f"'{masked(left, 0xFFF)}${masked(right, 0xFFF)}",
            ]
        )

    def change(self) -> str:
        value = masked(self.expression(), self.rng.choice([255, 65535, 1048575]))
        return f"{self.rng.choice(['XOR', 'SUB'])} {value if self.rng.random() < 0.8 else self.rng.randint(1, 999)}"

    def block(self, size: int, free: list[int], depth: int) -> list[str]:
        """So many statements, which change only the `free` variables."""
        rng, lines = self.rng, []
        while size > 0:
            inner = rng.randint(1, min(size, 5)) if depth > 0 and rng.random() < 0.6 else 0
            if inner:
                lines += rng.choice(self.kinds)(inner, free, depth - 1)
            elif rng.random() < 0.02:
                lines.append(f"!WC '{masked('#', 15)}_-97")
            else:
                lines += on(rng.choice(free), self.change()) if free and rng.random() < 0.7 else [self.change()]
            size -= inner or 1
        return lines

    def borrow(self, size: int, free: list[int], depth: int) -> list[str]:
        """Statements that see a variable in the accumulator."""
        if not free:
            return self.block(size, free, depth)
        variable = self.rng.choice(free)
        swap = on(variable, "SWAM")
        return [*swap, *self.block(size, [other for other in free if other != variable], depth), *swap]

    def conditional(self, size: int, free: list[int], depth: int) -> list[str]:
        label, bits = next(self.labels), masked(self.expression(1), self.rng.choice([2, 4, 6, 8, 48]))
        return [f"TEL '{label}_'{bits}=0", *self.block(size, free, depth), f"TEL {label}"]

    def grouped(self, size: int, free: list[int], depth: int) -> list[str]:
        label = next(self.labels)
        toggle = self.rng.choice([f"TTG {-label}", f"TTG '{-label}_{masked('#', 2)}"])
        return [toggle, f"TEL {label} {-label}", *self.block(size, free, depth), f"TEL {label} {-label}"]

    def counted(self, end: int, counter: int, body: list[str]) -> list[str]:
        """Runs `body` with 0, 2, 4 and so on in the accumulator. The last teleport matches between 0 and `end`."""
        label, swap = next(self.labels), on(counter, "SWAM")
        again = f"TEL '''#=0_'#={end}_{2 - label}"
        reset = on(SCRATCH, f"PP {end}", "SUBS", f"PP {end}")
        return [*swap, f"TEL {label}", *body, "IEDO", "IODE", again, *reset, *swap]

    def loop(self, size: int, free: list[int], depth: int) -> list[str]:
        return self.counted(2 * self.rng.randint(2, 40), FIRST_COUNTER + depth, self.block(size, free, depth))

    def indexed(self, size: int, free: list[int], depth: int) -> list[str]:
        element = f"'{masked(self.expression(1), ARRAY_SPAN - 2)}_{-ARRAY}"
        return [*on(element, self.change()), *self.block(size, free, depth)]

    def pushed(self, size: int, free: list[int], depth: int) -> list[str]:
        push = on(SCRATCH + 1 + depth, f"PP {masked(self.expression(1), 65535)}")
        return [*push, *self.block(size, free, depth), *push]

    def negated(self, size: int, free: list[int], depth: int) -> list[str]:
        involution = self.rng.choice(["NEG", "CMS", "IEDO", "IODE"])
        return [involution, *self.block(size, free, depth), involution]

    def program(self) -> list[str]:
        rng, lines = self.rng, [GUARD, "PP 1"]
        for variable in self.variables:
            lines += on(variable, GUARD, f"PP {rng.randint(0, 99999)}")
        for depth in range(3):
            lines += on(FIRST_COUNTER + depth, GUARD, "PP 0")
        if self.indexed in self.kinds:
            lines += self.counted(ARRAY_SPAN, FIRST_COUNTER, on(f"'#_{-ARRAY}", GUARD, "PP 1"))
        body = self.block(rng.choice(SIZES), self.variables, 3)
        # The baseline does not start a new line for the final state, so the program does.
        return [*lines, "TTG #", "TEL '#=0 #", *body, "IODE", "IEDO", "TEL 1 #", "!WT"]


def program(rng: Random) -> str:
    return "\n".join(Writer(rng).program())
