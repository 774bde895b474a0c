"""`ledwire capture`: record through sigrok-cli, store the recording with its truth, and check it.

The truth file says what was meant to be sent, never what the check saw. A recording is stored
before it is checked, because a fault may be hard to catch a second time.
"""

import argparse
import dataclasses
import sys
from pathlib import Path

from ledwire import pipeline
from ledwire.cli import arguments, output
from ledwire.cli.analyzer import NOT_FOR_ANALYZERS, Clips, add_driver, open_analyzer
from ledwire.errors import LedwireError
from ledwire.files import new_file, refuse_to_overwrite
from ledwire.options import USAGES, Options
from ledwire.recording.analyzer import USB_ADVICE
from ledwire.recording.to_file import record
from ledwire.report.render import FORMATS, report_capture
from ledwire.rig import rig_frame
from ledwire.stopping import StopRequest
from ledwire.truth.file import Truth, new_truth, truth_path
from ledwire.truth.judging import problems_of
from ledwire.units import parse_duration
from sk6812.protocol.clock import format_ns

# An hour. Only the zip's table of contents grows in memory, by some 10 MB in that time at 24 MHz.
_LONGEST_MS = 3_600_000
# A recording that is shorter than this share of --time has stopped early.
_COMPLETE_SHARE = 0.99
# Where an option of `check` means something else here.
_HELP = {
    "force": "replace the capture, its truth file and the report if they exist",
    "din": "the analyzer's channel on DIN; may be repeated; default: its first channel",
    "all_lanes": "record every logic channel, and check each one with LED data",
    "samplerate": "default: 24M, or the next rate that the analyzer has",
    "expect": "a pixel file or a capture with the frames that are being sent, over and over",
    **dict.fromkeys((*NOT_FOR_ANALYZERS, "repeat"), argparse.SUPPRESS),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "capture", metavar="OUT.sr", type=Path, help="its truth goes to OUT.sr.truth.json"
    )
    group = parser.add_argument_group("what to record")
    add_driver(group)
    group.add_argument(
        "--time",
        metavar="MS",
        default="100",
        help="how long, in ms or with a unit, as 30s; Ctrl-C ends it early; default: 100",
    )
    group.add_argument("--rig", action="store_true", help="expect the rig firmware's pattern")
    arguments.add_check_options(parser, FORMATS)
    for action in parser._actions:
        action.help = _HELP.get(action.dest, action.help)


def run(args: argparse.Namespace) -> int:
    path: Path = args.capture
    if path.suffix.lower() != ".sr":
        raise LedwireError(f"cannot record to {path}: end its name in .sr")
    refuse_to_overwrite(path, args.force)
    if args.output and args.output.resolve() in (path.resolve(), truth_path(path).resolve()):
        raise LedwireError(f"{args.output} is for the recording: choose another name for -o")
    length_ns = _length_ns(args.time)
    args.repeat = False  # the expected frames always repeat
    options = arguments.options_from(args)
    frames = _expected_frames(args, options)
    kind = output.output_format(args)
    report_options = arguments.report_options_from(args, kind == "html")

    # Every file is opened before the recording, so that an unwritable folder costs none.
    with output.open_output(args, args.expect) as report_stream:
        analyzer, clips = open_analyzer(args, options)
        names, options = _stored_names(clips, options)
        note = f"recorded by sigrok's driver {analyzer.driver}"
        truth = Truth(analyzer.provenance, note, _stored_options(options), frames, bool(frames))
        ignored = options.ignored_rules()
        truth = dataclasses.replace(truth, strict=args.strict, safe=args.safe, allow=ignored)
        stop = StopRequest()
        with new_truth(path, truth, args.force), new_file(path, args.force) as stream:
            reached_ns = record(stream, analyzer, names, length_ns, stop)
        if analyzer.remarks:
            _say(f"sigrok-cli said: {analyzer.remarks}")
        _say(f"wrote {path} and {truth_path(path)} ({truth.provenance})")
        if stop.signal_name:
            _say(f"note: Ctrl-C ended the recording after {format_ns(reached_ns)}")
        elif reached_ns < _COMPLETE_SHARE * length_ns:
            _say(f"note: the analyzer stopped after {format_ns(reached_ns)}: {USB_ADVICE}")

        options = dataclasses.replace(options, expect=frames, repeat=bool(frames))
        rendered = report_capture(path, options, [kind], report_options)
        report_stream.write(rendered.texts[kind].encode("utf-8", "replace"))
    for warning in rendered.warnings:
        output.say(warning)

    reports = rendered.files[0].reports
    problems = [problem for report in reports for problem in problems_of(report, truth)]
    if all(report.ok(args.strict, args.safe) for report in reports):
        for problem in problems:
            _say(problem)
        return int(bool(problems))
    if problems:
        _say(f'to keep this fault as a test, list its rules under "findings" in {truth_path(path)}')
    return 1


def _length_ns(time: str) -> float:
    try:
        length_ms = float(time)
    except ValueError:
        length_ms = parse_duration(time) / 1e6
    if not 0 < length_ms <= _LONGEST_MS:
        raise LedwireError(f"cannot record for {length_ms:g} ms: give --time up to {_LONGEST_MS}")
    return length_ms * 1e6


def _expected_frames(args: argparse.Namespace, options: Options) -> list[list[str]] | None:
    if args.rig and args.expect is not None:
        raise LedwireError("--rig and --expect both say what is being sent: leave out one")
    if args.rig:
        return [rig_frame(options.pixel_format())]
    expectations = pipeline.open_expectations(options)
    if expectations is None:
        return None
    frames = list(map(options.pixel_format().texts, expectations.one_turn()))
    if not frames:
        raise LedwireError(f"{args.expect} has no whole frame to expect: give the frames of a loop")
    return frames


def _stored_names(clips: Clips, options: Options) -> tuple[dict[str, str], Options]:
    """Return the name that each channel gets in the file, and the options for reading that file.

    A single lane is stored as DIN, DOUT1, DOUT2 and so on. Several lanes keep their names.
    """
    options = dataclasses.replace(options, samplerate=None, expect=None)
    if len(clips.dins) > 1:
        dins = None if options.all_lanes else clips.dins
        return {name: name for name in clips.dins}, dataclasses.replace(options, din=dins)
    names, douts = {clips.dins[0]: "DIN"}, []
    for position, (hops, name) in enumerate(clips.probes.items(), 1):
        names[name] = f"DOUT{position}"
        douts.append(f"DOUT{position}@{hops}")
    return names, dataclasses.replace(options, din=None, douts=douts or None)


def _stored_options(options: Options) -> dict[str, object]:
    """Return those options that a truth file can hold and that are set."""
    values = {name: getattr(options, name) for name, each in USAGES.items() if each.kind.json_types}
    return {name: value for name, value in values.items() if value}


def _say(message: str) -> None:
    print(message, file=sys.stderr)
