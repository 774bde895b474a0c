"""The messages for a capture without LED data. Each says what the line does, and what to try.

The probe is blamed only where it is the likely reason: for a flat line, or for another protocol.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ledwire.errors import LedwireError
from ledwire.formats.capture import Capture, Channel
from ledwire.formats.window import Window
from ledwire.survey import channels as names
from ledwire.survey.frames import median
from ledwire.survey.look_ahead import Wire
from ledwire.survey.sniff import FEW_EDGES, SAME_PERIOD, WINDOW_EDGES, Widths, is_bits_at_any_rate
from ledwire.units import format_timescale
from sk6812.causes.signatures import SIGNATURES
from sk6812.chips import GAP_NS, Chip
from sk6812.protocol.clock import BEST_RATE_HZ, SLOWEST_RATE_HZ, format_hz, format_ns
from sk6812.protocol.widths import Timing
from sk6812.wording import capitalised

# The range of the highs leaves out one pulse in this many at each end.
_OUTLIERS = 20
# A line is steady if this share of its periods is alike. Some periods hold a reset.
_STEADY_SHARE = 0.85
# Pulses that are further apart than this come at a frame rate, and not at a bit rate.
_FRAME_INTERVAL_NS = 1_000_000
# Nobody records LED data at under 1 kHz, so the unit of such times is more likely wrong.
_SLOWEST_REAL_SAMPLE_NS = 10**6
# Of several lines without LED data, this many are described.
_DESCRIBED_LINES = 3
# An analog edge that takes fewer samples than this may be much faster than it looks.
_FEWEST_EDGE_SAMPLES = 3
_SLOW_EDGES_ADVICE = (
    "Edges this slow run the bits together: keep the series resistor under 500 ohms, and remove "
    "any capacitor from the line"
)


class _Description(NamedTuple):
    """What a line does, as a clause that starts with its name, and what the user can try."""

    seen: str
    advice: str
    # Whether the line looks like a driver's output that has gone wrong.
    is_suspect: bool = False


class _PulseSummary(NamedTuple):
    """The widths of a line's first pulses, without outliers."""

    shortest_ns: float
    longest_ns: float
    period_ns: float
    steady: bool

    @property
    def widths(self) -> str:
        ends = (self.shortest_ns, self.longest_ns)
        return " to ".join(dict.fromkeys(map(_format, ends)))


def unfit_din(capture: Capture, timing: Timing, din: Wire) -> LedwireError:
    """Return the error for a DIN without LED data that was named, or is the only channel."""
    others = names.distinct(capture.channels)
    return _about_one_line(capture, _describe(capture, timing, din), din.channel, others)


def no_din(capture: Capture, timing: Timing, wires: Sequence[Wire]) -> LedwireError:
    """Return the error for a capture in which no channel was named and none has LED data."""
    moving = [wire for wire in wires if wire.count]
    if not moving:
        flat = names.list_names([wire.channel for wire in wires])
        return _no_data(capture, f"every channel is flat ({flat})", _flat_advice(capture))
    # A bit of a counter is the last thing to describe.
    by_interest = sorted(moving, key=lambda wire: (wire.channel.of_vector, -wire.count))
    described = [_describe(capture, timing, wire) for wire in by_interest[: names.MOST_LISTED]]
    for wire, description in zip(by_interest, described, strict=False):
        if description.is_suspect or len(moving) == 1:
            channels = [each.channel for each in moving]
            return _about_one_line(capture, description, wire.channel, channels)
    return _no_data(
        capture,
        "; ".join(each.seen for each in described[:_DESCRIBED_LINES]),
        f"{_typical(timing.chip)}. If the strip is on one of these channels, name it with --din: "
        f"{names.list_names([wire.channel for wire in moving])}{_pipe_hint(capture)}",
    )


def no_pixel(capture: Capture, din: str) -> LedwireError:
    advice = "" if isinstance(capture, Window) else "record for longer"
    return _no_data(capture, f"{din} carries less than one pixel", advice)


