"""Where compiled searches are kept.

numba keeps a function beside its source, and compiles it again only when that one file changes. But a search inlines
functions and constants from other files. So its folder here is named after every file that its own imports, however
indirectly.
"""

import hashlib
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

from numba.core.caching import UserProvidedCacheLocator

from ..cache import cache_folder

_RELATIVE_IMPORT = re.compile(r"^from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def _imported(source: Path) -> list[Path]:
    stems = []
    for dots, module, names in _RELATIVE_IMPORT.findall(source.read_text(encoding="utf-8")):
        stem = source.parents[len(dots) - 1].joinpath(*module.split("."))
        stems += [stem, *(stem / name for name in re.findall(r"\w+", names))]
    return [path for stem in stems for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()]


def _digest(source: Path) -> str:
    needed = [source]
    for path in needed:
        needed += [other for other in dict.fromkeys(_imported(path)) if other not in needed]
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in needed)).hexdigest()[:24]


@cache
def kernel_folder(source: Path) -> Path | None:
    """For the functions of this file. None if it can't be written: they are then compiled in each run."""
    try:
        folder = cache_folder() / "searches" / _digest(source)
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


class Locator(UserProvidedCacheLocator):
    """Tells numba of that folder. It doesn't depend on where the sources lie, so copies of them share it."""

    def get_cache_path(self) -> str:
        return str(kernel_folder(Path(self._py_file)))

    @classmethod
    def from_function(cls, function: Callable[..., object], file: str) -> "Locator":
        return cls(function, file)
