"""Small measures that several causes take of a signal."""

import collections
import math

from ..content import roughness
from ..fit import GARBLES
from ..highs import median_ns
from ..signal import MEANT_REST_NS, SHORT_HIGH

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from ..signal import Signal

# Waits that differ by this factor, with none between, have different causes.
_OTHER_KIND = 1.15
_MOST_KINDS = 4
# A high that outlasts the longest legal one by this much was held up, and not just set too long.
_STRETCH_NS = 500
# Other faults may spoil the odd frame.
_NEARLY_ALL = 0.75
# Colours say nothing of a pixel's width with fewer pixels than this, or if they are this flat.
_FEWEST_PIXELS = 3
_FLAT = 0.1
_CHUNKS_BITS = 8


def middle(values: "Iterable[float]") -> "float":
    return median_ns(sorted(collections.Counter(values).items()))


def commonest(values: "Iterable[int]") -> "int":
    """Of equally common ones, the greatest."""
    counts = collections.Counter(values)
    return max(counts, key=lambda value: (counts[value], value))


def is_power_of_two(number: "int") -> "bool":
    return number & number - 1 == 0


def kinds_of_waits(signal: "Signal") -> "list[list[int]]":
    """The places of the long lows, in groups of like length, the shortest first.

    Where the lengths are all over the place, only the widest steps between them part groups.
    """
    lows = signal.lows
    waits = sorted(signal.waits, key=lows.__getitem__)
    steps = [(lows[waits[at]] / lows[waits[at - 1]], at) for at in range(1, len(waits))]
    widest = sorted(step for step in steps if step[0] > _OTHER_KIND)[1 - _MOST_KINDS :]
    cuts = [0] + sorted(at for _, at in widest) + [len(waits)]
    return [sorted(waits[cuts[at] : cuts[at + 1]]) for at in range(len(cuts) - 1) if waits]


def partings(signal: "Signal") -> "list[tuple[list[int], list[int]]]":
    """The ways to sort the long lows by their length, into (pauses, rests between frames)."""
    lows, norm = signal.lows, signal.norm
    bounds = {max(lows[at] for at in kind) for kind in kinds_of_waits(signal)}
    bounds.add(max(norm.rest_too_short_ns, norm.latch_ns - norm.clock.tick_ns / 2))
    bounds.discard(MEANT_REST_NS)
    counts = {sum(lows[at] <= bound for at in signal.waits): bound for bound in sorted(bounds)}
    return [
        (
            [at for at in signal.waits if lows[at] <= bound],
            [at for at in signal.waits if lows[at] > bound],
        )
        for _, bound in sorted(counts.items())
        if all(lows[at] <= bound or lows[at] >= norm.latch_ns for at in signal.waits)
    ]


def stretched_highs(signal: "Signal") -> "list[int]":
    least_ns = signal.norm.chip.t1h[1] + max(_STRETCH_NS, signal.norm.step_ns)
    if max(signal.high_counts) < least_ns:
        return []
    return [at for at, high in enumerate(signal.highs) if high >= least_ns]


def rests_high(signal: "Signal") -> "list[int]":
    """The highs in which the line rests, if it rests high and not low."""
    norm = signal.norm
    highs = [at for at in stretched_highs(signal) if signal.highs[at] >= norm.chip.gap_ns]
    return highs if 4 * (len(signal.frames) - 1) <= len(highs) else []


def is_steadier(one: "Signal", other: "Signal") -> "bool":
    """Only the right polarity keeps its period where a 0 meets a 1, however seldom that is."""
    return other.unsteady > 3 * (one.unsteady + 1)


def unlike_a_driver(signal: "Signal") -> "float":
    """In bits: one for every 30 ns by which the highs are, on average, from the typical ones."""
    norm = signal.norm
    off_ns = sum(
        count * min(abs(high - norm.zero_ns), abs(high - norm.one_ns), norm.period_ns)
        for high, count in signal.high_counts.items()
    )
    return off_ns / max(len(signal.highs), 1) / 30


