"""The arguments and the output that `decode` and `check` share."""

import argparse
import contextlib
import os
import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from ledwire.errors import LedwireError
from ledwire.files import is_pipe, new_file
from ledwire.options import USAGES, Options
from ledwire.plain import printable

if TYPE_CHECKING:
    from ledwire.layout import Layout

_FORMAT_OF_SUFFIX = {
    ".json": "json",
    ".csv": "csv",
    ".bin": "raw",
    ".raw": "raw",
    ".xml": "junit",
    ".html": "html",
    ".htm": "html",
    ".png": "png",
    ".gif": "gif",
}
# Names that promise nothing but text, and those that promise what no format keeps.
_PLAIN_SUFFIXES = ("", ".txt", ".text", ".hex", ".log", ".out")
_PACKED_SUFFIXES = (".gz", ".xz", ".bz2", ".zst", ".zip")


def add_reading_arguments(parser: argparse.ArgumentParser, formats: Sequence[str]) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a capture, or - for raw samples on standard input")
    add("--format", choices=formats, help="default: by the name of OUT, else text")
    add("-o", "--output", metavar="OUT", type=Path, help="write to this file")
    add("--force", action="store_true", help="replace OUT if it exists")
    add("--layout", metavar="16x16s", help="draw a matrix: columns x rows, and s for serpentine")
    add_options(parser.add_argument_group("how to read the capture"), demands=False)
    parser.set_defaults(formats=formats)
    # Times before a scope's trigger are negative, and argparse would take -2ms for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")


def add_options(group: argparse._ArgumentGroup, demands: bool) -> None:
    for name, usage in USAGES.items():
        if usage.demand == demands:
            flag, _, value = usage.flag.partition(" ")
            keywords = {**usage.kind.argparse, **({"metavar": value} if value else {})}
            group.add_argument(flag, dest=name, default=None, help=usage.help, **keywords)


def options_from(args: argparse.Namespace) -> Options:
    given = {name: vars(args).get(name) for name in USAGES}
    return Options(**{name: value for name, value in given.items() if value is not None})


def output_format(args: argparse.Namespace) -> str:
    implied = _FORMAT_OF_SUFFIX.get(args.output.suffix.lower()) if args.output else None
    if implied and implied not in args.formats and not args.format:
        raise LedwireError(
            f"this command cannot write {implied}, as the name {args.output} asks: "
            f"choose another name, or --format {'|'.join(args.formats)}"
        )
    return args.format or implied or "text"


def say(message: str) -> None:
    print(printable(f"ledwire: {message}"), file=sys.stderr)


def layout_from(args: argparse.Namespace, is_picture: bool, example: str) -> "Layout | None":
    if args.layout is None:
        return None
    if not is_picture:
        raise LedwireError(f"--layout arranges a picture: add -o {example}")
    from ledwire.layout import parse_layout

    return parse_layout(args.layout)


def is_live(args: argparse.Namespace) -> bool:
    """Whether the capture is still being made, so that Ctrl-C is its normal end."""
    return bool(args.file == "-" or is_pipe(args.file))


def to_terminal(args: argparse.Namespace) -> bool:
    return _to_stdout(args) and sys.stdout.isatty()


def wants_colour(args: argparse.Namespace) -> bool:
    return to_terminal(args) and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


@contextlib.contextmanager
def output(args: argparse.Namespace, *inputs: str | None) -> Iterator[BinaryIO]:
    """Standard output, or a file that appears only if all goes well."""
    if _to_stdout(args):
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


def _to_stdout(args: argparse.Namespace) -> bool:
    return args.output is None or str(args.output) == "-"
