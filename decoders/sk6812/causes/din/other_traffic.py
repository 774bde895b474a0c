"""Something else uses the pin: a serial port, another protocol, or noise while it floats."""

import collections
import itertools
import operator

from ...protocol.clock import format_ns
from ..fit import MAY_GARBLE, Fit
from ..signal import SHORT_PERIOD
from .shared.numbers import middle

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from ..signal import PulseRange, Signal

_FEWEST_PULSES = 6
# Fewer than these look like bits by chance.
_FEWEST_BITS = 12
# Leaving pulses out would explain anything, so it costs more than any other cause of them does.
_NOISE_BITS = 14
_BAUD_RATES = (9600, 19200, 38400, 57600, 74880, 115200, 230400, 460800, 921600)
# A byte's start bit and its eight data bits.
_LONGEST_SERIAL_LOW = 9
_DSHOT_RATES = (150, 300, 600, 1200)
_DSHOT_BITS = 16


def fit(signal: "Signal") -> "Iterator[Fit]":
    dshot = _dshot(signal.highs, signal.lows) or _dshot(signal.lows[:-1], signal.highs[1:])
    foreign = [(0, len(signal.highs))] if dshot else _foreign(signal)
    highs = [high for start, stop in foreign for high in signal.highs[start:stop]]
    lows = [low for start, stop in foreign for low in signal.lows[start : stop - 1]]
    if len(highs) < _FEWEST_PULSES:
        return
    protocol = dshot or _serial(lows, signal.limits.step_ns)
    too_long = sum(high > signal.limits.one_too_long_ns for high in highs)
    if not protocol and len(highs) == len(signal.highs) and too_long < len(highs) / 2:
        return  # it may be LED data with a fault that we do not know
    rested = signal.with_resets(stop - 1 for _, stop in foreign)
    repaired = rested.spliced(dict.fromkeys(foreign, 0))
    where = "among the frames" if repaired.highs else "in place of LED data"
    remedy = "Put the probe, and the strip, on the pin that the LED driver uses."
    if repaired.highs:
        remedy = (
            "Move the strip to a pin that nothing else uses, or silence the boot messages and the "
            "serial port. If the pin floats until the firmware starts, add a pull-down of 10 kΩ."
        )
        if len(foreign) == 1 and not foreign[0][0]:
            where = "before the first frame"
    yield Fit(
        "{} pulses {} are no bits: {}.".format(
            len(highs),
            where,
            protocol
            or "highs of {} to {}, as from a floating pin or another protocol".format(
                format_ns(min(highs)), format_ns(max(highs))
            ),
        ),
        "the LEDs take other pulses for data, and the first ones light up or flash",
        remedy,
        aspect=MAY_GARBLE,
        instead_of=() if repaired.highs else ("dead-led",),
        repaired=repaired,
        bits=-4 if protocol else _NOISE_BITS,
    )


def _foreign(signal: "Signal") -> "list[tuple[int, int]]":
    """The stretches, as (start, stop), between the runs that are LED data."""
    highs = signal.highs
    if signal.wrong_share() * len(highs) + signal.symptoms[SHORT_PERIOD] < 3:
        return []
    # A long high that opens a frame is part of it.
    opening = {
        run.start for run in signal.frames if signal.lows[run.start] < signal.limits.long_low_ns
    }
    resting = {at for at, high in enumerate(highs) if high >= signal.limits.latch_ns} - opening
    ends = {run.stop - 1 for run in signal.frames}.union(resting, (at - 1 for at in resting))
    runs = signal.split_after(sorted(ends - {-1, len(highs) - 1}))
    wrong = {run: _count_wrong(signal, run) for run in runs}
    good = {run for run in runs if run.length >= _FEWEST_BITS and wrong[run] < run.length / 4}
    lengths = {run.length for run in good}

    def is_data(run: "PulseRange") -> "bool":
        if run in good:
            return True
        if _serial(signal.lows[run.start : run.stop - 1], signal.limits.step_ns):
            return False
        # Beside good frames, another clock has only made a frame of whole pixels go wrong.
        may_be_frame = not good or signal.is_whole_pixels(run.length) or not run.whole
        return run.length in lengths or (may_be_frame and _is_orderly(signal, run))

    foreign = []
    for are_data, group in itertools.groupby(runs, is_data):
        alike = list(group)
        start, stop = alike[0].start, alike[-1].stop
        if not are_data and sum(wrong[run] for run in alike) >= max((stop - start) / 3, 2):
            foreign.append((start, stop))
    return foreign


