"""Every command of the three languages that have a baseline, each in a hot loop.

A loop also stirs its values, so that no compiler can cancel the command. The row `nothing` is that
loop alone. Revaver2pi's `!TEST` and Super Stack!'s `debug` and `quit` have no such loop in C.
"""

from collections.abc import Callable
from functools import partial

from random_stackcats import mirror
from track import Track
from workloads import Workload

TRIPS, LINES = 20_000_000, 2_000_000

# A negation among the xors keeps the repeats of a body from folding into one.
STACK_CATS = {
    "nothing": "^-+",
    **{command: f"{command}^-+" for command in "-!*=|TX"},
    "_": "_:",
    "^": "^-:",
    ":": ":^-+",
    "+": "+^-:",
    "<>": "<^-+>^",
    "[]": "[^]^-+",
    "/\\": "/^-+>^<\\^",
    "I": "I:^:I^-+",
    "()": "(:^:)^-+",
    "{}": "{:}^-+",
}

# Each takes a total and the counter, and leaves a new total.
SUPER_STACK = {
    "nothing": "add",
    "add": "5 add add",
    **{word: word for word in ("sub", "mul", "div", "mod")},
    **{word: f"dup cycle 4 mod swap dup cycle {word} rcycle add rcycle add" for word in ("and", "or", "xor", "nand")},
    "not": "add dup 4 mod not add",
    "random": "dup random pop add",
    "dup pop": "add dup dup pop add",
    "swap": "add swap",
    "cycle rcycle": "add rcycle swap cycle cycle",
    "rev": "add rev cycle",
    "if fi": "add dup 4 mod if swap 7 add swap 1 sub fi pop",
    "output": "add dup output",
    "outputascii": "add dup 256 mod outputascii",
    "input": "add input add",
    "inputascii": "add inputascii add add add",
}

REVAVER = {
    "nothing": "",
    "SWAM": "SWAM,IEDO,NEG,SWAM",
    "XOR": "SUB 3,XOR 21",
    "SUB": "SUB #",
    "PP": "PP '#_-1,PP 3,PP 3,PP '#_-1",
    "SWMS": "SWMS 1,XOR #,SWMS 1",
    "SWMS computed": "SWMS '''#.6.-1_-2,XOR #,SWMS '''#.6.-1_-2",
    **{command: f"{command},SUB #,{command}" for command in ("IODE", "IEDO", "NEG", "CMS")},
    "SUBS": "SUBS,SWMS 1,XOR #,SWMS 1,SUBS",
    "TTG": "TTG -1",
    "TTG computed": "TTG '#.6",
    "TEL": "TEL 10,SUB 1,TEL 10",
    "TEL computed": "TEL '10_'#.2,SUB 1,TEL 11",
    "TEL group": "TTG -1,TEL 10 -1,SUB 1,TEL 10 -1",
    "!WT": "!WT ab",
    "!WW": "!WW ab",
    "!WN": "!WN #",
    "!WC": "!WC ''#.127.-1",
    **{operator: f"SUB '#{operator}" for operator in "'()"},
    **{operator: f"SUB '#{operator}1234567" for operator in "=_.$"},
}


def stack_cats(body: str) -> str:
    # Two counters flank the head, one rising and one falling. The head's 1 shows that one of them is 0.
    flag, step = "<(>*<)>>(<*>)<", "<!->>-!<"
    fill = ">>>" + "!-!-!-:!-+!-!-!-!-!-!->" * 4 + "<" * 7
    code = f"{fill}({flag}{step}>>>>{body * 7}<<<<{flag})>>>>[[[<"
    return f"<*({code})*({mirror(code)})*>"


def super_stack(body: str) -> str:
    # The baseline's `input` would leave a line end for `inputascii`.
    trips = LINES if "inputascii" in body else "input"
    return f"7 11 13 {trips} if dup cycle {body} 3 mul 1 add 1048576 mod rcycle 1 sub fi pop output output output"


def revaver(body: str) -> str:
    fill = "".join(f"SWMS {key},PP -2000000011,PP 1,SWMS {key}," for key in (1, 2, 4, 6, 8))
    return f"{fill}PP -2000000011,PP 1,TTG #,TEL '#=0 #,{body},XOR #,IODE,IEDO,TEL 1 #,!WT".replace(",", "\n")


def stdin(language: str, command: str) -> bytes:
    if command.startswith("input"):
        return b"%d\n" % LINES * (command == "input") + b"123\n" * LINES
    if command in ("output", "!WN", "!WT", "!WW"):
        return b"%d\n" % (TRIPS // 5)
    return b"%d\n" % {"sks": TRIPS // 4, "ss": TRIPS, "rv": 2 * TRIPS}[language]


LOOPS: dict[str, tuple[dict[str, str], Callable[[str], str]]] = {
    "sks": (STACK_CATS, stack_cats),
    "ss": (SUPER_STACK, super_stack),
    "rv": (REVAVER, revaver),
}


def loops(track: Track, language: str) -> dict[str, Workload]:
    bodies, frame = LOOPS[language]
    folder = track.cache / "commands"
    folder.mkdir(parents=True, exist_ok=True)
    found = {}
    for index, (command, body) in enumerate(bodies.items()):
        program = folder / f"{index}.{'sst' if language == 'ss' else language}"
        program.write_text(frame(body) + "\n")
        found[command] = Workload(program, partial(stdin, language, command), numeric=language == "sks")
    return found
