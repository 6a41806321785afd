"""Random Super Stack! in three styles. Each repeats its body n times, and keeps its numbers small."""

from random import Random

MODULI = [256, 1000, 10007, 65536, 1000003, 1 << 24, 1000000007]
SIZES = [2, 3, 5, 8, 12, 20, 40, 80]


class Variables:
    """Structured code, with its variables at the bottom of the stack and its work on top."""

    def __init__(self, rng: Random) -> None:
        self.rng, self.count, self.modulus = rng, rng.randint(2, 7), rng.choice(MODULI)

    def load(self, index: int) -> str:
        return "rcycle " * (index + 1) + "dup " + "swap cycle " * (index + 1)

    def store(self, index: int) -> str:
        return "rcycle swap " * index + "rcycle pop " + "cycle " * (index + 1)

    def any(self) -> str:
        return self.load(self.rng.randrange(self.count))

    def expression(self, depth: int) -> str:
        """Code for a number from 0 to below the modulus."""
        rng = self.rng
        if depth == 0:
            return self.any()
        left, right = self.expression(depth - 1), self.expression(rng.randrange(depth))
        small = rng.randint(2, 99)
        return rng.choice(
            [
                f"{left}{right}{rng.choice(['add', 'add', 'sub', 'mul'])} {self.modulus} mod ",
                f"{left}{small} mul {rng.randint(1, 999)} add {self.modulus} mod ",
                f"{left}{right}add 2 div ",
                f"{left}{small} {rng.choice(['div', 'mod'])} ",
                f"{left}{right}1 add {rng.choice(['div', 'mod'])} ",
            ]
        )

    def condition(self) -> str:
        rng = self.rng
        rest, less = f"{self.any()}{rng.randint(2, 9)} mod ", f"{self.any()}{self.any()}1 add div not "
        return rng.choice([rest, rest + "not ", less, f"{rest}{less}{rng.choice(['and', 'or', 'xor', 'nand'])} "])

    def accumulate(self) -> str:
        index = self.rng.randrange(self.count)
        return f"{self.load(index)}add {self.modulus} mod {self.store(index)}"

    def block(self, size: int, depth: int) -> str:
        parts = []
        while size > 0:
            inner = self.rng.randint(1, min(size, 6))
            is_compound = depth > 0 and self.rng.random() < 0.4
            parts.append(self.compound(inner, depth - 1) if is_compound else self.simple())
            size -= inner if is_compound else 1
        return "\n".join(parts) + "\n"

    def simple(self) -> str:
        rng = self.rng
        value = self.expression(rng.randint(1, 2))
        if rng.random() < 0.03:
            return f"{value}26 mod 97 add outputascii "
        return value + (self.accumulate() if rng.random() < 0.7 else self.store(rng.randrange(self.count)))

    def compound(self, size: int, depth: int) -> str:
        rng, body = self.rng, self.block(size, depth)
        trips = rng.choice([f"{rng.randint(2, 30)} ", f"{self.any()}{rng.randint(3, 30)} mod "])
        base = rng.choice([2, 3, 10, 16])
        # Euclid's algorithm keeps a value at the bottom for a moment, and touches no variable meanwhile.
        gcd = f"{self.any()}{self.any()}if dup cycle mod rcycle swap fi pop {self.accumulate()}"
        pile = f"0 {trips}if {self.expression(1)}1 add swap 1 sub fi pop if {self.accumulate()}fi pop "
        return rng.choice(
            [
                f"{self.condition()}if pop {body}0 fi pop ",
                f"1 {self.condition()}if pop pop {body}0 0 fi pop if pop {self.simple()}0 fi pop ",
                f"{trips}if dup {self.accumulate()}{body}1 sub fi pop ",
                f"{self.any()}if dup {base} mod {self.accumulate()}{body}{base} div fi pop ",
                rng.choice([gcd, pile]) + body,
            ]
        )

    def program(self, size: int) -> str:
        start = " ".join(str(self.rng.randrange(self.modulus)) for _ in range(self.count))
        body = f"dup {self.accumulate()}\n{self.block(size, self.rng.randint(0, 2))}"
        return f"{start} input if\n{body}1 sub fi pop {'output ' * self.count}"


def queue(rng: Random, size: int) -> str:
    """Works on the top few values of a long ring, and turns the ring under its counter."""
    modulus, length = rng.choice(MODULI), rng.choice([4, 10, 100, 1000, 100_000])

    def piece() -> str:
        scale = f"{rng.randint(2, 99)} mul {rng.randint(1, 99)} add {modulus} mod"
        return rng.choice(
            [
                scale,
                "swap",
                f"dup cycle {rng.choice(['add', 'sub', 'mul'])} 1 add {modulus} mod rcycle",
                "cycle swap rcycle",
                f"dup {rng.randint(2, 5)} mod if pop {rng.choice([scale, 'swap', '2 div'])} 0 fi pop",
                "dup cycle swap dup cycle 1 add div rcycle swap rcycle swap if pop swap 0 fi pop",
                rng.choice(["rcycle swap cycle cycle", "rcycle rcycle swap cycle"]),
            ]
        )

    body = "\n".join(piece() for _ in range(size))
    turn = rng.choice(["swap cycle", "rcycle swap", "swap cycle swap cycle", "swap cycle cycle rev"])
    fill = f"{length} if dup dup mul 7919 mul {modulus} mod swap 1 sub fi pop"
    return f"{fill} input if cycle\n{body}\nrcycle {turn} 1 sub fi pop {'output ' * 4}"


def tape(rng: Random, size: int) -> str:
    """Wrapping cells that are changed in place, as in a translation of brainfuck. Cell 0 holds n."""
    cells, modulus = rng.randint(4, 12), rng.choice([16, 256, 256])

    def at(cell: int, head: int, code: str) -> str:
        there, back = ("cycle ", "rcycle ") if cell > head else ("rcycle ", "cycle ")
        return there * abs(cell - head) + code + back * abs(cell - head) + "\n"

    def statement(head: int, free: list[int], depth: int) -> str:
        cell, change = rng.choice(free), f"{rng.randint(1, 9)} {rng.choice(['add', 'sub'])} {modulus} mod "
        if depth == 0 or rng.random() < 0.4:
            return at(cell, head, change)
        others = [other for other in free if other != cell]
        body = "".join(statement(cell, others, depth - 1) for _ in range(rng.randint(1, 3)))
        return at(cell, head, f"{change}if {body}{rng.choice(['1 sub', '1 sub', '2 div', 'pop 0'])} fi ")

    body = "".join(statement(0, list(range(1, cells)), 2) for _ in range(1 + size // 2))
    return f"{'0 ' * cells}input if\n{body}1 sub fi {'output ' * cells}"


def program(rng: Random) -> str:
    size, style = rng.choice(SIZES), rng.random()
    if style < 0.6:
        return Variables(rng).program(size)
    return queue(rng, size) if style < 0.85 else tape(rng, size)
