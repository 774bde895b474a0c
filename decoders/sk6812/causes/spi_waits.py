"""An SPI port whose MOSI goes high between words: a kind of `byte-gap`.

An LED bit takes several SPI bits, so the wait can come anywhere in it. Before or inside the high,
it lengthens that high. Inside the low, it is an extra pulse. Either way about every second or third
bit is spoiled, which is too many for the detector in `words`. But the time at the low level is
never changed, so the lows still show which bits were meant.
"""

import collections

from ..protocol.clock import format_ns
from .arithmetic import median, neighbours
from .health import FEW
from .repair import ALWAYS_CORRUPTS, Repair
from .signal import PLAUSIBLE_PERIOD
from .signatures import with_signature
from .words import LATE_FACTOR, ONE_TRANSFER, ONE_TRANSFER_IN_SHORT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from .signal import Signal

# An SPI port's period is exact: two readings differ by a sample, and by this share for rounding.
_PERIOD_TOLERANCE = 0.02
# The share of the pulses that keep the period. It is 3 in 11 with five SPI bits for each LED bit
# and a wait after each byte, and 10 in 11 with three SPI bits and a wait after 32.
_UNTOUCHED_SHARE = (0.2, 0.95)
# The spoiled bits have common periods too, so this many of the commonest are tried.
_MOST_PERIODS = 4
# Fewer waits than this show no rhythm.
_FEWEST_WAITS = 8
# The reward for explaining why so many bits are late in one rhythm, and yet have the usual lows.
_RHYTHM_REWARD = 4


class _WithoutWaits:
    """A signal read as bits of `period_ns`, with the time beyond that taken out of its highs.

    - `highs` and `lows`: the pulses that the driver meant.
    - `places` and `waits_ns`: the bits that had a wait, as indices into those, and how long it was.
    - `extra_pulses`: how many of the waits came inside a low.
    - `confirmed`: how many of those bits have the same low as a bit without a wait.
    """

    def __init__(self, signal: "Signal", period_ns: "float") -> "None":
        self.highs, self.lows = [], []  # type: list[float], list[float]
        self.places, self.waits_ns = [], []  # type: list[int], list[float]
        self.extra_pulses = self.confirmed = 0
        self._period_ns, self._tolerance_ns = period_ns, _tolerance_ns(signal, period_ns)
        # The bits without a wait, the commonest first.
        pairs = sorted(signal.pair_counts, key=lambda pair: (-signal.pair_counts[pair], pair))
        self._untouched = [pair for pair in pairs if self._is_one_bit(sum(pair))]
        at = 0
        while at < len(signal.highs):
            at += self._read_bit(signal, at)

    def _read_bit(self, signal: "Signal", at: "int") -> "int":
        """Add the bit that starts with this pulse, and return how many pulses it has."""
        limits, high, low = signal.limits, signal.highs[at], signal.lows[at]
        if high >= limits.chip.gap_ns:
            pass  # the time between two frames, which is for `idle-high`
        elif at + 1 == len(signal.highs):
            # The last low has no known end, so nothing tells what this high was meant to be.
            high = high if limits.is_legal(high) else self._untouched[0][0]
        elif not self._is_one_bit(high + low):
            if high + low > self._period_ns and limits.may_be_a_bit(self._period_ns - low):
                self._add_late_bit(low, high + low - self._period_ns)
                return 1
            rest_ns = signal.lows[at + 1]
            # This sum has two more edges, and so one more sample of error.
            if self._is_one_bit(high + low + rest_ns, limits.step_ns):
                self._add_late_bit(low + rest_ns, signal.highs[at + 1], high)
                self.extra_pulses += 1
                return 2
        self.highs.append(high)
        self.lows.append(low)
        return 1

    def _add_late_bit(self, low_ns: "float", wait_ns: "float", high_ns: "float" = 0) -> "None":
        """Add a bit with this low, or with this high if that was seen too."""
        high_ns = high_ns or self._period_ns - low_ns
        alike = (pair for pair in self._untouched if abs(pair[0] - high_ns) <= self._tolerance_ns)
        pair = next(alike, None)
        self.confirmed += pair is not None
        self.places.append(len(self.highs))
        self.waits_ns.append(wait_ns)
        self.highs.append(pair[0] if pair else high_ns)
        self.lows.append(pair[1] if pair else self._period_ns - high_ns)

    def _is_one_bit(self, span_ns: "float", error_ns: "float" = 0) -> "bool":
        return abs(span_ns - self._period_ns) <= self._tolerance_ns + error_ns


