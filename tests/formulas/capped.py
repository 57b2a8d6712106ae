"""Reads and calculates seeded nonsense in a process that the system stops if it takes too much. Prints the counts."""

import resource
from decimal import Decimal
from random import Random

from settlement.rules.capacity.amounts import FINE
from settlement.rules.messages import Refusal
from settlement.rules.trace import Edition

MEMORY_BYTES, PROCESSOR_SECONDS = 256 << 20, 20
OPERANDS = ("price", "volume", "rate", "0", "9", "1000", "0.001", "9" * 30, "0." + "0" * 27 + "1", "(1/3)", "r2(price)")
SIGNS = ("+", "-", "*", "/", "^", "**", "×", "^-")
NOISE = (*OPERANDS, *SIGNS, *"(),.<=[]{}'\"\\#@:%\n\0", "if", "min", "and", "not", "lambda", "for", "__class__", "е")
LARGE = (
    "9^" * 200 + "9",
    "(" * 39 + "9" * 30 + "^1000)" * 39,
    "(" * 39 + "1.0001" + "^1000)" * 39,
    "*".join(["(1+1/3^100)^3"] * 35),
    "(" * 250 + ")" * 250,
    "not " * 120 + "price",
    "9" * 10**7,
)


def texts():
    random = Random(16)
    yield from LARGE
    for _ in range(1500):
        terms = "".join(random.choice(OPERANDS) + random.choice(SIGNS) for _ in range(random.randrange(12)))
        yield f"r2({terms}{random.choice(OPERANDS)})"
        yield random.choice(("", " ")).join(random.choices(NOISE, k=random.randrange(1, 12)))


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (PROCESSOR_SECONDS, PROCESSOR_SECONDS))
    calculated = refused = 0
    for text in texts():
        try:
            FINE.under(Edition(text, "")).value(price=Decimal("1000.5"), volume=Decimal(2), rate=Decimal("0.25"))
            calculated += 1
        except Refusal as refusal:
            assert 0 < len(str(refusal)) < 2000
            refused += 1
    print(calculated, refused)
