"""`ledwire timing`: the setting for a driver's clock, or a verdict on a timing."""

import argparse
import json
import math
import sys
from fractions import Fraction

from ledwire.cli import output
from ledwire.driver_timing import find_timing, judge_timing
from ledwire.errors import LedwireError
from ledwire.report.model import ReportOptions
from ledwire.report.timing import timing_json, timing_text
from ledwire.units import SLOWEST_CLOCK_HZ, parse_rate
from ledwire_encoder import EncodeError, Timing
from ledwire_encoder.errors import checked_chip
from sk6812.chips import DEFAULT_CHIP, SAFE_RESET_NS
from sk6812.result import RESULT_FAIL

_EXAMPLE = "--t0h 300 --t1h 800 --period 1250"
_TIMES = ("t0h", "t1h", "period")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    chip_help = f"an LED that the timing must suit; may be repeated (default: {DEFAULT_CHIP})"
    add("--chip", metavar="ID", action="append", help=chip_help)
    add("--format", choices=["text", "json"], default="text", help="default: text")

    add = parser.add_argument_group(
        "find a setting", "With neither option, it gives the safe times in nanoseconds."
    ).add_argument
    add("--spi", metavar="CLOCK", help="SPI bit patterns for this clock, such as 6.4M")
    add("--clock", metavar="CLOCK", help="tick counts for a timer, RMT, PIO or CPU at this clock")

    add = parser.add_argument_group("judge a timing").add_argument
    add("--t0h", metavar="NS", help="how long a 0 bit is high")
    add("--t1h", metavar="NS", help="how long a 1 bit is high")
    add("--period", metavar="NS", help="how long a whole bit lasts")
    add("--reset", metavar="US", help=f"the low between frames (default: {SAFE_RESET_NS // 1000})")
    parser.set_defaults(output=None)
    parser.epilog = "Exit status: 0 the timing is legal, 1 it fails or none is legal, 2 bad input."


def run(args: argparse.Namespace) -> int:
    try:
        chips = list(dict.fromkeys(map(checked_chip, args.chip or [DEFAULT_CHIP])))
        if any(getattr(args, name) is not None for name in (*_TIMES, "reset")):
            answer = judge_timing(chips, _given_timing(args))
        else:
            answer = find_timing(chips, _clock_hz(args), is_spi=args.spi is not None)
    except EncodeError as error:
        raise LedwireError(str(error)) from error
    if args.format == "json":
        print(json.dumps(timing_json(answer), indent=2))
    else:
        style = ReportOptions(colour=output.wants_colour(args), columns=output.text_columns(args))
        sys.stdout.write(timing_text(answer, style))
    return int(answer.result == RESULT_FAIL)


def _clock_hz(args: argparse.Namespace) -> Fraction | None:
    if args.spi is not None and args.clock is not None:
        raise LedwireError("give only one clock, as in --spi 6.4M or --clock 48M")
    flag, text = ("--clock", args.clock) if args.spi is None else ("--spi", args.spi)
    if text is None:
        return None
    try:
        clock_hz = parse_rate(text)
    except LedwireError:
        clock_hz = None
    if not clock_hz or clock_hz < SLOWEST_CLOCK_HZ:
        raise LedwireError(f"'{text}' is not a clock rate: give it with its unit, as in {flag} 8M")
    return clock_hz


def _given_timing(args: argparse.Namespace) -> Timing:
    if args.spi is not None or args.clock is not None:
        raise LedwireError(f"give a clock to find a timing or times to judge one, as in {_EXAMPLE}")
    zero_ns, one_ns, period_ns = (_positive(args, name, "nanoseconds") for name in _TIMES)
    if not zero_ns < one_ns < period_ns:
        raise LedwireError(
            f"T0H must be shorter than T1H, and T1H shorter than the period, as in {_EXAMPLE}"
        )
    has_reset = args.reset is not None
    reset_ns = 1000 * _positive(args, "reset", "microseconds") if has_reset else SAFE_RESET_NS
    return Timing(zero_ns, period_ns - zero_ns, one_ns, period_ns - one_ns, reset_ns)


def _positive(args: argparse.Namespace, name: str, unit: str) -> float:
    try:
        number = float(getattr(args, name))
    except (TypeError, ValueError):
        number = math.nan
    if not 0 < number < math.inf:
        example = f"{_EXAMPLE} --reset 300" if name == "reset" else _EXAMPLE
        raise LedwireError(f"--{name} needs a number of {unit}, as in {example}")
    return number
