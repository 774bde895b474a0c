"""Pauses at regular distances: `byte-gap`.

The driver waits after every word, to fetch the next one or to refill its buffer. A word is any
fixed number of bits here, from a single bit to a whole DMA transfer.
"""

import bisect
import math
import operator

from ..protocol.clock import format_ns
from ..wording import plural
from .arithmetic import commonest, is_power_of_two, median, neighbours
from .content import is_a_copy
from .lengths import has_usual_length
from .long_pulses import (
    LONGEST_WORD_BITS,
    are_cut_off,
    effect_of_pauses,
    full_resets,
    limit_of_pauses,
    reset_above,
    splits_of_long_lows,
)
from .repair import Repair
from .signal import LONG_HIGH
from .signatures import with_signature

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from .signal import PulseRange, Signal

# The fix for every kind of `byte-gap`.
ONE_TRANSFER = (
    "Send the whole frame as one transfer: use DMA or double buffering, or refill the data "
    "register before it runs empty."
)
ONE_TRANSFER_IN_SHORT = "Send the frame as one transfer"

# The share of the words that must end in a pause.
_PAUSED_SHARE = 0.75
# A high is held only if the word ends on it, so a smaller share will do for stretched highs,
# provided that the words are short and that there are enough such highs.
_HELD_SHARE = 0.2
_LONGEST_HELD_WORD_BITS = 16
_FEWEST_HELD_HIGHS = 8
# A bit is late if it has this share of the delay of the stretched highs. Those must last this many
# times as long as an ordinary bit: one more cycle at 8 MHz is only jitter.
_LATE_SHARE = 0.75
LATE_FACTOR = 1.12
# Words that are not whole bytes are unusual, so at least this many must be seen.
_FEWEST_ODD_WORDS = 4
# Words of uneven length need this many spacings, and this share of them within a bit of the usual.
_FEWEST_UNEVEN_WORDS = 8
_EVEN_SHARE = 0.9
# The reset after a frame is at least this many times the pause between its chunks.
_RESET_TO_PAUSE = 1.5
# Linux's spidev splits a transfer after this many bits, and drivers use 3 to 8 for each LED bit.
_SPIDEV_BITS = 8 * 4096
_SPI_BITS_PER_BIT = range(3, 9)

# The extra cost if the words do not begin with the frame, vary in length, or are seen only once.
_IRREGULAR_COST = 4
# The cost of a word's length: that of a register or a pixel, and that of a buffer or an odd word.
# Any other length is one among many, and costs this much more than choosing it does.
_COMMON_WORD_COST = 2
_PLAUSIBLE_WORD_COST = 5
_RARE_WORD_COST = 3


class _Words:
    """Words of `length` bits, which end at the pulses in `ends`.

    `cost` is as for a `Repair`, and `signature` names a known signature that they match.
    """

    def __init__(
        self, length: "int", ends: "set[int]", cost: "float", signature: "str | None" = None
    ) -> "None":
        self.signature = signature
        self.length = length
        self.ends = ends
        self.cost = cost


def byte_gap(signal: "Signal") -> "Iterator[Repair]":
    """Detect a low or a high that is stretched after every so many bits."""
    highs, late = _held_highs(signal)
    for pauses, resets in splits_of_long_lows(signal):
        places, bursts = sorted(set(pauses + highs + late)), signal.split_after(resets)
        exact = _spidev_words(places, bursts) or _exact_words(signal, places, bursts, bool(pauses))
        explains_all = exact and len(exact.ends) == len(places)
        uneven = None if explains_all else _uneven_words(signal, places, bursts)
        for words in filter(None, (exact, uneven)):
            lows_at, highs_at, late_at = (
                sorted(words.ends.intersection(each)) for each in (pauses, highs, late)
            )
            repaired = signal.unstretched(lows_at, highs_at + late_at)
            too_long = [at for at in lows_at if signal.lows[at] >= signal.limits.pause_too_long_ns]
            if (too_long or highs_at) and _join_to_frames(signal, repaired, words.length, lows_at):
                yield _describe(signal, repaired, words, too_long, highs_at)


