"""Every family of codes, and finding a code among them."""

from pkgutil import resolve_name
from typing import Any

from ..errors import SeqdecError
from .family import Family
from .frame_code import FrameCode

_HOMES = (
    "convolutional.family:ConvolutionalFamily",
    "pac.family:PacFamily",
)  # fmt: skip

FAMILIES: tuple[Family, ...] = tuple(resolve_name(f"{__package__}.{home}")() for home in _HOMES)

CODE_DETAILS = frozenset(detail for family in FAMILIES for detail in family.details)
"""The keys that a stored code can have, besides "code"."""


def _family_named_by(text: str) -> Family:
    """The first family claims any text, so it is asked last."""
    return next(family for family in reversed(FAMILIES) if family.claims(text))


def get_code(text: str) -> FrameCode:
    """The code with this name, or with these generators (see `NOTATIONS`). `@N` after either groups N branches."""
    return _family_named_by(text).find(text)


def as_code(code: FrameCode | str) -> FrameCode:
    if isinstance(code, str):
        return get_code(code)
    if not isinstance(code, FrameCode):
        raise SeqdecError(f"code must be a Code, or a name such as 'odp-25', not {code!r}")
    return code


def describe_code(code: FrameCode) -> dict[str, Any]:
    """As JSON values, from which `code_from` makes it again."""
    family = next(family for family in FAMILIES if isinstance(code, family.code_type))
    return family.describe(code)


def code_from(values: dict[str, Any]) -> FrameCode:
    return _family_named_by(str(values["code"])).restore(values)
