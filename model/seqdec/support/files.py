"""Opening inputs, and writing outputs so that a failure harms no file."""

import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ..errors import SeqdecError

FileName = str | os.PathLike[str]
"""A path, or `-` for standard input or output."""

PIECE_BYTES = 1 << 17
_TELLING_BYTES = 512  # enough to tell a format by


def is_standard(name: FileName) -> bool:
    return os.fspath(name) in ("-", "/dev/stdin", "/dev/stdout")


def describe(name: FileName) -> str:
    """An input's name, for a message."""
    return "standard input" if is_standard(name) else repr(os.fspath(name))


def is_regular(name: FileName) -> bool:
    """Whether `name` is an ordinary file or could become one, and no pipe or device."""
    path = Path(name)
    descriptor = str(path).startswith(("/dev/fd/", "/dev/std", "/proc/"))
    return not is_standard(name) and not descriptor and (path.is_file() or not path.exists())


def file_size(name: FileName) -> int | None:
    return Path(name).stat().st_size if is_regular(name) else None


def read_blocks(name: FileName, least_first: int = _TELLING_BYTES) -> Iterator[bytes]:
    """A file's bytes, piece by piece. An empty file is an error. A pipe's first piece waits for `least_first` bytes."""
    try:
        with (
            os.fdopen(0, "rb", buffering=0, closefd=False)
            if is_standard(name)
            else Path(name).open("rb", buffering=0) as file
        ):
            block = _read_piece(file, least_first)
            if not block:
                raise SeqdecError(f"{describe(name)} is empty: there is nothing to work on")
            while block:
                yield block
                block = _read_piece(file, 1)
    except OSError as error:
        raise SeqdecError(f"can't read {describe(name)}: {error.strerror}") from None


def _read_piece(file: BinaryIO, least: int) -> bytes:
    """A whole piece of a file. Of a live pipe, what has come once there are `least` bytes."""
    # Standard input is unbuffered: at exit, Python aborts if another thread waits inside a buffered one.
    piece = b""
    while len(piece) < min(least, PIECE_BYTES):
        more = file.read(PIECE_BYTES - len(piece))
        if not more:
            break
        piece += more
    return piece


def _identity(name: FileName) -> object:
    """Equal for two names of one file."""
    try:
        status = os.fstat(0) if is_standard(name) else Path(name).stat()
    except OSError:
        return Path(name).resolve()
    return status.st_dev, status.st_ino


def check_distinct(inputs: list[FileName | None], outputs: list[FileName | None]) -> None:
    """Refuse an output that would overwrite an input or another output."""
    if sum(is_standard(name) for name in outputs if name is not None) > 1:
        raise SeqdecError("only one output can go to standard output: name a file for the other")
    seen = [_identity(name) for name in inputs if name is not None]
    for name in outputs:
        if name is not None and is_regular(name):
            if _identity(name) in seen:
                raise SeqdecError(f"{describe(name)} would be overwritten while in use: choose another output name")
            seen.append(_identity(name))


@contextmanager
def open_output(name: FileName) -> Iterator[BinaryIO]:
    """A file that takes the place of `name` only once it is complete. Pipes and devices are written directly."""
    if is_standard(name):
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    regular = is_regular(name)
    target = Path(name).resolve() if regular else Path(name)
    scratch = target.with_name(f".seqdec-{secrets.token_hex(6)}.part") if regular else target
    try:
        if regular and target.exists() and not os.access(target, os.W_OK):
            raise SeqdecError(f"can't write {describe(name)}: it is read-only")
        with scratch.open("xb" if regular else "wb") as file:
            yield file
        if regular:
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise SeqdecError(f"can't write {describe(name)}: {error.strerror}") from None
    finally:
        if regular and scratch.exists():
            scratch.unlink()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Wait until no other seqdec is changing a shared file in `folder`. Where the system has no such lock, go on."""
    with ExitStack() as stack:
        with suppress(ImportError, OSError):
            import fcntl

            descriptor = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
