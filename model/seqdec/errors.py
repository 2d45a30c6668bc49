"""What the library raises, and the checks that many of its parts share."""

import warnings
from numbers import Integral
from types import UnionType


class SeqdecError(ValueError):
    """Bad input, an impossible setting or a missing tool. The message is one line: the cause and the cure."""


class SeqdecWarning(UserWarning):
    """Something odd about the input, which didn't stop the work."""


def warn(message: str) -> None:
    warnings.warn(message, SeqdecWarning, stacklevel=2)


def check_range(name: str, value: object, low: int, high: int) -> None:
    """Refuse `value` unless it is a whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise SeqdecError(f"{name} must be a whole number from {low:,} to {high:,}, not {value!r}")


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    """Refuse `value` unless it is one of `choices`."""
    if value not in choices:
        raise SeqdecError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def check_kind(name: str, value: object, kind: type | UnionType, example: str) -> None:
    """Refuse `value` unless it is a `kind`. A name or a bare number in its place is an easy slip."""
    if not isinstance(value, kind):
        raise SeqdecError(f"{name} must be {example}, not {value!r}")