def _count_wrong(signal: "Signal", run: "PulseRange") -> "int":
    healthy, part = signal.limits, slice(run.start, run.stop)
    shapes = collections.Counter(zip(signal.highs[part], signal.lows[part]))  # noqa: B905
    return sum(
        count
        for (high, low), count in shapes.items()
        if not healthy.is_legal(high) or healthy.is_too_fast(high, low)
    )


def _is_orderly(signal: "Signal", run: "PulseRange") -> "bool":
    """Whether it has the few lengths of a driver that is set wrongly, or else a driver's period."""
    healthy = signal.limits
    highs, lows = signal.highs[run.start : run.stop], signal.lows[run.start : run.stop - 1]
    if run.length < _FEWEST_BITS:
        return False
    periods = list(map(operator.add, highs, lows))
    if middle(periods) < 2 * healthy.period_ns and _kinds(periods, healthy.step_ns) <= 3:
        return True
    if all(map(healthy.may_be_a_bit, set(highs))) and signal.is_whole_pixels(run.length):
        return True
    # Spikes of ringing add a kind of high, and two of low.
    return _kinds(highs, healthy.step_ns) <= 3 and _kinds(lows, healthy.step_ns) <= 5


def _kinds(widths: "Sequence[float]", step_ns: "float") -> "int":
    """How many different lengths it takes to cover nine in ten of these."""
    left, kinds = collections.Counter(widths), 0
    while sum(left.values()) > len(widths) / 10 and kinds < 9:
        usual_ns = max(sorted(left), key=left.__getitem__)
        for width in [
            each for each in left if abs(each - usual_ns) <= usual_ns / 8 + 1.1 * step_ns
        ]:
            del left[width]
        kinds += 1
    return kinds


def _serial(lows: "Sequence[float]", step_ns: "float") -> "str | None":
    """Its lows are 1 to 9 bit times, and of more lengths than a driver's two."""
    counts = collections.Counter(lows)
    shortest_ns = 1.3 * min(counts, default=0) + step_ns
    unit_ns = middle(low for low in lows if low <= shortest_ns) if lows else 0
    if unit_ns < max(4 * step_ns, 1e9 / _BAUD_RATES[-1] / 1.1):
        return None
    units = {low: round(low / unit_ns) for low in counts}
    fitting = [
        low
        for low in counts
        if units[low] <= _LONGEST_SERIAL_LOW and abs(low / unit_ns - units[low]) < 0.15
    ]
    if sum(counts[low] for low in fitting) < 0.9 * len(lows):
        return None
    if len({units[low] for low in fitting}) < 3:
        return None
    baud = 1e9 * sum(units[low] for low in fitting) / sum(fitting)
    baud = next((rate for rate in _BAUD_RATES if abs(baud / rate - 1) < 0.03), baud)
    return "they are a serial port's, at {:.0f} baud".format(baud)


def _dshot(highs: "Sequence[float]", lows: "Sequence[float]") -> "str | None":
    """Words of 16 bits at one of its rates, whose highs take 3 or 6 eighths of a bit."""
    highs, lows = highs[:512], lows[:512]
    if len(highs) < _DSHOT_BITS:
        return None
    period_ns = middle(map(sum, zip(highs, lows)))  # noqa: B905
    rates = [rate for rate in _DSHOT_RATES if abs(rate * period_ns / 1e6 - 1) < 0.08]
    stops = [at + 1 for at, low in enumerate(lows[:-1]) if low > 1.5 * period_ns] + [len(highs)]
    words = list(map(operator.sub, stops, [0] + stops))
    eighths = [8 * high / period_ns for high in highs]
    if (
        rates
        and words.count(_DSHOT_BITS) >= max(0.9 * (len(words) - 2), 1)
        and sum(2 < each < 4 or 5 < each < 7 for each in eighths) >= 0.9 * len(highs)
    ):
        return "they are DShot{}, which drives motors".format(rates[0])
    return None