def _describe(
    signal: "Signal", repaired: "Signal", words: "_Words", pauses: "list[int]", highs: "list[int]"
) -> "Repair":
    widths = [signal.lows[at] for at in pauses] or [signal.highs[at] for at in highs]
    effect, risk = effect_of_pauses(signal, pauses)
    # A healthy LED that latches at each of these pauses never gets a bit to pass on.
    silences_dout = pauses and words.length <= signal.limits.format.kept_bits
    # An SPI byte holds at most 8 LED bits.
    signature = "mosi-idles-high" if not pauses and words.length <= 8 else words.signature
    what = "{} for {} after every {}".format(
        "the data pauses" if pauses else "the line stays high",
        format_ns(median(widths)),
        "bit" if words.length == 1 else plural(words.length, "bit"),
    )
    return Repair(
        "T{}; {}. The driver is probably waiting for more data.".format(
            what[1:], limit_of_pauses(signal, pauses)
        ),
        effect,
        with_signature(ONE_TRANSFER, signature),
        summary=what,
        short_fix=ONE_TRANSFER_IN_SHORT,
        times=len(words.ends),
        repaired=repaired,
        cost=words.cost,
        risks=(risk,),
        supersedes=("dead-led",) if silences_dout else (),
        reset_from_ns=reset_above(signal, pauses),
    )


def _held_highs(signal: "Signal") -> "tuple[list[int], list[int]]":
    """Return the highs that are too long, and all bits that are delayed about as much.

    A port holds the level on which its word ends, so a short wait stretches only some highs. In
    the other words it lengthens a low or a legal high, which breaks no rule.
    """
    limits, period_ns = signal.limits, signal.period_ns
    if not 0 < signal.symptoms[LONG_HIGH] < len(signal.highs) / 2:
        return [], []
    periods = list(map(operator.add, signal.highs, signal.lows))
    highs = [at for at, high in enumerate(signal.highs) if high >= limits.one_too_long_ns]
    held_ns = median(periods[at] for at in highs)
    if held_ns < LATE_FACTOR * period_ns or are_cut_off(signal, highs):
        return [], []
    late_ns = period_ns + _LATE_SHARE * (held_ns - period_ns)
    lows = signal.lows
    return highs, [
        at for at, ns in enumerate(periods) if ns >= late_ns and lows[at] < limits.long_low_ns
    ]


def _join_to_frames(
    signal: "Signal", repaired: "Signal", word_bits: "int", pauses: "list[int]"
) -> "bool":
    """Return whether the words make plausible frames once the pauses are closed.

    Regular pauses alone prove little: any slow signal pauses after each pulse, and any protocol
    after each of its words.
    """
    if word_bits == 1 and not (pauses and signal.kinds.zeros and signal.kinds.ones):
        return False
    if full_resets(signal, pauses):
        # The words could be frames themselves, unless longer resets exist and the words differ.
        resets_ns = [signal.low_before_ns]
        resets_ns += [repaired.lows[frame.stop - 1] for frame in repaired.frames]
        first, second = map(signal.bits_of, (signal.whole_frames + signal.frames)[:2])
        return (
            has_usual_length(repaired)
            and max(resets_ns) > _RESET_TO_PAUSE * median(signal.lows[at] for at in pauses)
            and not (
                signal.is_whole_pixels(word_bits) and is_a_copy(first, second, signal.pixel_bits)
            )
        )
    if has_usual_length(repaired):
        return True
    is_odd = word_bits < 8 or (word_bits < signal.pixel_bits and signal.repairs)
    return not is_odd or any(signal.is_whole_pixels(run.length) for run in repaired.whole_frames)


