"""Where a subcommand's output goes: its format, its file or terminal, messages and progress."""

import argparse
import contextlib
import os
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO

from ledwire.errors import LedwireError
from ledwire.escaping import printable
from ledwire.files import new_file

_FORMAT_OF_SUFFIX = {
    ".json": "json",
    ".csv": "csv",
    ".bin": "raw",
    ".raw": "raw",
    ".xml": "junit",
    ".html": "html",
    ".htm": "html",
    ".md": "markdown",
    ".png": "png",
    ".gif": "gif",
}
# Endings that suggest plain text, and those that suggest compression, which we never apply.
_PLAIN_SUFFIXES = ("", ".txt", ".text", ".hex", ".log", ".out")
_PACKED_SUFFIXES = (".gz", ".xz", ".bz2", ".zst", ".zip")

# Longer lines are hard to read, however wide the terminal is.
_WIDEST_TEXT = 120
# Shorter work needs no progress bar, and so does not pay for importing tqdm.
_DELAY_S = 0.7
_KNOWN = "{desc} {percentage:3.0f}% {bar} {remaining} left"
_ENDLESS = "{desc} {elapsed}, until Ctrl-C"


def output_format(args: argparse.Namespace) -> str:
    """Return the format that --format names, or else the one that the ending of -o implies."""
    implied = _FORMAT_OF_SUFFIX.get(args.output.suffix.lower()) if args.output else None
    if implied == "markdown" and implied not in args.formats:
        implied = None  # plain text is valid in a .md file
    if implied and implied not in args.formats and not args.format:
        raise LedwireError(
            f"this command cannot write {implied}, which the name {args.output} implies: "
            f"choose another name, or --format {'|'.join(args.formats)}"
        )
    return args.format or implied or "text"


def say(message: str) -> None:
    """Print a message for the user on standard error."""
    print(printable(f"ledwire: {message}"), file=sys.stderr)


def to_terminal(args: argparse.Namespace) -> bool:
    return to_stdout(args) and sys.stdout.isatty()


def text_columns(args: argparse.Namespace) -> int | None:
    """Return the width to wrap a report to, or None if it does not go to a terminal."""
    if not to_terminal(args):
        return None
    import shutil

    return min(shutil.get_terminal_size().columns, _WIDEST_TEXT)


def wants_colour(args: argparse.Namespace) -> bool:
    return to_terminal(args) and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


@contextlib.contextmanager
def open_output(args: argparse.Namespace, *inputs: str | None) -> Iterator[BinaryIO]:
    """Open standard output, or the file of -o, which appears only if the block succeeds.

    It refuses to write over one of the `inputs`.
    """
    if to_stdout(args):
        try:
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        except BrokenPipeError:
            raise
        except OSError as error:
            raise LedwireError(f"cannot write the output: {error.strerror or error}") from error
        return
    for name in inputs:
        with contextlib.suppress(OSError):
            if name and args.output.samefile(name):
                raise LedwireError(f"{args.output} is the input too: choose another name for -o")
    with new_file(args.output, args.force) as stream:
        yield stream
    _say_if_misnamed(args)


def _say_if_misnamed(args: argparse.Namespace) -> None:
    suffix = args.output.suffix.lower()
    unknown = suffix not in (*_FORMAT_OF_SUFFIX, *_PLAIN_SUFFIXES)
    if suffix in _PACKED_SUFFIXES or (unknown and not args.format):
        known = [ending for ending, kind in _FORMAT_OF_SUFFIX.items() if kind in args.formats]
        say(
            f"wrote {args.output} as plain {args.format or 'text'}, not as {suffix}: "
            f"the endings that pick a format are {', '.join(known)}"
        )


def to_stdout(args: argparse.Namespace) -> bool:
    return args.output is None or str(args.output) == "-"


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float | None], None]]:
    """Yield a function to call with the fraction that is done, or with None if that is unknown."""
    shown_from = time.monotonic() + _DELAY_S if sys.stderr.isatty() else float("inf")
    bar: Any = None

    def advance(share: float | None) -> None:
        nonlocal bar
        if bar is None:
            if time.monotonic() < shown_from:
                return
            from tqdm import tqdm

            style = _ENDLESS if share is None else _KNOWN
            bar = tqdm(desc=label, total=1, initial=share or 0, leave=False, bar_format=style)
        bar.update((share or 0) - bar.n)

    try:
        yield advance
    finally:
        if bar is not None:
            bar.close()
