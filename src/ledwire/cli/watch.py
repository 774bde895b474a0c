"""`ledwire watch`: check an analyzer, a pipe or a long file, and catch its rare events."""

import argparse
import contextlib
import dataclasses
import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from ledwire import pipeline
from ledwire.cli import arguments, output, process
from ledwire.cli.analyzer import add_driver, open_analyzer
from ledwire.errors import LedwireError
from ledwire.formats.capture import Capture
from ledwire.options import Options
from ledwire.recording.endless import EndlessCapture
from ledwire.report.html import render_html
from ledwire.report.model import ReportOptions
from ledwire.report.render import FORMATS, capture_json, render_lanes
from ledwire.results import Report
from ledwire.stopping import StopRequest
from ledwire.units import parse_duration
from ledwire.watch.display import LineDisplay, WatchStatus
from ledwire.watch.events import FAULT
from ledwire.watch.run import Watch, stopping_when_stalled
from ledwire.watch.saving import Saver
from sk6812.wording import listed, plural

_MOST_FILES = 100
_HELP = {
    "format": "how to print the events and the report; default: text",
    "output": "also write the final report to this .txt, .json, .xml, .md or .html file",
    "din": "may be repeated; default: the analyzer's first channel, or else as for check",
    "samplerate": "for an analyzer, default: 24M or the next rate that it has; else as for check",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        nargs="?",
        help="a capture, or - for raw samples on standard input; default: run the analyzer",
    )
    group = parser.add_argument_group("how to watch")
    add_driver(group)
    add = group.add_argument
    add("--save", metavar="DIR", type=Path, help="save the frames around each event as a .sr file")
    add("--max-files", metavar="N", help=f"stop saving after so many; default: {_MOST_FILES}")
    add("--time", metavar="10m", help="stop after this long, as 30s, 10m or 2h; default: at Ctrl-C")
    add("--stop-after", metavar="N", help="stop after so many events")
    arguments.add_check_options(parser, ["text", "jsonl"])
    for action in parser._actions:
        action.help = _HELP.get(action.dest, action.help)


def run(args: argparse.Namespace) -> int:
    options = arguments.options_from(args)
    length_ns = None if args.time is None else parse_duration(args.time)
    most_events = _count("--stop-after", args.stop_after)
    most_files = _count("--max-files", args.max_files) or _MOST_FILES
    if args.file is not None and args.driver is not None:
        raise LedwireError("watch either a file or an analyzer: leave out the file, or --driver")
    if args.file == args.expect == "-":
        raise LedwireError("the capture and --expect cannot both be standard input")
    # The events and the report always go to standard output. -o is for a second report.
    on_stdout = argparse.Namespace(**{**vars(args), "output": None})
    report_options = arguments.report_options_from(on_stdout, is_picture=True)
    is_live = args.file is None or arguments.is_live(args.file)
    status = WatchStatus("standard input" if args.file == "-" else args.file or "", is_live)
    display = _display(args, status, report_options)
    stop, kind = StopRequest(), _file_format(args)
    # The file is opened first, so that an unwritable folder does not cost a night's report.
    report_file = (
        output.open_output(args, args.file, args.expect) if kind else contextlib.nullcontext()
    )

    with stop.on_signals("SIGINT", "SIGTERM", "SIGHUP"), report_file as stream:
        saver = Saver(args.save, most_files, display.say)
        with (
            contextlib.closing(display),
            contextlib.closing(saver),
            stopping_when_stalled(status, length_ns, stop),
        ):
            capture, options = _open(args, options, display, stop)
            with contextlib.closing(capture):
                is_html = kind == "html"
                watch = Watch(options, report_options, display, saver, stop, most_events, is_html)
                reports = watch.run(capture, length_ns)
        _say_how_it_ended(status, stop, saver, args.save, display.failure)
        failure = display.failure or _print_report(reports, args.format, report_options)
        plain = report_options._replace(colour=False, columns=None)
        if failure:
            process.flush_or_drop(sys.stderr, render_lanes(reports, "text", plain))
        if kind and stream:
            stream.write(_file_report(watch, reports, kind, plain).encode("utf-8", "replace"))
    if error := watch.error or failure:
        raise error
    return _exit_status(reports, report_options, status)


