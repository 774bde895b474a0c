"""Pulses that are not LED data: `other-traffic`.

They come from a serial port, from another protocol, or from noise on a floating pin.
"""

import collections
import itertools
import operator

from ..protocol.clock import format_ns
from .arithmetic import median
from .repair import MAY_CORRUPT, Repair
from .signal import SHORT_PERIOD

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from .signal import PulseRange, Signal

# Fewer foreign pulses than this, or fewer wrong ones, are better explained one by one.
_FEWEST_PULSES = 6
_FEWEST_WRONG_PULSES = 3
# A shorter burst can look like bits by chance.
_FEWEST_BITS = 12
# In LED data, under a quarter of the pulses are wrong. In other traffic, at least a third are.
_WRONG_SHARE_OF_DATA = 1 / 4
_WRONG_SHARE_OF_TRAFFIC = 1 / 3
# Dropping pulses would explain any signal, so it costs more than any other repair does...
_NOISE_COST = 14
# ...unless the pulses follow a known protocol.
_PROTOCOL_REWARD = 4
# A pattern holds if this share of the pulses follows it.
_NEARLY_ALL = 0.9

# A driver with wrong timing still sends few lengths: those of a 0, of a 1 and of a pause. Ringing
# makes that three lengths of high and five of low.
_MOST_PERIODS = 3
_MOST_HIGHS = 3
_MOST_LOWS = 5
# Two widths count as one length within this share, plus a little more than one sample.
_SAME_LENGTH_SHARE = 1 / 8
_SAME_LENGTH_SAMPLES = 1.1

_BAUD_RATES = (9600, 19200, 38400, 57600, 74880, 115200, 230400, 460800, 921600)
# A UART still works with its rate off by this share.
_BAUD_TOLERANCE = 0.03
# A serial bit must last this many samples to be measured, and may beat the top rate by this factor.
_FEWEST_SAMPLES_PER_BIT = 4
_TOP_RATE_MARGIN = 1.1
# Lows up to this multiple of the shortest one are single bits.
_SINGLE_BIT_RATIO = 1.3
# A serial low is within this share of a bit of a whole number of bits.
_BIT_TOLERANCE = 0.15
# The longest low is a start bit and eight data bits.
_LONGEST_SERIAL_LOW = 9
# Text has at least this many lengths of low, where an LED driver has two.
_FEWEST_SERIAL_LENGTHS = 3

# DShot sends words of 16 bits, at these rates in kbit/s. A high takes 3 or 6 eighths of a bit.
_DSHOT_RATES = (150, 300, 600, 1200)
_DSHOT_BITS = 16
_DSHOT_EIGHTHS = (3, 6)
# Flight controllers round the rate to their timer's ticks, which puts it off by up to this share.
_DSHOT_TOLERANCE = 0.08
# A low of this many bits ends a word.
_DSHOT_PAUSE_BITS = 1.5
# This many pulses are enough to recognise it.
_DSHOT_SAMPLE = 512


