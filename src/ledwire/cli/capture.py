"""`ledwire capture`: record through sigrok-cli, store the recording with its truth, and check it.

The truth file says what was meant to be sent, never what the check saw. A recording is stored
before it is checked, because a fault may be hard to catch a second time.
"""

import argparse
import sys
from pathlib import Path
from typing import Any

from ledwire.cli.output import wants_colour
from ledwire.errors import LedwireError
from ledwire.files import new_file, refuse_to_overwrite
from ledwire.pixels import read_pixel_file
from ledwire.recording import record
from ledwire.recording.analyzer import provenance_of
from ledwire.report.text import render_text
from ledwire.rig import rig_frame
from ledwire.truth.file import Truth, new_truth, truth_path
from ledwire.truth.judging import judge
from ledwire.units import format_rate, parse_probe, parse_rate
from sk6812.chips import DEFAULT_CHIP
from sk6812.protocol.clock import SLOWEST_RATE_HZ, format_ns
from sk6812.settings import Settings

_READING = ("chip", "order", "depth", "invert", "reshaped")
# An hour. Only the zip's table of contents grows in memory, by some 10 MB in that time at 24 MHz.
_LONGEST_MS = 3_600_000
_FASTEST_RATE_HZ = 10**9
# A recording that is shorter than this share of --time has stopped early.
_COMPLETE_SHARE = 0.99


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("capture", metavar="OUT.sr", type=Path, help="its truth goes to OUT.sr.truth.json")
    add("--force", action="store_true", help="replace both if they exist")
    add = parser.add_argument_group("analyzer").add_argument
    add("--driver", default="fx2lafw", help="as for sigrok-cli -d; default: fx2lafw")
    add("--samplerate", metavar="RATE", default="24M", help="default: 24M")
    add("--time", metavar="MS", type=float, default=100, help="how long to record; default: 100")
    add("--din", metavar="NAME", default="D0", help="the channel on DIN; default: D0")
    add("--dout", metavar="NAME[@HOPS]", action="append", default=[], help="as for check")
    add = parser.add_argument_group("what to demand").add_argument
    add("--chip", metavar="ID", default=DEFAULT_CHIP, help="see `ledwire chips`; default: sk6812")
    add("--order", metavar="GRBW", help="colour order on the wire; default: the chip's")
    add("--depth", metavar="BITS", type=int, help="bits of one colour; default: the chip's")
    add("--invert", action="store_true", help="the probes see the signal inverted")
    add("--reshaped", action="store_true", help="DIN is an LED's output, in mid-strip")
    add("--strict", action="store_true", help="exit 1 on warnings and on unproven too")
    sent = parser.add_argument_group("what is being sent").add_mutually_exclusive_group()
    sent.add_argument("--rig", action="store_true", help="the pattern of ledwire's rig firmware")
    sent.add_argument("--expect", metavar="FILE", help="these frames, over and over")
    parser.epilog = "Exit status: 0 no error found, 1 errors found, 2 nothing could be judged."
    parser.set_defaults(output=None)


def run(args: argparse.Namespace) -> int:
    path: Path = args.capture
    if path.suffix.lower() != ".sr":
        raise LedwireError(f"cannot record to {path}: end its name in .sr")
    refuse_to_overwrite(path, args.force)
    if not 0 < args.time <= _LONGEST_MS:
        raise LedwireError(f"cannot record for {args.time:g} ms: give --time up to {_LONGEST_MS}")
    rate_hz = _checked_rate_hz(args)
    channels, douts = _channels(args)
    truth = _truth(args, douts)
    # Both files are opened first, so that an unwritable folder costs no recording.
    with new_truth(path, truth, args.force), new_file(path, args.force) as stream:
        if remarks := record(stream, args.driver, channels, rate_hz, args.time):
            _say(f"sigrok-cli said: {remarks}")
    _say(f"wrote {path} and {truth_path(path)} ({truth.provenance})")

    ((report, objections),) = judge(path, truth)
    sys.stdout.buffer.write(render_text(report, wants_colour(args)).encode("utf-8", "replace"))
    sys.stdout.buffer.flush()
    if report.capture.duration_ns < _COMPLETE_SHARE * args.time * 1e6:
        _say(
            f"note: the analyzer stopped after {format_ns(report.capture.duration_ns)}: "
            "give it a USB port of its own, or lower --samplerate"
        )
    if report.ok(args.strict):
        for objection in objections:
            _say(objection)
    elif objections:
        _say(f'to keep this fault as a test, list its rules under "findings" in {truth_path(path)}')
    return 1 if objections else 0


def _checked_rate_hz(args: argparse.Namespace) -> int:
    rate_hz = round(parse_rate(args.samplerate))
    if rate_hz < SLOWEST_RATE_HZ:
        raise LedwireError(
            f"{format_rate(rate_hz)} is too slow for LED data: give --samplerate 24M"
        )
    if rate_hz > _FASTEST_RATE_HZ:
        raise LedwireError(
            f"cannot record at {format_rate(rate_hz)}: "
            f"give --samplerate 24M, or up to {format_rate(_FASTEST_RATE_HZ)}"
        )
    return rate_hz


def _channels(args: argparse.Namespace) -> tuple[dict[str, str], list[str]]:
    """Return the new name of each of the analyzer's channels, and the probes under those names."""
    probes: dict[int, str] = {}
    for position, text in enumerate(args.dout, 1):
        name, hops = parse_probe(text, position)
        probes[hops] = name
    channels, douts = {args.din: "DIN"}, []
    for position, hops in enumerate(sorted(probes), 1):
        channels[probes[hops]] = f"DOUT{position}"
        douts.append(f"DOUT{position}@{hops}")
    if len(channels) <= len(args.dout):
        raise LedwireError("two clips have the same channel or the same hops: give each its own")
    return channels, douts


def _truth(args: argparse.Namespace, douts: list[str]) -> Truth:
    options: dict[str, Any] = {name: vars(args)[name] for name in _READING if vars(args)[name]}
    if douts:
        options["douts"] = douts
    try:
        pixel_format = Settings(args.chip, args.order, depth=args.depth).format
    except ValueError as error:
        raise LedwireError(str(error)) from None
    frames = None
    if args.rig:
        frames = [rig_frame(pixel_format)]
    elif args.expect is not None:
        sent = read_pixel_file(args.expect, pixel_format)
        frames = [pixel_format.texts(data) for data, complete in sent if complete and data]
        if not frames:
            raise LedwireError(
                f"{args.expect} has no whole frame to expect: give the frames of a loop"
            )
    note = f"recorded by sigrok's driver {args.driver}"
    return Truth(provenance_of(args.driver), note, options, frames, bool(frames), args.strict)


def _say(message: str) -> None:
    print(message, file=sys.stderr)
