"""The command-line arguments of the subcommands that read a capture."""

import argparse
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ledwire.errors import LedwireError
from ledwire.files import is_pipe
from ledwire.options import USAGES, Options

if TYPE_CHECKING:
    from ledwire.report.layout import Layout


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


def layout_from(args: argparse.Namespace, is_picture: bool, example: str) -> "Layout | None":
    """Return the parsed --layout. Raises LedwireError if the output is not a picture."""
    if args.layout is None:
        return None
    if not is_picture:
        raise LedwireError(f"--layout arranges a picture: add -o {example}")
    from ledwire.report.layout import parse_layout

    return parse_layout(args.layout)


def is_live(args: argparse.Namespace) -> bool:
    """Return whether the capture is still being recorded, so that Ctrl-C is its normal end."""
    return bool(args.file == "-" or is_pipe(args.file))
