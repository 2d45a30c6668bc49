"""The three ways to write generators: `octal:171,133`, `left-octal:744,554` and `hex:4f,6d`."""

import re

from ..errors import SeqdecError, check_choice
from .code import MAX_MEMORY, Code, check_code
from .polynomials import reverse

NOTATIONS = ("octal", "left-octal", "hex")


def parse_generators(text: str) -> Code:
    """Read `NOTATION:G1,G2,...`. A `~` inverts an output; `/` starts the row of a further input."""
    notation, _, listing = text.partition(":")
    notation = notation.strip().lower()
    check_choice("a generator notation", notation, NOTATIONS)
    rows = [[word.strip() for word in row.split(",")] for row in listing.split("/")]
    inverted = [output for row in rows for output, word in enumerate(row) if word.startswith("~")]
    generators = tuple(_read_row(notation, [word.removeprefix("~") for word in row]) for row in rows)
    memory = max(generator.bit_length() for row in generators for generator in row) - 1
    return Code(generators, memory, tuple(inverted), name="".join(text.split()))


def _read_row(notation: str, words: list[str]) -> tuple[int, ...]:
    pattern, digits = (r"(0x)?[0-9a-f]+", "0-9 and a-f") if notation == "hex" else (r"[0-7]+", "0-7")
    for word in words:
        if len(word) > MAX_MEMORY:
            raise SeqdecError(f"a generator is too long: a code's memory is at most {MAX_MEMORY}")
        if not re.fullmatch(pattern, word, re.IGNORECASE | re.ASCII):
            raise SeqdecError(f"bad generator {word!r}: {notation} takes the digits {digits}")
    if notation == "hex":
        return tuple(int(word, 16) for word in words)
    if notation == "left-octal":
        return tuple(reverse(int(word, 8), 3 * len(word)) for word in words)
    constraint_length = max(int(word, 8).bit_length() for word in words)
    return tuple(reverse(int(word, 8), constraint_length) for word in words)


def format_generators(code: Code, notation: str = "hex") -> str:
    """The generators of `code` as `--code` takes them."""
    check_code(code)
    check_choice("a generator notation", notation, NOTATIONS)

    def spell(generator: int, length: int) -> str:
        if notation == "hex":
            return f"{generator:x}"
        if notation == "octal":
            return f"{reverse(generator, length):o}"
        digits = -(-length // 3)
        return f"{reverse(generator, 3 * digits):0{digits}o}"

    rows = (
        ",".join(
            "~" * (output in code.inverted) + spell(generator, max(row).bit_length())
            for output, generator in enumerate(row)
        )
        for row in code.generators
    )
    return f"{notation}:{'/'.join(rows)}"