def other_traffic(signal: "Signal") -> "Iterator[Repair]":
    """Detect other pulses before, between or in place of the frames."""
    # Bidirectional DShot is inverted, so both polarities are tried.
    dshot = _as_dshot(signal.highs, signal.lows) or _as_dshot(signal.lows[:-1], signal.highs[1:])
    foreign = [(0, len(signal.highs))] if dshot else _foreign_ranges(signal)
    highs = [high for start, stop in foreign for high in signal.highs[start:stop]]
    lows = [low for start, stop in foreign for low in signal.lows[start : stop - 1]]
    if len(highs) < _FEWEST_PULSES:
        return
    protocol = dshot or _as_serial(lows, signal.limits.step_ns)
    too_long = sum(high > signal.limits.one_too_long_ns for high in highs)
    if not protocol and len(highs) == len(signal.highs) and too_long < len(highs) / 2:
        return  # it may be LED data with a fault that we do not know
    repaired = signal.with_resets(stop - 1 for _, stop in foreign)
    repaired = repaired.spliced(dict.fromkeys(foreign, 0))
    if repaired.highs:
        is_only_first = len(foreign) == 1 and foreign[0][0] == 0
        where = "before the first frame" if is_only_first else "between the frames"
        remedy = (
            "Move the strip to a pin that nothing else uses, or turn off the boot messages and the "
            "serial port. If the pin floats until the firmware starts, add a 10 kΩ pull-down."
        )
    else:
        where = "in place of LED data"
        remedy = "Connect the probe, and the strip, to the pin that the LED driver uses."
    seen = "The line carries {} {}.".format(protocol, where)
    if not protocol:
        seen = (
            "The line carries highs of {} to {} {}. They may be from a floating pin, or another "
            "protocol.".format(format_ns(min(highs)), format_ns(max(highs)), where)
        )
    yield Repair(
        seen,
        "the LEDs take these pulses for data, so the first LEDs light up or flash",
        remedy,
        summary="the line carries {} {}".format(protocol or "other pulses", where),
        short_fix="Use a pin that nothing else uses",
        repaired=repaired,
        cost=-_PROTOCOL_REWARD if protocol else _NOISE_COST,
        risks=(MAY_CORRUPT,),
        supersedes=() if repaired.highs else ("dead-led",),
    )


def _foreign_ranges(signal: "Signal") -> "list[tuple[int, int]]":
    """Return the (start, stop) of the pulses that lie between the bursts of LED data."""
    wrong_pulses = signal.wrong_share() * len(signal.highs) + signal.symptoms[SHORT_PERIOD]
    if wrong_pulses < _FEWEST_WRONG_PULSES:
        return []
    bursts = _bursts(signal)
    wrong = {burst: _count_wrong(signal, burst) for burst in bursts}
    good = {
        burst
        for burst in bursts
        if burst.length >= _FEWEST_BITS and wrong[burst] < _WRONG_SHARE_OF_DATA * burst.length
    }
    good_lengths = {burst.length for burst in good}

    def is_data(burst: "PulseRange") -> "bool":
        if burst in good:
            return True
        if _as_serial(signal.lows[burst.start : burst.stop - 1], signal.limits.step_ns):
            return False
        # Among good frames, a frame that was sent with a wrong clock still has whole pixels.
        may_be_frame = not good or signal.is_whole_pixels(burst.length) or not burst.whole
        return burst.length in good_lengths or (may_be_frame and _is_orderly(signal, burst))

    foreign = []
    for are_data, group in itertools.groupby(bursts, is_data):
        adjacent = list(group)
        start, stop = adjacent[0].start, adjacent[-1].stop
        fewest_wrong = max(_WRONG_SHARE_OF_TRAFFIC * (stop - start), 2)
        if not are_data and sum(wrong[burst] for burst in adjacent) >= fewest_wrong:
            foreign.append((start, stop))
    return foreign


def _bursts(signal: "Signal") -> "list[PulseRange]":
    """Split the signal wherever the line idles, low or high."""
    limits, highs = signal.limits, signal.highs
    # A long high that runs straight into a frame is part of that frame.
    opening = {run.start for run in signal.frames if signal.lows[run.start] < limits.long_low_ns}
    idle = {at for at, high in enumerate(highs) if high >= limits.latch_ns} - opening
    ends = {run.stop - 1 for run in signal.frames}.union(idle, (at - 1 for at in idle))
    return signal.split_after(sorted(ends - {-1, len(highs) - 1}))


def _count_wrong(signal: "Signal", burst: "PulseRange") -> "int":
    """Return how many of the burst's pulses have an illegal high, or come too fast."""
    limits, part = signal.limits, slice(burst.start, burst.stop)
    pairs = collections.Counter(zip(signal.highs[part], signal.lows[part]))  # noqa: B905
    return sum(
        count
        for (high, low), count in pairs.items()
        if not limits.is_legal(high) or limits.is_too_fast(high, low)
    )


