"""Telling the user what ran out, and what to do about it."""

from seqdec import Config, SeqdecError
from seqdec_hdl.cores import costly_options

BLOCK_RAM, LOGIC = "block RAMs", "logic cells"


def check_fit(config: Config | None, resource: str, needed: int, present: int, device: str) -> None:
    if needed > present:
        raise SeqdecError(
            f"the design needs {needed:,} {resource} and the {device} has {present:,}: "
            f"lower {costly_options(config)[resource == LOGIC]}, or take a larger device"
        )
