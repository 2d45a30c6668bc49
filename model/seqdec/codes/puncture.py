"""Puncturing: leaving symbols out by a pattern, and putting erasures in their place."""

import re
from dataclasses import dataclass

import numpy as np

from ..errors import SeqdecError
from ..support import Flags, Symbols
from .frame_code import FrameCode


@dataclass(frozen=True)
class Puncturing:
    """`pattern` has a row for each output, such as `11,10`: a 1 is sent. It starts anew with each frame."""

    pattern: str

    def __post_init__(self) -> None:
        rows = str(self.pattern).split(",")
        if not all(re.fullmatch("[01]{1,64}", row) and len(row) == len(rows[0]) for row in rows):
            raise SeqdecError(f"bad puncturing {self.pattern!r}: give a row of 0 and 1 for each output, such as 11,10")
        if not all("1" in column for column in zip(*rows, strict=True)):
            raise SeqdecError(f"the puncturing {self.pattern} sends nothing of some branch: each column needs a 1")

    @property
    def period(self) -> Flags:
        """Which symbols are sent, in their order."""
        return np.array([list(row) for row in self.pattern.split(",")]).T.ravel() == "1"

    def check(self, code: FrameCode) -> None:
        code.check_puncturing()
        if code.k > 1 or self.pattern.count(",") + 1 != code.n or self.period.mean() * code.n <= 1:
            raise SeqdecError(
                f"the puncturing {self.pattern} needs a row for each output of a rate-1/n code, and a rate below 1"
            )

    def rate(self, code: FrameCode) -> float:
        self.check(code)
        return float(code.rate / self.period.mean())

    def sent(self, symbols: int | None) -> Flags:
        """Which of a frame's `symbols` are sent; for None, of one period of a stream."""
        return self.period if symbols is None else np.resize(self.period, symbols)


def read_puncturing(text: str, outputs: int) -> Puncturing:
    """Our own rows, a matrix as MATLAB writes it, or a vector in the order of sending, as MATLAB and GNU Radio do."""
    bare = re.sub(r"^\[(.*)\]'?$", r"\1", str(text).strip()).strip()
    rows = [re.sub(r"[\s,]", "", row) for row in bare.split(";")] if ";" in bare else re.split(r"[\s,]+", bare)
    vector = "".join(rows)
    is_vector = len(rows) == 1 or all(len(row) == 1 for row in rows)
    if is_vector and re.fullmatch("[01]+", vector) and outputs > 1:
        if len(vector) % outputs:
            raise SeqdecError(
                f"the puncturing vector {str(text)[:80]!r} must cover whole branches of {outputs} symbols"
            )
        rows = [vector[output::outputs] for output in range(outputs)]
    return Puncturing(",".join(rows) if re.fullmatch("[01]+", vector) else text)


def puncture_symbols(symbols: Symbols, sent: Flags) -> Symbols:
    """`symbols` may end in the middle of `sent`."""
    return symbols[np.resize(sent, symbols.size)]


def restore(received: Symbols, sent: Flags, n: int) -> Symbols:
    """Symbols whose lowest bit marks an erasure, with erasures where none was sent. Ends with the last whole branch."""
    places = np.resize(sent, (received.size // sent.sum() + 1) * sent.size)
    places = places[: np.searchsorted(places.cumsum(), received.size, "right") // n * n]
    restored = np.ones(places.size, np.uint8)
    restored[places] = received[: places.sum()]
    return restored
