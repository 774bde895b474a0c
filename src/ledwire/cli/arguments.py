"""The command-line arguments of the subcommands that read a capture."""

import argparse
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ledwire.cli import output
from ledwire.errors import LedwireError
from ledwire.files import is_pipe
from ledwire.options import USAGES, Options
from ledwire.report.model import ReportOptions

if TYPE_CHECKING:
    from ledwire.report.layout import Layout


def add_reading_arguments(parser: argparse.ArgumentParser, formats: Sequence[str]) -> None:
    """Add one FILE, and the options for reading it and for the output."""
    parser.add_argument(
        "file", metavar="FILE", help="a capture, or - for raw samples on standard input"
    )
    add_reading_options(parser, formats)


def add_check_options(parser: argparse.ArgumentParser, formats: Sequence[str]) -> None:
    """Add all the options of `check`, which other subcommands that judge a capture share."""
    parser.add_argument(
        "-v",
        "--verbose",
        action="store_true",
        help="also show the timing table, every finding, the supply current and more advice",
    )
    add_reading_options(parser, formats)
    demands = parser.add_argument_group("what to require")
    add_options(demands, demands=True)
    add = demands.add_argument
    add("--safe", action="store_true", help="fail unless real LEDs should work; use this in CI")
    add("--strict", action="store_true", help="fail on warnings, and on anything unproven")


def add_reading_options(parser: argparse.ArgumentParser, formats: Sequence[str]) -> None:
    add = parser.add_argument
    add("--format", choices=formats, help="default: what the ending of OUT implies, or else text")
    add("-o", "--output", metavar="OUT", type=Path, help="write to this file")
    add("--force", action="store_true", help="replace OUT if it exists")
    add(
        "--layout",
        metavar="16x16s",
        help="draw the LEDs as a matrix of columns x rows; add s if alternate rows run backwards",
    )
    add_options(parser.add_argument_group("how to read the capture"), demands=False)
    parser.set_defaults(formats=formats)
    _allow_negative_times(parser)


def _allow_negative_times(parser: argparse.ArgumentParser) -> None:
    # Times before a scope's trigger are negative, and argparse would take -2ms for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")


def add_options(group: argparse._ArgumentGroup, demands: bool) -> None:
    for name, usage in USAGES.items():
        if usage.demand == demands:
            _add_option(group, name)


def add_named_options(parser: argparse.ArgumentParser, names: Sequence[str]) -> None:
    """Add only these options, for a subcommand that reads a capture without decoding it."""
    for name in names:
        _add_option(parser, name)
    _allow_negative_times(parser)


def _add_option(group: argparse._ActionsContainer, name: str) -> None:
    usage = USAGES[name]
    flag, _, value = usage.flag.partition(" ")
    keywords = {**usage.kind.argparse, **({"metavar": value} if value else {})}
    group.add_argument(flag, dest=name, default=None, help=usage.help, **keywords)


def options_from(args: argparse.Namespace) -> Options:
    given = {name: vars(args).get(name) for name in USAGES}
    return Options(**{name: value for name, value in given.items() if value is not None})


def report_options_from(args: argparse.Namespace, is_picture: bool) -> ReportOptions:
    return ReportOptions(
        strict=args.strict,
        safe=args.safe,
        verbose=args.verbose,
        colour=output.wants_colour(args),
        columns=output.text_columns(args),
        layout=layout_from(args, is_picture, "report.html"),
    )


def layout_from(args: argparse.Namespace, is_picture: bool, example: str) -> "Layout | None":
    """Return the parsed --layout. Raises LedwireError if the output is not a picture."""
    if args.layout is None:
        return None
    if not is_picture:
        raise LedwireError(f"--layout only applies to a picture: add -o {example}")
    from ledwire.report.layout import parse_layout

    return parse_layout(args.layout)


def is_live(file: str) -> bool:
    """Return whether the capture is still being recorded, so that Ctrl-C is its normal end."""
    return file == "-" or is_pipe(file)
