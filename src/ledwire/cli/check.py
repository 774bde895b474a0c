"""`ledwire check`: a verdict on a capture, for people and for CI."""

import argparse
import shutil
import sys
from collections.abc import Sequence

from ledwire import pipeline
from ledwire.cli import arguments, output
from ledwire.errors import LedwireError
from ledwire.escaping import printable
from ledwire.report.phrases import describe
from ledwire.results import SCHEMA, Finding, Report, worst_verdict

_WIDEST_TEXT = 120


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_reading_arguments(parser, ["text", "json", "junit", "html"])
    demands = parser.add_argument_group("what to demand")
    arguments.add_options(demands, demands=True)
    add = demands.add_argument
    add("--strict", action="store_true", help="exit 1 on warnings and on unproven too")
    add("--safe", action="store_true", help="exit 1 unless real LEDs are known to take the signal")
    parser.epilog = "Exit status: 0 no error found, 1 errors found, 2 nothing could be judged."


def run(args: argparse.Namespace) -> int:
    options = arguments.options_from(args)
    if args.file == args.expect == "-":
        raise LedwireError("the capture and --expect cannot both be standard input")
    kind = output.output_format(args)
    layout = arguments.layout_from(args, kind == "html", "report.html")
    with output.open_output(args, args.file, args.expect) as stream:
        with output.progress_bar("checking") as advance:
            live = arguments.is_live(args.file)
            callbacks = pipeline.Callbacks(advance, live, _announce if live else None)
            if kind == "html":
                from ledwire.report.html import check_and_record, render_html

                lanes = check_and_record(args.file, options, callbacks)
                reports = [lane.report for lane in lanes]
                text = render_html(lanes, strict=args.strict, safe=args.safe, layout=layout)
            else:
                reports = pipeline.check(args.file, options, callbacks)
                text = _render(reports, kind, args)
        stream.write(text.encode("utf-8", "replace"))
    return 0 if all(report.ok(args.strict, args.safe) for report in reports) else 1


def _announce(finding: Finding) -> None:
    clear_bar = "\r\x1b[K" if sys.stderr.isatty() else ""
    print(clear_bar + printable(describe(finding)), file=sys.stderr, flush=True)


def _render(reports: Sequence[Report], kind: str, args: argparse.Namespace) -> str:
    if kind == "json":
        import json

        lanes = [report.to_dict() for report in reports]
        several = {"schema": SCHEMA, "verdict": worst_verdict(reports), "lanes": lanes}
        return json.dumps(several if len(lanes) > 1 else lanes[0], indent=2) + "\n"
    if kind == "junit":
        from ledwire.report.junit import render_junit

        return render_junit(reports, args.strict, args.safe)
    from ledwire.report.text import render_lanes

    columns = shutil.get_terminal_size().columns if output.to_terminal(args) else None
    width = columns and min(columns, _WIDEST_TEXT)
    return render_lanes(reports, output.wants_colour(args), width, args.strict, args.safe)
