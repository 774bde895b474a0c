"""File access with clear errors, and without half-written or silently overwritten files."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ledwire.errors import LedwireError


@contextlib.contextmanager
def reading(source: object) -> Iterator[None]:
    """Turn an OSError into a LedwireError that names the source and the cause."""
    try:
        yield
    except OSError as error:
        raise LedwireError(f"cannot read {source}: {error.strerror or error}") from error


def is_pipe(path: str | os.PathLike[str]) -> bool:
    try:
        return Path(path).is_fifo()
    except OSError:  # reading it will report the error
        return False


def refuse_to_overwrite(path: Path, force: bool) -> None:
    """Raise unless `path` may be written. Call it before long work, to fail early."""
    try:
        is_folder, is_file = path.is_dir(), path.is_file()
    except OSError as error:
        raise _unwritable(path, error) from error
    if is_folder:
        raise LedwireError(f"cannot write {path}: it is a folder")
    if is_file and not force:
        raise LedwireError(f"{path} exists already: choose another name, or add --force")


@contextlib.contextmanager
def new_file(path: Path, force: bool = False) -> Iterator[BinaryIO]:
    """Open a new file, which appears at `path` only if the block ends without an exception."""
    try:
        refuse_to_overwrite(path, force)
        if path.exists() and not path.is_file():
            # A device or a pipe must be written to, not replaced.
            with path.open("wb") as stream:
                yield stream
            return
        target = path.resolve()
        draft = target.with_name(f".ledwire-{os.urandom(6).hex()}.part")
        try:
            with draft.open("xb") as stream:
                yield stream
            if force or not _link(draft, target):
                refuse_to_overwrite(path, force)
                draft.replace(target)
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise _unwritable(path, error) from error


def _link(draft: Path, target: Path) -> bool:
    """Give the draft its name unless that exists, in one atomic step.

    Return False if the name exists, or if the file system has no hard links.
    """
    try:
        os.link(draft, target)
    except (OSError, AttributeError):  # Pyodide has no os.link
        return False
    return True


def _unwritable(path: Path, error: OSError) -> LedwireError:
    return LedwireError(f"cannot write {path}: {error.strerror or error}")
