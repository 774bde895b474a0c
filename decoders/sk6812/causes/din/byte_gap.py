"""The driver waits after every so many bits, to fetch the next word or to refill its buffer."""

import bisect
import math
import operator

from ...protocol.clock import format_ns
from ...protocol.events import plural
from ..content import echoes
from ..fit import Fit
from ..signal import LONG_HIGH
from .shared.lengths import has_usual_length
from .shared.numbers import commonest, is_power_of_two, middle
from .shared.waits import WORD_BITS, full_resets, may_be_rests, partings, pause_effect, rest_above

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from ..signal import PulseRange, Signal

# The share of the words that must end in a wait. A high is held only if the word ends on it.
_LOWS_SEEN = 0.75
_HIGHS_SEEN = 0.2
# What it costs if the words do not begin with the frame, vary, or show only once.
_IRREGULAR_BITS = 4


class _Words:
    """A wait after every so many `bits`, at these `places`. `cost` is in bits, as for a `Fit`."""

    def __init__(self, bits: "int", places: "set[int]", cost: "float") -> "None":
        self.bits = bits
        self.places = places
        self.cost = cost


def fit(signal: "Signal") -> "Iterator[Fit]":
    highs, late = _held_highs(signal)
    for pauses, rests in partings(signal):
        places, bursts = sorted(set(pauses + highs + late)), signal.split_after(rests)
        exactly = _on_a_lattice(signal, places, bursts, pauses)
        roughly = (
            None if exactly and len(exactly.places) == len(places) else _evenly(places, bursts)
        )
        for words in filter(None, (exactly, roughly)):
            lows_at, highs_at, late_at = (
                sorted(words.places.intersection(each)) for each in (pauses, highs, late)
            )
            repaired = signal.unstretched(lows_at, highs_at + late_at)
            faulty = [at for at in lows_at if signal.lows[at] >= signal.limits.pause_too_long_ns]
            if (faulty or highs_at) and _makes_frames(signal, repaired, words.bits, lows_at):
                yield _described(signal, repaired, words, faulty, highs_at)


def _described(
    signal: "Signal", repaired: "Signal", words: "_Words", pauses: "list[int]", highs: "list[int]"
) -> "Fit":
    widths = [signal.lows[at] for at in pauses] or [signal.highs[at] for at in highs]
    effect, aspect = pause_effect(signal, pauses)
    # A healthy LED that latches at each of these pauses has nothing to pass on.
    starves = pauses and words.bits <= signal.limits.format.kept_bits
    return Fit(
        "A {} is stretched to {} after every {}, {}: the driver waits between words.".format(
            "low" if pauses else "high",
            format_ns(middle(widths)),
            plural(words.bits, "bit"),
            plural(len(words.places), "time"),
        ),
        effect,
        "Send the frame as one transfer: use DMA or double buffering, or refill the data register "
        "before it runs empty.",
        aspect=aspect,
        instead_of=("dead-led",) if starves else (),
        repaired=repaired,
        bits=words.cost + _word_cost(words.bits, signal.pixel_bits),
        rest_ns=rest_above(signal, pauses),
    )


def _held_highs(signal: "Signal") -> "tuple[list[int], list[int]]":
    """The highs that are too long, and the other bits that are as late as the least of them.

    A port holds whatever level its word ends on, so a short wait shows only on some highs.
    """
    healthy, period_ns = signal.limits, signal.period_ns
    if not 0 < signal.symptoms[LONG_HIGH] < len(signal.highs) / 2:
        return [], []
    periods = list(map(operator.add, signal.highs, signal.lows))
    highs = [at for at, high in enumerate(signal.highs) if high >= healthy.one_too_long_ns]
    late_ns = period_ns + 0.75 * (middle(periods[at] for at in highs) - period_ns)
    if late_ns < 1.2 * period_ns or may_be_rests(signal, highs):
        return [], []
    lows = signal.lows
    return highs, [
        at for at, ns in enumerate(periods) if ns >= late_ns and lows[at] < healthy.long_low_ns
    ]


