"""Arrays of bits and symbols: their types, their checks, and cutting a flow of them into whole units."""

from collections import deque
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import SeqdecError

# Both are always uint8, but numpy's type hints lose that in arithmetic.
Bits = NDArray[np.integer[Any]]
Symbols = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Counts = NDArray[np.int64]
_Table = TypeVar("_Table", bound=Any)  # whatever has a length and can be sliced


def as_symbols(values: ArrayLike, width: int = 1, what: str = "symbols") -> Symbols:
    """`values` as a flat array, checked to hold whole numbers of `width` bits."""
    array = np.asarray(values).ravel()
    whole = array.dtype.kind in "biu" or (array.dtype.kind == "f" and bool(np.all(array == np.floor(array))))
    negative = whole and array.dtype.kind in "if" and array.min(initial=0) < 0
    must_fit = array.dtype == np.uint8 and width == 8
    if array.size and (not whole or negative or not (must_fit or array.max() < 1 << width)):
        raise SeqdecError(f"{what} must be whole numbers from 0 to {(1 << width) - 1}")
    return np.require(array, np.uint8, ["C", "W"])  # numba would compile again for a read-only array


def check_frames_are_rows(values: ArrayLike, length: int) -> None:
    """Refuse a table that has a column for each frame of `length`. Read row by row, it would mix the frames."""
    shape = np.shape(values)
    if len(shape) == 2 and shape[0] == length and shape[1] > 1 and shape[1] % length:
        raise SeqdecError(f"each frame must be a row of {length:,}, and the array's shape is {shape}: transpose it")


def whole_units(symbols: Symbols, unit: int) -> Symbols:
    """`symbols` with a row for each frame or branch of `unit` symbols."""
    if symbols.size % unit:
        raise SeqdecError(f"{symbols.size} symbols don't fill whole frames or branches of {unit}")
    return symbols.reshape(-1, unit)


class Regrouper:
    """Takes pieces of any length, and gives back multiples of `unit`. What is left waits in `rest`."""

    def __init__(self, unit: int) -> None:
        self.unit = unit
        self.rest: Symbols = np.empty(0, np.uint8)

    def take(self, *pieces: NDArray[Any]) -> NDArray[Any]:
        parts = (self.rest, *pieces) if self.rest.size else pieces
        joined = np.concatenate(parts) if len(parts) > 1 else parts[0]
        whole = joined.size - joined.size % self.unit
        self.rest = joined[whole:].copy()
        return joined[:whole]


class RowQueue(Generic[_Table]):
    """Rows that come in tables of one size, and leave in tables of another."""

    def __init__(self) -> None:
        self.tables: deque[_Table] = deque()

    def add(self, table: _Table) -> _Table:
        self.tables.append(table)
        return table

    def take(self, count: int) -> list[_Table]:
        """The oldest rows, as far as there are so many."""
        taken = []
        while count and self.tables:
            first = self.tables.popleft()
            if len(first) > count:
                self.tables.appendleft(first[count:])
                first = first[:count]
            taken.append(first)
            count -= len(first)
        return taken
