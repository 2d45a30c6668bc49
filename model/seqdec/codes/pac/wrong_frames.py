"""How often a PAC decoder passes a wrong codeword. A short code fails that way, rather than by giving up."""

import math
from typing import NamedTuple

_ADVISED_CRC = 16


class WrongFrames(NamedTuple):
    """Counted with the model, 5-bit symbols and the default search, where that loses about one frame in 1,000."""

    length: int
    ebn0_db: float
    frames: int
    bare: int
    """Without the evidence rule."""
    judged: int


MEASURED = {
    "pac-64-32": WrongFrames(64, 3.5, 1_000_000, bare=1435, judged=87),
    "pac-128-64": WrongFrames(128, 2.5, 1_000_000, bare=1632, judged=43),
    "pac-256-128": WrongFrames(256, 2.25, 500_000, bare=550, judged=154),
    "pac-512-256": WrongFrames(512, 2.0, 200_000, bare=124, judged=115),
    "pac-1024-512": WrongFrames(1024, 1.8, 100_000, bare=18, judged=18),
    "pac-2048-1024": WrongFrames(2048, 1.6, 100_000, bare=2, judged=2),
}


def _one_in(frames: float) -> str:
    """To one digit, which is all that these counts support."""
    unit = 10 ** math.floor(math.log10(frames))
    return f"1 in {round(frames / unit) * unit:,}"


def wrong_frames_note(name: str, length: int, crc: int | None, is_judged: bool, is_soft: bool = True) -> str:
    """A code that has no name gets the figures of the named one that is nearest in length, and is told so."""
    nearest = min(MEASURED, key=lambda other: abs(math.log2(MEASURED[other].length / length)))
    measured = MEASURED[nearest]
    crc_bits = crc or _ADVISED_CRC
    without_crc = measured.frames / (measured.judged if is_judged else measured.bare)
    # A CRC's bits count as evidence, so the rule then stops few of the search's wrong codewords. The CRC does.
    with_crc = measured.frames / measured.bare * 2**crc_bits
    note = (
        f"Near its limit, at an Eb/N0 of {measured.ebn0_db:g} dB with soft symbols, {nearest} passes about "
        f"{_one_in(without_crc)} frames wrong without a CRC, "
        f"and an estimated {_one_in(with_crc)} with --crc {crc_bits}."
    )
    if name != nearest:
        note += " This code was not measured: `seqdec ber` counts its wrong frames."
    if not is_soft:
        note += " Hard decisions, as here, pass far more wrong frames at that Eb/N0, and need about 2 dB more."
    if crc is None:
        note += " Inverted symbols go unnoticed without a CRC, and make each frame's last bit wrong."
    return note