def _makes_frames(signal: "Signal", repaired: "Signal", word: "int", pauses: "list[int]") -> "bool":
    """Any slow signal pauses after each pulse, and any protocol after each of its words."""
    if word == 1 and not (pauses and signal.kinds.zeros and signal.kinds.ones):
        return False
    if full_resets(signal, pauses):
        # Frames rest for longer than their chunks do, and chunks are not each other again.
        rests_ns = [signal.low_before_ns] + [repaired.lows[run.stop - 1] for run in repaired.frames]
        first, second = map(signal.bits_of, (signal.whole_frames + signal.frames)[:2])
        return (
            has_usual_length(repaired)
            and max(rests_ns) > 1.5 * middle(signal.lows[at] for at in pauses)
            and not (signal.is_whole_pixels(word) and echoes(first, second, signal.pixel_bits))
        )
    if has_usual_length(repaired):
        return True
    doubtful = word < 8 or (word < signal.pixel_bits and signal.repairs)
    return not doubtful or any(signal.is_whole_pixels(run.length) for run in repaired.whole_frames)


def _on_a_lattice(
    signal: "Signal", places: "list[int]", bursts: "Sequence[PulseRange]", pauses: "Sequence[int]"
) -> "_Words | None":
    """Words of one length, at the same places in every frame."""
    offsets = [[at + 1 - burst.start for at in _within(places, burst)] for burst in bursts]
    known = offsets[signal.low_before_ns < signal.limits.latch_ns :]
    spacings = [each[at] - each[at - 1] for each in offsets for at in range(1, len(each))]
    spacings = spacings or [each[0] for each in known if each]
    if not spacings:
        return None
    word = commonest(spacings)
    phase = commonest([offset % word for each in known for offset in each] or [0])
    members, due = set(), 0  # type: set[int], int
    for burst, each in zip(bursts, offsets):  # noqa: B905
        own = phase
        if each and len(known) < len(offsets) and burst is bursts[0]:
            own = commonest(offset % word for offset in each)
        members.update(burst.start + offset - 1 for offset in each if offset % word == own)
        due += len(range(own or word, burst.length, word))
    few_highs = not pauses and word <= 16 and len(members) >= 8
    if not due:
        return None  # a wait after a frame's last bit is not between words
    if len(members) < max((_HIGHS_SEEN if few_highs else _LOWS_SEEN) * due, 1):
        return None
    if (word % 8 and len(members) < 4) or (word > WORD_BITS and phase > 1):
        return None
    # A timer's beat is any number of bits, but it is not in step with the frames.
    if word > WORD_BITS and word % 8 and sum(map(bool, known)) < 2:
        return None
    return _Words(word, members, _IRREGULAR_BITS * (phase > 1 or len(members) == 1))


def _evenly(places: "list[int]", bursts: "Sequence[PulseRange]") -> "_Words | None":
    """Where a bit takes three of SPI's, a word is no whole number of bits, and spacings vary."""
    inside = [_within(places, burst) for burst in bursts]
    spacings = [each[at] - each[at - 1] for each in inside for at in range(1, len(each))]
    if len(spacings) < 8:
        return None
    word = commonest(spacings)
    even = sum(abs(spacing - word) <= 1 for spacing in spacings) >= 0.9 * len(spacings)
    all_along = len(places) * (word + 1) >= _LOWS_SEEN * bursts[-1].stop
    return (
        _Words(word, set(places), _IRREGULAR_BITS)
        if even and all_along and word <= WORD_BITS
        else None
    )


def _within(places: "list[int]", run: "PulseRange") -> "list[int]":
    return places[bisect.bisect_left(places, run.start) : bisect.bisect_left(places, run.stop)]


def _word_cost(word: "int", pixel_bits: "int") -> "float":
    """In bits. Registers and buffers hold a pixel, a power of two, or some whole pixels."""
    power_of_two = is_power_of_two(word)
    if word == pixel_bits or (power_of_two and word <= WORD_BITS):
        return 2
    if power_of_two or word <= WORD_BITS:
        return 5
    unit = next(unit for unit in (pixel_bits, 8, 1) if word % unit == 0)
    return 3 + math.log2(word / unit)