def _count(flag: str, text: str | None) -> int | None:
    if text is None:
        return None
    if not text.isdecimal() or not 0 < len(text.lstrip("0")) < 10:
        raise LedwireError(f"bad {flag} '{text}': give a whole number, 1 or more")
    return int(text)


def _file_report(watch: Watch, reports: Sequence[Report], kind: str, options: ReportOptions) -> str:
    if kind != "html":
        return render_lanes(reports, kind, options)
    page, warnings = render_html(watch.recorded, options)
    with contextlib.suppress(OSError):
        for warning in warnings:
            output.say(warning)
    return page


def _file_format(args: argparse.Namespace) -> str | None:
    """Return the format that the ending of -o implies, or None if no file is to be written."""
    if output.to_stdout(args):
        return None
    if args.output.suffix.lower() == ".jsonl":
        raise LedwireError(f"-o is for the final report: for the events, use > {args.output}")
    return output.output_format(
        argparse.Namespace(output=args.output, format=None, formats=FORMATS)
    )


def _display(args: argparse.Namespace, status: WatchStatus, options: ReportOptions) -> LineDisplay:
    if args.format == "jsonl" or not sys.stdout.isatty() or os.environ.get("TERM") == "dumb":
        return LineDisplay(status, as_json=args.format == "jsonl")
    from ledwire.watch.terminal import TerminalDisplay  # only this module needs rich

    return TerminalDisplay(status, options.colour, options.layout)


def _open(
    args: argparse.Namespace, options: Options, display: LineDisplay, stop: StopRequest
) -> tuple[Capture, Options]:
    """Start the display, and return the whole source with the options for reading it."""
    status = display.status
    try:
        with stop.interruptible():
            if args.file is not None:
                status.waiting_advice = _waiting(status.source, "check the probe")
                display.start()
                whole = dataclasses.replace(options, from_ns=None, to_ns=None)
                return pipeline.open_source(args.file, whole), options
            analyzer, clips = open_analyzer(args, options)
            names = [*clips.dins, *clips.probes.values()]
            status.source = f"{analyzer.name} ({', '.join(names)})"
            display.start()
            capture = EndlessCapture(analyzer, names, display.say)
    except KeyboardInterrupt:
        raise LedwireError("stopped before any LED data arrived") from None
    advice = "check the probe, or name its channel with --din"
    status.waiting_advice = _waiting(listed(clips.dins, "or"), advice)
    dins = None if options.all_lanes else clips.dins
    douts = [f"{name}@{hops}" for hops, name in clips.probes.items()]
    return capture, dataclasses.replace(options, din=dins, douts=douts or None)


def _waiting(where: str, advice: str) -> str:
    return f"no LED data on {where} yet, still waiting: {advice}"


def _say_how_it_ended(
    status: WatchStatus, stop: StopRequest, saver: Saver, folder: Path, failure: OSError | None
) -> None:
    parts = [status.summary()]
    if saver.saved:
        parts.append(f"saved {plural(saver.saved, 'file')} in {folder}")
    if failure:
        parts.append(f"stopped because the output cannot be written ({failure.strerror})")
    elif stop.signal_name not in (None, "SIGINT"):
        parts.append(f"stopped by {stop.signal_name}")
    with contextlib.suppress(OSError):
        output.say("; ".join(parts))


def _print_report(
    reports: Sequence[Report], format: str | None, options: ReportOptions
) -> OSError | None:
    """Print the final report. Return the error if standard output cannot take it."""
    if format == "jsonl":
        text = json.dumps({"event": "end", "report": capture_json(reports, options)}) + "\n"
    else:
        text = render_lanes(reports, "text", options)
    try:
        sys.stdout.buffer.write(text.encode("utf-8", "replace"))
        sys.stdout.buffer.flush()
    except OSError as error:
        return error
    return None


def _exit_status(reports: Sequence[Report], options: ReportOptions, status: WatchStatus) -> int:
    if not all(report.ok(options.strict, options.safe) for report in reports):
        return 1
    if status.counts.get(FAULT):
        # The report looks closely only at the first few frames of an unusual length.
        output.say("the exit status is 1 because of a fault event that the report does not show")
        return 1
    return 0
