"""Every family of codes that has cores."""

from pkgutil import resolve_name

from amaranth.lib import wiring

from seqdec import SeqdecError
from seqdec.codes.frame_code import FrameCode, check_code

from .family import CodeWords, CoreFamily

_HOMES = (
    "convolutional:ConvolutionalCores",
    "pac.family:PacCores",
)  # fmt: skip

FAMILIES: tuple[CoreFamily, ...] = tuple(resolve_name(f"{__package__}.{home}")() for home in _HOMES)


def _family_of(code: FrameCode) -> CoreFamily:
    check_code(code)
    for family in FAMILIES:
        if isinstance(code, family.code_type):
            return family
    raise SeqdecError(f"there are no cores for {code}: use the model")


def make_encoder(code: FrameCode) -> wiring.Component:
    """The core that encodes frames of this code."""
    return _family_of(code).make_encoder(code)


def words_for(code: FrameCode) -> CodeWords:
    return _family_of(code).words(code)