def too_coarse(capture: Capture, chip: Chip, dins: Sequence[Channel], why: str) -> LedwireError:
    """Return the error for a capture whose resolution is too low. `why` says so, with its rate.

    Noise and slow edges lower a trace's resolution too. Then the sample rate is not at fault.
    """
    timebase = capture.timebase
    if timebase.resolution_ns > _SLOWEST_REAL_SAMPLE_NS and capture.format == "CSV":
        return LedwireError(
            f"{why}. If its times are in another unit, name that in the header, as in 'Time [us]'"
        )
    if not timebase.sample_ns:
        hint = ". That rate is inferred from the file's times: if it is wrong, give --samplerate"
        return LedwireError(f"{why}{hint if timebase.basis == 'grid' else ''}")

    rate = format_hz(float(10**9 / timebase.sample_ns))
    if timebase.sample_ns * SLOWEST_RATE_HZ > 10**9:
        return LedwireError(
            f"the trace is sampled at {rate}, too slowly to tell a 0 from a 1: set the "
            f"oscilloscope to {format_hz(BEST_RATE_HZ)} or more, with a shorter time base"
        )
    if slow := next(filter(None, (_slow_edges(capture, chip, each) for each in dins)), None):
        return _no_data(capture, slow.seen, slow.advice.rstrip("."))
    return LedwireError(
        f"at {rate}, this trace's pulses cannot be measured closely enough to tell a 0 from a 1: "
        "sample faster, and keep the probe's ground lead short to reduce noise"
    )


def _about_one_line(
    capture: Capture, description: _Description, line: Channel, channels: Sequence[Channel]
) -> LedwireError:
    """Return the error that describes one line, and offers the other `channels` in its place."""
    advice = description.advice.rstrip(".")
    if others := [each for each in channels if each.signal != line.signal]:
        advice += f". To check another channel, give --din with one of {names.list_names(others)}"
    return _no_data(capture, description.seen, advice)


def _describe(capture: Capture, timing: Timing, wire: Wire) -> _Description:
    name = wire.channel.full_name
    if not wire.count:
        level = "high" if wire.level else "low"
        return _Description(f"{name} is flat, always {level}", _flat_advice(capture))
    if slow := _slow_edges(capture, timing.chip, wire.channel):
        return slow
    edges_ns = wire.edges()[:WINDOW_EDGES] * timing.clock.tick_ns
    if wire.count == 1:
        level, when = "low" if wire.level else "high", timing.clock.time_ns(int(wire.edges()[0]))
        return _Description(
            f"{name} goes {level} at {_format(when)} and stays {level}",
            "check the code that drives the pin",
        )
    widths_ns = np.diff(edges_ns)
    # The pulses are the shorter of the two levels. The first width has the level after edge 0.
    first_ns, second_ns = widths_ns[0::2], widths_ns[1::2]
    is_first = not len(second_ns) or median(first_ns) <= median(second_ns)
    rare = _summarise(widths_ns if is_first else widths_ns[1:])
    has_bits = is_bits_at_any_rate(wire.edges(), wire.starts_in_pulse, timing.clock)
    if wire.count < FEW_EDGES or (rare.period_ns >= _FRAME_INTERVAL_NS and not has_bits):
        return _describe_rare_pulses(wire, rare, is_high=is_first != bool(wire.level))
    pulses = _summarise(widths_ns[wire.starts_in_pulse :])
    return _describe_traffic(capture, timing.chip, name, pulses, has_bits)


def _describe_rare_pulses(wire: Wire, pulses: _PulseSummary, is_high: bool) -> _Description:
    level, count = "high" if is_high else "low", wire.count // 2
    if count == 1:
        seen = f"a single {pulses.widths} {level}"
    elif pulses.steady and pulses.period_ns >= _FRAME_INTERVAL_NS:
        seen = f"one {pulses.widths} {level} every {_round(pulses.period_ns)}"
    else:
        seen = f"{count} {level}s of {pulses.widths}"
    seen = f"{wire.channel.full_name} carries no bits, only {seen}"
    # The high of a frame lasts for a pixel at least.
    if is_high and pulses.shortest_ns >= GAP_NS:
        advice = f"{SIGNATURES['one-long-high']} Otherwise this is another protocol"
        return _Description(seen, advice, is_suspect=count > 1)
    return _Description(seen, "check the code that drives the pin")


