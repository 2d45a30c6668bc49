"""How PAC codes are named and stored."""

import re
from typing import Any

from ...errors import SeqdecError
from ..family import Family
from .catalogue import PROFILES
from .code import PacCode
from .design import design_profile

_SIZE = re.compile(r"pac:\s*([0-9]{1,9})\s*,\s*([0-9]{1,9})")


def hex_profile(code: PacCode) -> str:
    """A digit for each four positions, with the first position highest."""
    return f"{int(code.profile, 2):0{code.length // 4}x}"


def _from_hex(digits: object, name: str = "") -> PacCode:
    if not (isinstance(digits, str) and re.fullmatch("[0-9a-fA-F]+", digits)):
        raise SeqdecError("a PAC code's profile is stored as a string of hexadecimal digits")
    return PacCode(f"{int(digits, 16):0{4 * len(digits)}b}", name)


def pac_catalogue() -> dict[str, PacCode]:
    """The named PAC codes, by their names."""
    return {name: _from_hex(digits, name) for name, digits in PROFILES.items()}


class PacFamily(Family):
    code_type = PacCode
    details = ("profile",)

    def claims(self, text: str) -> bool:
        return text.strip().lower().startswith("pac")

    def find(self, text: str) -> PacCode:
        name = text.strip().lower()
        size = _SIZE.fullmatch(name)
        if size:
            name = f"pac-{int(size[1])}-{int(size[2])}"
        if name in PROFILES:
            return _from_hex(PROFILES[name], name)
        if not size and (misnamed := re.fullmatch("pac-([0-9]+)-([0-9]+)", name)):
            raise SeqdecError(f"no PAC code has the name {text!r}: pac:{misnamed[1]},{misnamed[2]} designs that size")
        if not size:
            raise SeqdecError(
                f"there is no PAC code {text!r}: give {', '.join(PROFILES)}, or pac:N,K for N symbols and K data bits"
            )
        return PacCode(design_profile(int(size[1]), int(size[2])))

    def describe(self, code: PacCode) -> dict[str, Any]:
        is_named = code.name in PROFILES and self.find(code.name) == code
        return {"code": code.name if is_named else f"pac:{code.length},{code.dimension}", "profile": hex_profile(code)}

    def restore(self, values: dict[str, Any]) -> PacCode:
        text = str(values["code"])
        size = _SIZE.fullmatch(text)
        if size and "profile" not in values:
            raise SeqdecError(f"the profile of {text} is missing")
        if "profile" not in values:
            return self.find(text)
        recorded = _from_hex(values["profile"])
        if size and (recorded.length, recorded.dimension) == (int(size[1]), int(size[2])):
            return recorded
        if not size and self.find(text) == recorded:
            return self.find(text)
        raise SeqdecError(f"the recorded profile is not one of {text}")
