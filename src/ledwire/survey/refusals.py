"""The messages for a capture without LED data. Each says what was seen and what to do."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ledwire.errors import LedwireError
from ledwire.formats.capture import Capture
from ledwire.formats.window import Window
from ledwire.survey import channels as names
from ledwire.survey.look_ahead import Wire
from ledwire.survey.sniff import FEW_EDGES, SAME_PERIOD, WINDOW_EDGES
from sk6812.protocol.clock import format_ns
from sk6812.protocol.widths import Timing

# The range of the highs leaves out one pulse in this many at each end.
_OUTLIERS = 20
# A line is steady if this share of its periods is alike. Some periods hold a reset.
_STEADY_SHARE = 0.85
# The 1 of every chip is at least this many times as long as its 0.
_ONE_TO_ZERO = 1.5


class _PulseSummary(NamedTuple):
    """The widths of a line's first pulses, without outliers."""

    shortest_high_ns: float
    longest_high_ns: float
    period_ns: float
    steady: bool

    def __str__(self) -> str:
        highs = dict.fromkeys(map(_format, (self.shortest_high_ns, self.longest_high_ns)))
        return f"highs of {' to '.join(highs)}, about every {_format(self.period_ns)}"


def unfit_din(capture: Capture, timing: Timing, din: Wire) -> LedwireError:
    """Return the error for a DIN without LED data that was named, or is the only channel."""
    name, simulated = din.channel.full_name, capture.timebase.exact
    others = [
        wire for wire in names.distinct(capture.channels) if wire.signal != din.channel.signal
    ]
    advice = "check what drives it" if simulated else "check the probe"
    advice += f", or choose with --din among {names.list_names(others)}" if others else ""
    if not din.count:
        seen = f"{name} is flat, always {'high' if din.level else 'low'}"
    elif din.count < FEW_EDGES:
        seen = f"{name} hardly moves ({din.count} edges)"
    elif simulated and (widths := _measure(din, timing)).steady:
        return _wrong_time_scale(din, widths, timing)
    else:
        seen = f"the pulses on {name} are those of another protocol"
        seen += "" if simulated else ", or the sample rate is wrong"
        seen += f": {_measure(din, timing)}, where {_typical(timing)}"
        advice += _pipe_hint(capture)
    return _no_data(capture, seen, advice)


def no_din(capture: Capture, timing: Timing, wires: Sequence[Wire]) -> LedwireError:
    """Return the error for a capture in which no channel was named and none has LED data."""
    moving = [wire for wire in wires if wire.count]
    if not moving:
        flat = names.list_names([wire.channel for wire in wires])
        return _no_data(capture, f"every channel is flat ({flat})")
    busy = [
        (wire, _measure(wire, timing))
        for wire in moving
        if wire.count >= FEW_EDGES and not wire.is_led
    ]
    for wire, widths in busy if capture.timebase.exact else ():
        # A clock is steady too, but has only one length of high.
        if widths.steady and widths.longest_high_ns > _ONE_TO_ZERO * widths.shortest_high_ns:
            return _wrong_time_scale(wire, widths, timing)
    seen = "".join(
        f" ({wire.channel.full_name} has {w}, where {_typical(timing)})" for wire, w in busy[:1]
    )
    return LedwireError(
        f"no LED data found{_within(capture)}{seen}: name the channel with --din, if it is one of "
        f"{names.list_names([wire.channel for wire in moving])}{_pipe_hint(capture)}"
    )


def no_pixel(capture: Capture, din: str) -> LedwireError:
    advice = "" if isinstance(capture, Window) else "record for longer"
    return _no_data(capture, f"{din} carries less than one pixel", advice)


def _no_data(capture: Capture, seen: str, advice: str = "") -> LedwireError:
    options = ["choose a longer or another part" if isinstance(capture, Window) else "", advice]
    parts = [seen, ", or else ".join(filter(None, options))]
    return LedwireError(f"no LED data{_within(capture)}: {'; '.join(filter(None, parts))}")


def _within(capture: Capture) -> str:
    return f" within {capture}" if isinstance(capture, Window) else ""


def _wrong_time_scale(wire: Wire, widths: _PulseSummary, timing: Timing) -> LedwireError:
    factor = timing.chip.typical_ns[2] / widths.period_ns
    times = float(f"{max(factor, 1 / factor):.2g}")
    pace = f"{times:.10g} times too {'fast' if factor > 1 else 'slow'}"
    return LedwireError(
        f"no LED data: {wire.channel.full_name} has {widths}, where {_typical(timing)}; if these "
        f"are its bits, the simulation's clock is {pace}: give it the period that the design "
        "assumes, and check the timescale"
    )


def _measure(wire: Wire, timing: Timing) -> _PulseSummary:
    widths_ns = np.diff(wire.edges()[wire.starts_in_pulse : WINDOW_EDGES]) * timing.clock.tick_ns
    pairs = widths_ns[: len(widths_ns) // 2 * 2].reshape(-1, 2)
    highs, periods = np.sort(pairs[:, 0]), np.sort(pairs.sum(axis=1))
    period_ns = float(periods[len(periods) // 2])
    steady = bool(np.mean(abs(periods - period_ns) <= SAME_PERIOD * period_ns) >= _STEADY_SHARE)
    trimmed = len(highs) // _OUTLIERS
    return _PulseSummary(float(highs[trimmed]), float(highs[-1 - trimmed]), period_ns, steady)


def _typical(timing: Timing) -> str:
    zero_ns, one_ns, period_ns = timing.chip.typical_ns
    return f"{timing.chip.id} has {zero_ns} and {one_ns} ns every {period_ns} ns"


def _pipe_hint(capture: Capture) -> str:
    return "" if capture.rereadable else "; if a sample has more bytes, give --unitsize"


def _format(span_ns: float) -> str:
    """Keep three figures of a very short time, which a simulation may have."""
    return f"{span_ns:.3g} ns" if span_ns < 100 else format_ns(span_ns)