def _is_orderly(signal: "Signal", burst: "PulseRange") -> "bool":
    """Return whether the burst is regular enough to come from an LED driver with wrong timing."""
    if burst.length < _FEWEST_BITS:
        return False
    limits, step_ns = signal.limits, signal.limits.step_ns
    highs, lows = signal.highs[burst.start : burst.stop], signal.lows[burst.start : burst.stop - 1]
    periods = list(map(operator.add, highs, lows))
    if median(periods) < 2 * limits.period_ns and _has_few_lengths(periods, _MOST_PERIODS, step_ns):
        return True
    if all(map(limits.may_be_a_bit, set(highs))) and signal.is_whole_pixels(burst.length):
        return True
    return _has_few_lengths(highs, _MOST_HIGHS, step_ns) and _has_few_lengths(
        lows, _MOST_LOWS, step_ns
    )


def _has_few_lengths(widths: "Sequence[float]", most: "int", step_ns: "float") -> "bool":
    """Return whether `most` different lengths cover nearly all of these widths."""
    left = collections.Counter(widths)
    for _ in range(most):
        usual_ns = max(sorted(left), key=left.__getitem__, default=0)
        tolerance_ns = _SAME_LENGTH_SHARE * usual_ns + _SAME_LENGTH_SAMPLES * step_ns
        for width in [each for each in left if abs(each - usual_ns) <= tolerance_ns]:
            del left[width]
    return len(widths) - sum(left.values()) >= _NEARLY_ALL * len(widths)


def _as_serial(lows: "Sequence[float]", step_ns: "float") -> "str | None":
    """Return words that name the baud rate, if these are the lows of a serial port."""
    counts = collections.Counter(lows)
    single_ns = _SINGLE_BIT_RATIO * min(counts, default=0) + step_ns
    bit_ns = median(low for low in lows if low <= single_ns) if lows else 0
    if bit_ns < max(_FEWEST_SAMPLES_PER_BIT * step_ns, 1e9 / _BAUD_RATES[-1] / _TOP_RATE_MARGIN):
        return None
    bits = {low: round(low / bit_ns) for low in counts}
    fitting = [
        low
        for low in counts
        if bits[low] <= _LONGEST_SERIAL_LOW and abs(low / bit_ns - bits[low]) < _BIT_TOLERANCE
    ]
    if sum(counts[low] for low in fitting) < _NEARLY_ALL * len(lows):
        return None
    if len({bits[low] for low in fitting}) < _FEWEST_SERIAL_LENGTHS:
        return None
    baud = 1e9 * sum(bits[low] for low in fitting) / sum(fitting)
    baud = next((rate for rate in _BAUD_RATES if abs(baud / rate - 1) < _BAUD_TOLERANCE), baud)
    return "serial data at {:.0f} baud".format(baud)


def _as_dshot(highs: "Sequence[float]", lows: "Sequence[float]") -> "str | None":
    """Return words that name the rate, if these pulses are DShot."""
    highs, lows = highs[:_DSHOT_SAMPLE], lows[:_DSHOT_SAMPLE]
    if len(highs) < _DSHOT_BITS:
        return None
    period_ns = median(map(sum, zip(highs, lows)))  # noqa: B905
    rates = [rate for rate in _DSHOT_RATES if abs(rate * period_ns / 1e6 - 1) < _DSHOT_TOLERANCE]
    if not rates:
        return None
    stops = [at + 1 for at, low in enumerate(lows[:-1]) if low > _DSHOT_PAUSE_BITS * period_ns]
    stops.append(len(highs))
    words = list(map(operator.sub, stops, [0] + stops))
    # The first and the last word may be cut.
    has_words = words.count(_DSHOT_BITS) >= max(_NEARLY_ALL * (len(words) - 2), 1)
    fitting = sum(
        any(abs(8 * high / period_ns - eighths) < 1 for eighths in _DSHOT_EIGHTHS) for high in highs
    )
    if has_words and fitting >= _NEARLY_ALL * len(highs):
        return "DShot{} (a motor protocol)".format(rates[0])
    return None