def _exact_words(
    signal: "Signal", places: "list[int]", bursts: "Sequence[PulseRange]", has_pauses: "bool"
) -> "_Words | None":
    """Return words of one length that end at the same offsets in every burst, if there are any."""
    offsets = [[at + 1 - burst.start for at in _within(places, burst)] for burst in bursts]
    # If the capture starts inside a burst, the offsets in that one count from an unknown bit.
    start_is_cut = signal.low_before_ns < signal.limits.latch_ns
    known = offsets[1:] if start_is_cut else offsets
    spacings = [after - before for each in offsets for before, after in neighbours(each)]
    spacings = spacings or [each[0] for each in known if each]
    if not spacings:
        return None
    length = commonest(spacings)
    phase = commonest([offset % length for each in known for offset in each] or [0])
    ends, due = set(), 0  # type: set[int], int
    for burst, each in zip(bursts, offsets):  # noqa: B905
        own_phase = phase
        if each and start_is_cut and burst is bursts[0]:
            own_phase = commonest(offset % length for offset in each)
        ends.update(burst.start + offset - 1 for offset in each if offset % length == own_phase)
        due += len(range(own_phase or length, burst.length, length))
    if not due:
        return None  # a wait after a frame's last bit is not between words
    are_held_highs = (
        not has_pauses and length <= _LONGEST_HELD_WORD_BITS and len(ends) >= _FEWEST_HELD_HIGHS
    )
    if len(ends) < max((_HELD_SHARE if are_held_highs else _PAUSED_SHARE) * due, 1):
        return None
    if length % 8 and len(ends) < _FEWEST_ODD_WORDS:
        return None
    # A timer interrupt also comes every so many bits, but not at the same bits in every frame.
    is_in_step = phase <= 1
    if length > LONGEST_WORD_BITS and (
        not is_in_step or (length % 8 and sum(map(bool, known)) < 2)
    ):
        return None
    cost = 0 if is_in_step and len(ends) > 1 else _IRREGULAR_COST
    return _Words(length, ends, cost + _cost_of_length(length, signal.pixel_bits))


def _spidev_words(places: "list[int]", bursts: "Sequence[PulseRange]") -> "_Words | None":
    """Return Linux's SPI transfers, if the whole bursts pause at the end of each and nowhere else.

    A transfer need not be a whole number of LED bits, so each end may be off by one.
    """
    whole = [burst for burst in bursts if burst.whole]
    offsets = [at + 1 - burst.start for burst in whole for at in _within(places, burst)]
    for spi_bits in _SPI_BITS_PER_BIT:
        length = _SPIDEV_BITS / spi_bits
        due = [
            n * length for burst in whole for n in range(1, math.ceil((burst.length - 1) / length))
        ]
        pairs = zip(offsets, due)  # noqa: B905
        if 0 < len(offsets) == len(due) and all(abs(seen - end) <= 1 for seen, end in pairs):
            return _Words(round(length), set(places), _COMMON_WORD_COST, "spidev-split")
    return None


def _uneven_words(
    signal: "Signal", places: "list[int]", bursts: "Sequence[PulseRange]"
) -> "_Words | None":
    """Return words whose length varies by one bit, if there are any.

    If each LED bit takes three SPI bits, an SPI word is not a whole number of LED bits.
    """
    spacings = [
        after - before for burst in bursts for before, after in neighbours(_within(places, burst))
    ]
    if len(spacings) < _FEWEST_UNEVEN_WORDS:
        return None
    length = commonest(spacings)
    is_even = sum(abs(spacing - length) <= 1 for spacing in spacings) >= _EVEN_SHARE * len(spacings)
    is_throughout = len(places) * (length + 1) >= _PAUSED_SHARE * bursts[-1].stop
    if is_even and is_throughout and length <= LONGEST_WORD_BITS:
        return _Words(
            length, set(places), _IRREGULAR_COST + _cost_of_length(length, signal.pixel_bits)
        )
    return None


def _within(places: "list[int]", burst: "PulseRange") -> "list[int]":
    return places[bisect.bisect_left(places, burst.start) : bisect.bisect_left(places, burst.stop)]


def _cost_of_length(word_bits: "int", pixel_bits: "int") -> "float":
    """Return the cost of assuming words of this length."""
    power_of_two = is_power_of_two(word_bits)
    if word_bits == pixel_bits or (power_of_two and word_bits <= LONGEST_WORD_BITS):
        return _COMMON_WORD_COST
    if power_of_two or word_bits <= LONGEST_WORD_BITS:
        return _PLAUSIBLE_WORD_COST
    unit = next(unit for unit in (pixel_bits, 8, 1) if word_bits % unit == 0)
    return _RARE_WORD_COST + math.log2(word_bits / unit)
