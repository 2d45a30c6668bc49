"""How large and how fast the cores of the named PAC codes are, for `plan`."""

from typing import NamedTuple

from .devices import DEVICES, Clock, Device


class PacCore(NamedTuple):
    """With 5 soft bits and the usual processing elements, on an ECP5. There is room for the rule and a CRC."""

    luts: int
    brams: int
    mhz: float
    clean_clocks: int
    """A frame, if the search never goes back."""
    step_clocks: float
    """The mean, for each further step."""

    def clock_on(self, device: Device) -> Clock | None:
        """On other families it is lowered as the two-way lanes' is. None where those have no room either."""
        measured = DEVICES["ecp5-85k"]
        assert measured.lane_clock
        if device.lane_clock is None:
            return None
        mhz = int(self.mhz * device.lane_clock.mhz / measured.lane_clock.mhz)
        return Clock(mhz, is_assumed=device.family != measured.family)


# A code whose core has not been placed and routed has the size and the clock of the next longer one that has.
# Its further steps are taken to cost as much as those of the next shorter one.
PAC_CORES = {
    "pac-64-32": PacCore(luts=3400, brams=8, mhz=90, clean_clocks=63, step_clocks=3.9),
    "pac-128-64": PacCore(luts=3400, brams=8, mhz=90, clean_clocks=135, step_clocks=3.9),
    "pac-256-128": PacCore(luts=4700, brams=33, mhz=78, clean_clocks=238, step_clocks=3.9),
    "pac-512-256": PacCore(luts=4700, brams=33, mhz=78, clean_clocks=501, step_clocks=3.9),
    "pac-1024-512": PacCore(luts=4700, brams=33, mhz=78, clean_clocks=882, step_clocks=3.9),
    "pac-2048-1024": PacCore(luts=4700, brams=33, mhz=78, clean_clocks=1810, step_clocks=2.9),
}
