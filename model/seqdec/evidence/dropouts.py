"""Finding stretches in which too few symbols survive to fix the bits. A strong frame's evidence would hide one.

Each branch adds its k bits to a debt, and each surviving symbol pays one off. The code's memory can carry some debt.
"""

import numpy as np

from ..support import Counts, Flags, Symbols, compiled, inlined

_CHUNK = 32  # symbols that the processor counts at once

Marks = tuple[int, int, int]
"""The first weak value, how many there are, and the bit that marks an erasure."""


@inlined
def _is_lost(symbol: np.uint8, marks: Marks) -> np.uint8:
    first, count, erased_bit = marks
    return np.uint8(np.uint8(np.int64(symbol) - first & 255) < np.uint8(count)) | symbol & np.uint8(erased_bit)


@inlined
def _debt_bound(lost: Counts, k: int, n: int) -> tuple[int, int]:
    """No less than the greatest debt, and the symbols lost. `lost` has a byte for each, so a word adds up eight."""
    debt = greatest = 0  # in n-ths of a bit
    total = 0
    for chunk in range(len(lost) // 4):
        sums = lost[4 * chunk] + lost[4 * chunk + 1] + lost[4 * chunk + 2] + lost[4 * chunk + 3]
        sums += sums >> 32
        sums += sums >> 16
        count = sums + (sums >> 8) & 255
        greatest = max(greatest, debt + k * count)
        debt = max(debt + n * count - (n - k) * _CHUNK, k * count)
        total += count
    return greatest // n, total


@inlined
def _greatest_debt(lost: Symbols, branches: int, k: int, n: int) -> int:
    debt = greatest = 0
    for depth in range(branches):
        debt += k - n
        for output in range(n):
            debt += int(np.int64(lost[np.uint64(depth * n + output)]))
        debt = max(debt, 0)
        greatest = max(greatest, debt)
    return greatest


@compiled
def find_dropouts(frames: Symbols, marks: Marks, k: int, n: int, most_debt: int, found: Flags, erased: Counts) -> None:
    """For each row of `frames`: whether it has a dropout, and how many of its symbols are marked as erased."""
    length = frames.shape[1]
    words = np.zeros((length + _CHUNK - 1) // _CHUNK * 4, np.int64)
    lost = words.view(np.uint8)
    for frame in range(len(frames)):
        received = frames[frame]
        for place in range(length):
            lost[place] = _is_lost(received[place], marks)
        bound, total = _debt_bound(words, k, n)
        found[frame] = bound > most_debt and _greatest_debt(lost, length // n, k, n) > most_debt
        if not marks[1]:
            erased[frame] = total
        elif marks[2]:
            count = np.uint32(0)
            for place in range(length):
                count = np.uint32(count + (received[place] & np.uint8(1)))
            erased[frame] = count
