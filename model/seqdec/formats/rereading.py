"""Other ways in which a file's bytes could be meant, for when it fails as it was read."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import SeqdecError
from ..findings.cures import Cure, FollowedAmplitude, OneColumn, OtherConstellation, OtherFormat
from .format import Format
from .reading import Reading
from .source import SymbolFile
from .table import FORMATS
from .text import TEXT

_SLIGHT_TURN = 5  # degrees
_MOST_COLUMNS = 12


class Rereading(NamedTuple):
    cure: Cure
    format: Format
    reading: Reading


def _phase_offset(phases: np.ndarray, qpsk: bool) -> float:
    """In degrees, of samples with these phases from the nearest points of the constellation."""
    points = 4 if qpsk else 2
    total = np.exp(1j * points * phases).sum()
    if qpsk:  # its points lie on the diagonals
        total = -total
    return float(np.degrees(np.angle(total)) / points)


def _constellations(source: SymbolFile, format: Format, is_complex: bool) -> Iterator[Reading]:
    """A carrier loop can lock at any of the constellation's turns, and a mixer can mirror it."""
    upright = replace(source.reading, qpsk=True, conjugate=False, rotate=0)
    shapes = [replace(upright, conjugate=False), replace(upright, conjugate=True)]
    if is_complex:
        shapes.append(replace(upright, qpsk=False))
    with suppress(SeqdecError):
        parts = source.reread(format, replace(upright, skip=0)).await_symbols()[: 1 << 15]
        samples = np.nan_to_num(parts[: parts.size // 2 * 2].astype(np.float64), posinf=0, neginf=0).view(np.complex128)
        phases = np.angle(samples[samples != 0])
        for shape in shapes:
            offset = _phase_offset(phases, shape.qpsk)
            correction = 0
            if is_complex and abs(offset) > _SLIGHT_TURN:
                correction = round(offset if shape.conjugate else -offset)
            for turn in range(0, 360, 90 if shape.qpsk else 180):
                yield replace(shape, rotate=(correction + turn) % 360)


def other_readings(source: SymbolFile) -> Iterator[Rereading]:
    """In the same format."""
    reading = source.reading
    if source.has_fixed_amplitude:  # no rereading keeps it, so any other would take the credit
        yield Rereading(FollowedAmplitude(), source.reader, reading)
    if source.is_complex or reading.qpsk:
        for other in _constellations(source, source.reader, source.is_complex):
            yield Rereading(OtherConstellation(reading.changes_to(other)), source.reader, other)
    elif source.format == TEXT.name:
        for column in range(1, _MOST_COLUMNS + 1):
            other = replace(reading, column=column)
            yield Rereading(OneColumn(reading.changes_to(other)), source.reader, other)


def other_formats(source: SymbolFile) -> Iterator[Rereading]:
    if source.is_described or source.reader.checks_itself:
        return
    plain = replace(source.reading, qpsk=False, conjugate=False, rotate=0)
    for format in FORMATS.values():
        if format is source.reader or format.checks_itself:
            continue
        for shape in _constellations(source, format, is_complex=True) if format.is_complex else [plain]:
            reading = replace(shape, lsb_first=False)
            yield Rereading(OtherFormat(format.name, source.reading.changes_to(reading)), format, reading)
