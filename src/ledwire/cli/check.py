"""`ledwire check`: the result for one capture, or a table of several."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from ledwire import pipeline
from ledwire.cli import EXIT_UNUSABLE, arguments, output
from ledwire.errors import LedwireError
from ledwire.escaping import printable
from ledwire.files import is_pipe, reading
from ledwire.report.model import CheckedFile
from ledwire.report.opening import result_word
from ledwire.report.phrases import describe
from ledwire.report.render import FORMATS, report_capture, report_files
from ledwire.results import Finding
from sk6812.result import RESULT_FAIL
from sk6812.wording import listed

_CAPTURE_ENDINGS = (".sr", ".vcd", ".fst", ".sal", ".dsl", ".lac", ".csv")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        metavar="FILE",
        nargs="+",
        help="a capture, or - for raw samples on standard input; "
        "several captures, or a folder of them, give a table",
    )
    arguments.add_check_options(parser, FORMATS)
    parser.epilog = (
        "The report starts with PASS, UNPROVEN, AT RISK or FAIL. The exit status is 1 for FAIL, "
        "2 if a capture could not be checked, and otherwise 0."
    )


def run(args: argparse.Namespace) -> int:
    options = arguments.options_from(args)
    kind = output.output_format(args)
    report_options = arguments.report_options_from(args, is_picture=kind == "html")
    is_table = len(args.files) > 1 or _is_folder_of_captures(args.files[0])
    _check_standard_input(args, is_table)
    paths = _captures(args.files)
    inputs = [path for path in paths if isinstance(path, str)]
    with output.open_output(args, *inputs, args.expect) as stream:
        with output.progress_bar("checking") as advance:
            if is_table:
                rendered = report_files(paths, options, kind, report_options, advance)
            else:
                live = arguments.is_live(inputs[0])
                callbacks = pipeline.Callbacks(advance, live, _announce if live else None)
                rendered = report_capture(inputs[0], options, [kind], report_options, callbacks)
        stream.write(rendered.texts[kind].encode("utf-8", "replace"))
    if sys.stderr.isatty() and not output.to_stdout(args):
        output.say(f"wrote {args.output}; the result is {result_word(rendered.result)}")
    for warning in rendered.warnings:
        output.say(warning)
    refusals = [file.refusal for file in rendered.files if file.refusal is not None]
    # If the report is not what the user is looking at, say why the exit status is 2.
    for refusal in refusals if args.output else ():
        output.say(refusal)
    return EXIT_UNUSABLE if refusals else int(rendered.result == RESULT_FAIL)


def _check_standard_input(args: argparse.Namespace, is_table: bool) -> None:
    if is_table and "-" in (*args.files, args.expect):
        raise LedwireError(
            "standard input can be read only once, so it cannot be used with several captures: "
            "save it to a file first"
        )
    if args.files[0] == args.expect == "-":
        raise LedwireError("the capture and --expect cannot both be standard input")


def _is_folder_of_captures(name: str) -> bool:
    """A folder that Logic 2 exported is not one: all its files make up a single capture."""
    if name == "-" or not os.path.isdir(name):  # noqa: PTH112 (Path's raises for a long name)
        return False
    from ledwire.formats.saleae_export import export_files

    with reading(Path(name)):
        return not export_files(Path(name))


def _captures(names: Sequence[str]) -> list[str | CheckedFile]:
    """Replace each folder by its captures, or by a refusal if it is one of several arguments."""
    paths: list[str | CheckedFile] = []
    for name in names:
        try:
            paths += _captures_in(name) if _is_folder_of_captures(name) else [name]
        except LedwireError as error:
            if len(names) == 1:
                raise
            paths.append(CheckedFile(name, refusal=str(error)))
    return paths


def _captures_in(folder: str) -> list[str]:
    """Return the folder's own captures in order of name. Hidden files and pipes are left out."""
    with reading(Path(folder)), os.scandir(folder) as entries:
        paths = sorted(
            entry.path
            for entry in entries
            if entry.name.lower().removesuffix(".gz").endswith(_CAPTURE_ENDINGS)
            and not entry.name.startswith(".")
            and not (entry.is_dir() or is_pipe(entry.path))
        )
    if not paths:
        raise LedwireError(
            f"the folder {folder} has no captures: ledwire looks for files that end in "
            f"{listed(_CAPTURE_ENDINGS, 'or')}, and not in subfolders"
        )
    return paths


def _announce(finding: Finding) -> None:
    clear_bar = "\r\x1b[K" if sys.stderr.isatty() else ""
    print(clear_bar + printable(describe(finding)), file=sys.stderr, flush=True)
