"""An option, declared once. Its flag, its help, its check and its stored form all follow from that."""

from collections.abc import Callable
from dataclasses import KW_ONLY, MISSING, dataclass, field, fields
from typing import Any, Generic, Self, TypeVar, overload

from ..errors import check_choice, check_range

_Value = TypeVar("_Value")
Allowed = range | tuple[str, ...] | type[bool] | type[float] | type[str]

# The groups under which `--help` lists options.
MAIN = "main"
SEARCH = "search"
STREAM = "stream"
EVIDENCE = "evidence"
SPEED = "speed"


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def span(least: int, most: int) -> range:
    return range(least, most + 1)


@dataclass
class Option(Generic[_Value]):
    """As an attribute of a search, it reads as the value that was given, or else as the default.

    `default` and `allowed` may be functions of that search. The help should then state the default itself.
    """

    help: str
    default: _Value | Callable[[Any], _Value]
    allowed: Allowed | Callable[[Any], range] = bool
    _: KW_ONLY
    group: str = SEARCH
    negatable: bool = False
    """Whether the flag has a --no- form."""
    in_metric_units: bool = False
    """Whether it must be scaled along with the metric."""
    is_limit: bool = False
    """Whether a larger value lets the search try harder."""
    stored_if_unset: bool = True

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, search: None, owner: type) -> Self: ...
    @overload
    def __get__(self, search: object, owner: type) -> _Value: ...
    def __get__(self, search: Any, owner: type) -> Any:
        if search is None:
            return self
        if self.name in search.given:
            return search.given[self.name]
        return self.default(search) if callable(self.default) else self.default

    def as_field(self, default: Any = MISSING) -> Any:
        """For the body of a dataclass."""
        return field(default=self.default if default is MISSING else default, metadata={"option": self})

    @property
    def depends_on_the_search(self) -> bool:
        return not isinstance(self.allowed, range | tuple | type)

    def check(self, name: str, owner: object) -> None:
        allowed = self.allowed if isinstance(self.allowed, range | tuple | type) else self.allowed(owner)
        if isinstance(allowed, range):
            check_range(flag(name), getattr(owner, name), allowed[0], allowed[-1])
        elif isinstance(allowed, tuple):
            check_choice(flag(name), getattr(owner, name), allowed)


def options_of(config: Any) -> dict[str, Option[Any]]:
    """Of a dataclass, or of an instance of one."""
    return {item.name: item.metadata["option"] for item in fields(config) if item.metadata}
