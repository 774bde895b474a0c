"""`ledwire check`: a verdict on a capture, for people and for CI."""

import argparse
import shutil
import sys

from ledwire.assess.checking import Checking, known_rules
from ledwire.cli import reading
from ledwire.cli.progress import progress_bar
from ledwire.errors import LedwireError
from ledwire.lane.pipeline import Pipeline
from ledwire.plain import printable
from ledwire.report.phrases import describe
from ledwire.results import Finding, Report

_WIDEST_TEXT = 120


def add_arguments(parser: argparse.ArgumentParser) -> None:
    reading.add_reading_arguments(parser, ["text", "json", "junit", "html"])
    add = parser.add_argument_group("what to demand").add_argument
    add("--expect", metavar="FILE", help="the pixels that were sent: decode's JSON, or hex text")
    add("--strict", action="store_true", help="exit 1 on warnings and on unproven too")
    add("--ignore", metavar="RULE", action="append", default=[], help="leave this rule out")
    parser.epilog = "Exit status: 0 no error found, 1 errors found, 2 nothing could be judged."


def run(args: argparse.Namespace) -> int:
    ignore = known_rules([rule for rules in args.ignore for rule in rules.split(",")])
    if args.file == args.expect == "-":
        raise LedwireError("the capture and --expect cannot both be standard input")
    kind = reading.output_format(args)
    live = reading.is_live(args)
    with reading.output(args, args.file, args.expect) as stream:
        with progress_bar("checking") as advance:
            pipeline = Pipeline(reading.reading_from(args, args.dout, advance))
            checking = Checking(pipeline, args.expect, ignore)
            try:
                checking.read(_announce if live else None)
            except KeyboardInterrupt:
                if not live:
                    raise
                if not pipeline.slicers:
                    raise LedwireError("stopped before any sample arrived") from None
        report = checking.report()
        stream.write(_render(report, kind, args).encode("utf-8", "replace"))
    return 0 if report.ok(args.strict) else 1


def _announce(finding: Finding) -> None:
    clear_bar = "\r\x1b[K" if sys.stderr.isatty() else ""
    print(clear_bar + printable(describe(finding)), file=sys.stderr, flush=True)


def _render(report: Report, kind: str, args: argparse.Namespace) -> str:
    if kind == "json":
        import json

        return json.dumps(report.to_dict(), indent=2) + "\n"
    if kind == "junit":
        from ledwire.report.junit import render_junit

        return render_junit(report, args.strict)
    if kind == "html":
        from ledwire.report.html import render_html

        return render_html(report)
    from ledwire.report.text import render_text

    columns = shutil.get_terminal_size().columns if reading.to_terminal(args) else None
    return render_text(report, reading.wants_colour(args), columns and min(columns, _WIDEST_TEXT))
