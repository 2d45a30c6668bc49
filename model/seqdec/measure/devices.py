"""The FPGAs that seqdec knows. This one table serves `plan`, `synth`, `build` and the datasheets."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

TRUSTED_SHARE = {"gowin": 0.7}
"""Of nextpnr's Fmax. For Gowin that is about 20% above the vendor's own, and leaves out some paths from block RAM."""

_MARGIN = 0.85

GOWIN_OPTIONS = ("--device", "GW1NR-LV9QN88PC6/I5", "--vopt", "family=GW1N-9C")


class Clock(NamedTuple):
    """What `plan` counts on for one kind of core, even with its largest buffer."""

    mhz: float
    is_assumed: bool = False
    """True if no such core has been placed and routed for the device, or for another size of it."""


@dataclass(frozen=True)
class Device:
    family: str
    description: str
    nextpnr_options: tuple[str, ...]
    """Empty where nextpnr can't route the family."""
    luts: int
    brams: int
    _: KW_ONLY
    stream_clock: Clock | None = None
    link_clock: Clock | None = None
    packet_clock: Clock | None = None
    lane_clock: Clock | None = None
    """A clock is None where the device has no room for that kind of core."""
    board: str | None = None
    """A board with this device, as `build` calls it."""

    @property
    def has_small_brams(self) -> bool:
        """An iCE40's block RAMs are too small for the two-way core's tables."""
        return self.family == "ice40"

    @property
    def bram_bits(self) -> int:
        """What a block RAM holds, without its parity bits. On Xilinx, `brams` counts the halves, of 18 kbit."""
        return 4096 if self.has_small_brams else 16_384


def _ecp5(size: int, luts: int, brams: int, board: str | None) -> Device:
    return Device(
        family="ecp5",
        description=f"ECP5-{size}k, speed 6",
        nextpnr_options=(f"--{size}k", "--package", "CABGA381", "--speed", "6"),
        luts=luts,
        brams=brams,
        stream_clock=Clock(70),
        link_clock=Clock(96),
        packet_clock=Clock(80),
        lane_clock=Clock(88),
        board=board,
    )


def _trusted_on_gowin(fmax_mhz: float) -> int:
    """From what nextpnr reports for the largest such core, with a margin for other seeds and the logic around it."""
    return math.floor(_MARGIN * TRUSTED_SHARE["gowin"] * fmax_mhz)


DEVICES = {
    "hx1k": Device(
        family="ice40",
        description="iCE40 HX1K",
        nextpnr_options=("--hx1k", "--package", "tq144"),
        luts=1280,
        brams=16,
        stream_clock=Clock(75),
    ),
    "hx8k": Device(
        family="ice40",
        description="iCE40 HX8K",
        nextpnr_options=("--hx8k", "--package", "ct256"),
        luts=7680,
        brams=32,
        stream_clock=Clock(75),
        link_clock=Clock(70),
        packet_clock=Clock(55, is_assumed=True),
        board="hx8k-evn",
    ),
    "up5k": Device(
        family="ice40",
        description="iCE40 UP5K",
        nextpnr_options=("--up5k", "--package", "sg48"),
        luts=5280,
        brams=30,
        stream_clock=Clock(30),
        link_clock=Clock(27),
        packet_clock=Clock(27),
        board="icebreaker",
    ),
    "ecp5-25k": _ecp5(25, luts=24_288, brams=56, board="ulx3s-25f"),
    "ecp5-45k": _ecp5(45, luts=43_848, brams=108, board=None),
    "ecp5-85k": _ecp5(85, luts=83_640, brams=208, board="ulx3s-85f"),
    "gw1nr-9": Device(
        family="gowin",
        description="Gowin GW1NR-9C, speed 6",
        nextpnr_options=GOWIN_OPTIONS,
        luts=8640,
        brams=26,
        stream_clock=Clock(_trusted_on_gowin(104.9)),
        link_clock=Clock(_trusted_on_gowin(82.9)),
        packet_clock=Clock(40, is_assumed=True),
        # The link's clock, lowered in the same ratio as on the ECP5.
        lane_clock=Clock(45, is_assumed=True),
        board="tang-nano-9k",
    ),
    # There is no router for this family here, so it is given the ECP5's clocks.
    "xc7": Device(
        family="xilinx",
        description="Xilinx 7-series (an XC7A200T)",
        nextpnr_options=(),
        luts=134_600,
        brams=730,
        stream_clock=Clock(70, is_assumed=True),
        link_clock=Clock(96, is_assumed=True),
        packet_clock=Clock(80, is_assumed=True),
        lane_clock=Clock(88, is_assumed=True),
    ),
}