def habitual_excess(signal: "Signal") -> "tuple[int, int] | None":
    """The bits by which frames keep being too long, or short if negative, and how many frames.

    They are counted from the strip's length if that is known, and else from whole pixels.
    """
    size, frames = signal.pixel_bits, signal.whole_frames
    if 0 < signal.symptoms[SHORT_HIGH] < len(signal.highs) / 4:
        return None  # spikes add bits
    excesses = []  # type: list[int]
    for frame in frames:
        excess = round(signal.pixels_in(frame.length) * size) % size
        excess -= size * (2 * excess > size)
        if signal.strip_bits and abs(frame.length - signal.strip_bits) < size:
            excess = frame.length - signal.strip_bits
        if excess or excesses:
            excesses.append(excess)
    if not excesses:
        return None
    excess = commonest(excesses)
    count = excesses.count(excess)
    is_habit = count >= _NEARLY_ALL * len(excesses) and (count > 1 or len(frames) == 1)
    if not excess or not is_habit:
        return None
    # Where each pixel has a bit or three too many, the frame's own excess is a mere remainder.
    widths = (width for width in range(size - 4, size + 5) if frames[-1].length % width == 0)
    return None if any(roughness_at(signal, width) < 0.5 for width in widths) else (excess, count)


def samples_of(signal: "Signal") -> "list[bytes]":
    """The pixels of a few frames that are not black."""
    header = signal.norm.format.header_bits
    frames = (signal.bits_of(run)[header:] for run in (signal.whole_frames or signal.frames)[:16])
    return [bits for bits in frames if 1 in bits][:4]


def roughness_at(signal: "Signal", width: "int") -> "float":
    """How rough the colours are as pixels of this width, as a share of that at the chip's."""
    least = _FEWEST_PIXELS * max(width, signal.pixel_bits)
    samples = [bits for bits in samples_of(signal) if len(bits) >= least]
    own, other = (
        sum(roughness(bits, each) for bits in samples) for each in (signal.pixel_bits, width)
    )
    return (other + _FLAT) / (own + _FLAT)


def unlike_frames(signal: "Signal") -> "float":
    """In bits: that the runs between resets are frames, where they look like a frame's chunks.

    Chunks come in bursts, between far longer rests, and add up to whole pixels.
    """
    kinds = kinds_of_waits(signal)
    if len(kinds) < 2 or signal.lows[kinds[-1][0]] == MEANT_REST_NS:
        return 0
    bursts = [run.length for run in signal.runs(kinds[-1]) if run.whole]
    in_bursts = len(signal.frames) > 3 * len(bursts) > 0 and len(set(bursts[:-1])) == 1
    if not in_bursts or not signal.is_whole_pixels(bursts[0]):
        return 0
    second, third = map(signal.bits_of, signal.frames[1:3])
    return 0 if second == third else _CHUNKS_BITS


def place_bits(count: "int", places: "float") -> "float":
    """The bits that it takes to say which of so many places were struck."""
    return count * (math.log2(max(places / count, 1)) + 1) if count else 0.0


def has_usual_length(signal: "Signal") -> "bool":
    """Whether the frames keep one length, which pieces that were joined by chance do not."""
    lengths = [frame.length for frame in signal.whole_frames]
    usual = signal.strip_bits or commonest(lengths or [0])
    needed = 1 if signal.strip_bits else max(2, _NEARLY_ALL * len(lengths))
    return lengths.count(usual) >= needed


def full_resets(signal: "Signal", places: "Iterable[int]") -> "list[int]":
    """Those of these lows that would do between two frames."""
    least_ns = signal.norm.latch_ns
    lows = ((at, signal.lows[at]) for at in places)
    return [at for at, low in lows if low >= least_ns and not signal.norm.is_wrong_wait(low)]


def rest_above(signal: "Signal", pauses: "Sequence[int]") -> "float | None":
    """The low from which on frames end, if these pauses are longer than the latch time."""
    longest_ns = max([signal.lows[at] for at in pauses], default=0)
    return 1.02 * longest_ns if longest_ns >= signal.norm.latch_ns else None


def pause_effect(signal: "Signal", pauses: "Sequence[int]") -> "tuple[str, str]":
    """The effect and the aspect of pauses at these lows, or else of stretched highs."""
    if not pauses:
        return "a stretched 0 is read as a 1, so single LEDs flash in wrong colours", "stretched"
    effect = (
        "the strip latches in mid-frame: the rest of the frame lands on the first LEDs, and the "
        "far end flickers or stays dark"
    )
    full_reset = max(signal.lows[at] for at in pauses) >= signal.norm.good_rest_ns
    return effect, GARBLES if full_reset or signal.norm.has_latched else "pause"
