"""Typed doors to numba."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic, overload

from .kernel_cache import Locator, kernel_folder

STEPS_A_CALL = 50_000_000
"""After so much work a compiled loop returns, since it can't see Ctrl-C or move a progress bar."""

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _kept(function: _Function, **options: bool) -> _Function:
    can_keep, usual = bool(kernel_folder(Path(function.__code__.co_filename))), numba.config.CACHE_LOCATOR_CLASSES
    # numba reads this as it wraps a function, and other packages share it.
    numba.config.CACHE_LOCATOR_CLASSES = f"{Locator.__module__}.{Locator.__name__}"
    try:
        return cast(_Function, numba.njit(cache=can_keep, error_model="numpy", **options)(function))
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = usual


def compiled(function: _Function) -> _Function:
    """Compile on first use, and keep the result on disk. Other threads run meanwhile."""
    return _kept(function, nogil=True)


def inlined(function: _Function) -> _Function:
    """Compile into each caller: for the small functions of an inner loop, which allocate nothing."""
    # Without numba's runtime there is no counting of references to arrays, which can cost more than the search.
    return cast(_Function, numba.njit(forceinline=True, error_model="numpy", _nrt=False)(function))


def shared(function: _Function) -> _Function:
    """Compile once for all callers: for larger functions that allocate nothing."""
    return _kept(function, _nrt=False)


def count_ones(word: int) -> int:
    """The set bits of a signed 64-bit word."""
    return (int(word) & (1 << 64) - 1).bit_count()


@intrinsic
def _population_count(_context: Any, word: Any) -> Any:
    return word(word), lambda _target, builder, _signature, arguments: builder.ctpop(arguments[0])


@overload(count_ones, strict=False)
def _compiled_count_ones(word: Any) -> Any:
    return lambda word: _population_count(word)


def trailing_zeros(word: int) -> int:
    """The place of the lowest set bit of a word that has one."""
    return (int(word) & -int(word)).bit_length() - 1


@intrinsic
def _count_trailing_zeros(_context: Any, word: Any) -> Any:
    return word(word), lambda target, builder, _signature, arguments: builder.cttz(
        arguments[0], target.get_constant(numba.boolean, True)
    )


@overload(trailing_zeros, strict=False)
def _compiled_trailing_zeros(word: Any) -> Any:
    return lambda word: _count_trailing_zeros(word)