def waits_at_high_level(signal: "Signal") -> "Iterator[Repair]":
    """Detect that the line is high for a while after every SPI word, wherever that ends."""
    for period_ns in _likely_periods_ns(signal):
        meant = _WithoutWaits(signal, period_ns)
        count = len(meant.places)
        if count < _FEWEST_WAITS or 2 * meant.confirmed <= count:
            continue
        spacings = [after - before for before, after in neighbours(meant.places)]
        word_bits, wait_ns = median(spacings), median(meant.waits_ns)
        # A word need not be a whole number of LED bits, so the spacing may vary by one.
        uneven = sum(abs(each - word_bits) > 1 for each in spacings)
        if uneven > FEW * count or period_ns + wait_ns < LATE_FACTOR * period_ns:
            continue
        if word_bits >= 8 and not meant.extra_pulses:
            continue  # a rare stretched high, which is for `words`
        yield _describe(signal, meant, wait_ns)
        return


def _describe(signal: "Signal", meant: "_WithoutWaits", wait_ns: "float") -> "Repair":
    count = len(meant.places)
    what = "the line is high for an extra {} about every {} bits".format(
        format_ns(wait_ns), round((meant.places[-1] - meant.places[0]) / (count - 1))
    )
    adds_bits = meant.extra_pulses > FEW * count
    return Repair(
        "T{}, which lengthens some highs{}. The driver is probably waiting for more data.".format(
            what[1:], " and adds pulses" if adds_bits else ""
        ),
        "the LEDs read {}, so the colours are wrong".format(
            "extra bits" if adds_bits else "a stretched 0 as 1"
        ),
        with_signature(ONE_TRANSFER, "mosi-idles-high"),
        summary=what,
        short_fix=ONE_TRANSFER_IN_SHORT,
        times=count,
        repaired=signal.with_pulses(meant.highs, meant.lows),
        cost=-_RHYTHM_REWARD,
        risks=(ALWAYS_CORRUPTS,) if adds_bits else ("zeros", "stretched"),
    )


def _likely_periods_ns(signal: "Signal") -> "list[float]":
    """Return the periods that many pulses have, though not all, the shortest first."""
    left = collections.Counter()  # type: collections.Counter[float]
    for pair, count in signal.pair_counts.items():
        left[sum(pair)] += count
    periods_ns = []
    for _ in range(_MOST_PERIODS):
        if not left:
            break
        peak_ns = max(sorted(left), key=left.__getitem__)
        tolerance_ns = _tolerance_ns(signal, peak_ns)
        near = {ns: left.pop(ns) for ns in sorted(left) if abs(ns - peak_ns) <= tolerance_ns}
        count = sum(near.values())
        if (
            _UNTOUCHED_SHARE[0] <= count / len(signal.highs) <= _UNTOUCHED_SHARE[1]
            and PLAUSIBLE_PERIOD[0] < peak_ns / signal.limits.period_ns < PLAUSIBLE_PERIOD[1]
        ):
            periods_ns.append(sum(ns * each for ns, each in near.items()) / count)
    return sorted(periods_ns)


def _tolerance_ns(signal: "Signal", period_ns: "float") -> "float":
    return signal.limits.step_ns + _PERIOD_TOLERANCE * period_ns