def _describe_traffic(
    capture: Capture, chip: Chip, name: str, pulses: _PulseSummary, has_bits: bool
) -> _Description:
    seen = f"{name} has highs of {pulses.widths}, about every {_format(pulses.period_ns)}"
    typical = _typical(chip)
    is_exact = capture.timebase.exact
    if has_bits:
        factor = chip.typical_ns[2] / pulses.period_ns
        pace = f"{_two_figures(max(factor, 1 / factor)):.10g} times too "
        pace += "fast" if factor > 1 else "slow"
        if capture.timebase.timescale_ns:
            advice = f"If these are LED bits, the simulation's clock is {pace}: "
            advice += _timescale_advice(capture, factor)
        elif is_exact:
            advice = f"If these are LED bits, they are {pace}: check the clock that you gave"
        else:
            advice = (
                f"If these are LED bits, they are {pace}: check the driver's clock, or give the "
                "true rate with --samplerate. Otherwise it is another protocol"
            )
        return _Description(seen, f"{typical}. {advice}{_pipe_hint(capture)}", is_suspect=True)
    where = "this signal is the strip's data" if is_exact else "the probe is on the data line"
    advice = f"This looks like another protocol, so check that {where}"
    return _Description(seen, f"{typical}. {advice}{_pipe_hint(capture)}")


def _timescale_advice(capture: Capture, factor: float) -> str:
    advice = "give the clock the period that the design assumes"
    unit_ns = capture.timebase.timescale_ns
    # No timescale is finer than a femtosecond.
    if unit_ns is None or unit_ns * factor < 1e-6:
        return advice
    return f"add --timescale {format_timescale(_two_figures(unit_ns * factor))}, or {advice}"


def _slow_edges(capture: Capture, chip: Chip, channel: Channel) -> _Description | None:
    """Describe an analog line whose edges are slower than the high of a 1 bit."""
    levels, sample_ns = capture.analog.get(channel.signal), capture.timebase.sample_ns
    if not levels or not sample_ns or levels.edge_samples < _FEWEST_EDGE_SAMPLES:
        return None
    edge_ns, bit_ns = _two_figures(levels.edge_samples * sample_ns), chip.typical_ns[2]
    if edge_ns <= chip.typical_ns[1]:
        return None
    # Adding 0 drops the sign of a zero.
    low_v, high_v = round(levels.low, 1) + 0, round(levels.high, 1) + 0
    seen = (
        f"{channel.full_name} moves between {low_v} V and {high_v} V, but its edges take about "
        f"{_format(edge_ns)}, and a whole bit lasts only {_format(bit_ns)}"
    )
    advice = SIGNATURES["kilohm-resistor"] if edge_ns > bit_ns else _SLOW_EDGES_ADVICE
    return _Description(seen, advice, is_suspect=True)


def _summarise(widths_ns: Widths) -> _PulseSummary:
    """Summarise widths that alternate between a pulse and the time until the next one."""
    pulses = np.sort(widths_ns[0::2])
    periods = widths_ns[:-1:2] + widths_ns[1::2]
    period_ns = median(periods)
    alike = np.count_nonzero(abs(periods - period_ns) <= SAME_PERIOD * period_ns)
    trimmed = len(pulses) // _OUTLIERS
    shortest_ns, longest_ns = float(pulses[trimmed]), float(pulses[-1 - trimmed])
    # Do not show the sampling error as a range.
    if longest_ns - shortest_ns < longest_ns / 100:
        shortest_ns = longest_ns = median(pulses)
    steady = bool(len(periods) and alike >= _STEADY_SHARE * len(periods))
    return _PulseSummary(shortest_ns, longest_ns, period_ns, steady)


def _no_data(capture: Capture, seen: str, advice: str) -> LedwireError:
    sentences = [advice]
    within = ""
    if isinstance(capture, Window):
        within = f" within {capture}"
        sentences.insert(0, "try a longer or another part with --from and --to")
    text = "".join(f". {capitalised(each)}" for each in sentences if each)
    return LedwireError(f"no LED data{within}: {seen}{text}")


def _typical(chip: Chip) -> str:
    zero_ns, one_ns, period_ns = chip.typical_ns
    return f"data for {chip.id} has highs of {zero_ns} and {one_ns} ns, every {period_ns} ns"


def _flat_advice(capture: Capture) -> str:
    if capture.timebase.timescale_ns:
        return "check what drives the signal, and that the simulation runs for long enough"
    if capture.timebase.exact:
        return "check the code that makes the signal"
    return "check the probe and its ground, and that the driver sends while you record"


def _pipe_hint(capture: Capture) -> str:
    return "" if capture.rereadable else ". If a sample on the pipe has more bytes, give --unitsize"


def _two_figures(number: float) -> float:
    return float(f"{number:.2g}")


def _round(span_ns: float) -> str:
    return _format(float(f"{span_ns:.3g}"))


def _format(span_ns: float) -> str:
    """Keep three figures of a very short time, which a simulation may have."""
    return f"{span_ns:.3g} ns" if span_ns < 100 else format_ns(span_ns)
