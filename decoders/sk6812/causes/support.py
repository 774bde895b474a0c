"""How much the rest of the capture supports a repair. The search asks this of every repair.

Any picture can repeat itself, and any frame lengths can add up. So a repair that removes no symptom
may have found nothing but a coincidence. And one fault can look like another if the capture shows
only a part of it. These checks are made here, once, and not in each detector.
"""

from ..protocol.frame_rules import LONGEST_STRIP
from .content import period_of
from .health import may_be_an_leds_output
from .signal import MIDDLE_HIGH
from .table import IN_EVERY_FRAME, NEEDS_WHOLE_FRAME

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping

    from .evidence import Evidence
    from .repair import Repair
    from .signal import PulseRange, Signal
    from .table import Cause

# The timing, a usual frame length, a probe or the user's options back the repair up.
SUPPORTED = "supported"
# Only the colours or the lengths do, but exactly. The cause is named, as no more than a risk.
WEAK = "weak"
# The repair is not considered.
REJECTED = "rejected"

# Nearly all strips are RGB or RGBW. Colours that line up at any other width are a pattern.
_USUAL_PIXEL_BITS = (24, 32)
# A length is the usual one if over half of the frames have it, and at least this many. Fewer agree
# by chance in a program that sends only as far as the last LED that changed.
_FEWEST_USUAL_FRAMES = 5
# Colours that repeat after fewer pixels than this are far more often stripes than frames.
_FEWEST_PIXELS_OF_A_FRAME = 8
# A fault that is said to be in every frame must fit this share of the capture's faulty frames.
_NEARLY_ALL = 0.75
# A fault that occurs this often shows its pattern even in a cut frame.
_TIMES_FOR_A_PATTERN = 3


class RepairSite:
    """The signal of an excerpt: as `captured`, `before` a repair, and `after` it."""

    def __init__(self, captured: "Signal", before: "Signal", after: "Signal") -> "None":
        self.captured = captured
        self.before = before
        self.after = after

    def changed_frames(self) -> "list[bool]":
        """Return for each frame of `before` whether the repair has changed any of its pulses."""
        kept = {_pulses(self.after, frame) for frame in self.after.frames}
        return [_pulses(self.before, frame) not in kept for frame in self.before.frames]


def _pulses(signal: "Signal", frame: "PulseRange") -> "tuple[tuple[float, ...], ...]":
    part = slice(frame.start, frame.stop)
    return tuple(signal.highs[part]), tuple(signal.lows[part])


def is_confirmed(
    cause: "Cause", repair: "Repair", site: "RepairSite | None", evidence: "Evidence"
) -> "bool":
    """Return whether the capture shows enough that another window would give the same cause."""
    if site is None:
        return NEEDS_WHOLE_FRAME not in cause.traits or evidence.complete_frames > 0
    before, after = site.before, site.after
    # If the clips are swapped, DIN shows an LED's own highs, and only a complete frame tells.
    may_be_swapped = evidence.probes and not evidence.complete_frames
    if may_be_swapped and may_be_an_leds_output(evidence):
        return after.symptoms[MIDDLE_HIGH] >= before.symptoms[MIDDLE_HIGH]
    if NEEDS_WHOLE_FRAME in cause.traits and 0 < repair.times < _TIMES_FOR_A_PATTERN:
        changed = zip(before.frames, site.changed_frames())  # noqa: B905
        return any(frame.whole for frame, is_changed in changed if is_changed)
    # One frame among cut ones does not show what every frame does, unless the strip's length or
    # the colours agree. A negative cost means that the detector has found such a match.
    is_only_frame = evidence.complete_frames == 1 < len(before.frames)
    if IN_EVERY_FRAME in cause.traits and is_only_frame and len(before.whole_frames) == 1:
        return bool(evidence.leds) or repair.cost < 0
    return True


def support_of(cause: "Cause", before: "Signal", after: "Signal") -> "str":
    """Return SUPPORTED, WEAK or REJECTED, for the repair that makes `after` of `before`."""
    if IN_EVERY_FRAME in cause.traits and not _agrees_with_all_frames(before, after):
        return REJECTED
    if after.pixel_bits != before.pixel_bits and before.limits.colours_agree:
        return REJECTED  # the expected colours come out right at the chip's own width
    if any(after.symptoms[name] < count for name, count in before.symptoms.items()):
        return SUPPORTED
    if after.pixel_bits != before.pixel_bits and after.pixel_bits not in _USUAL_PIXEL_BITS:
        return REJECTED
    limits = before.limits
    if limits.differs_from_expected or limits.has_latched or _timing_supports(before, after):
        return SUPPORTED
    if limits.has_wrong_header:
        return REJECTED  # a missing header already explains frames of different lengths
    lengths = {frame.length for frame in after.whole_frames}
    if len(lengths) > 1:
        return REJECTED  # the frames vary anyway, so the repair explains only some by chance
    usual = _usual_length(limits.lengths)
    if usual and lengths and lengths != {frame.length for frame in before.whole_frames}:
        if lengths == {usual}:
            return SUPPORTED
        if lengths.issubset(limits.lengths):
            return REJECTED  # it takes the odd frames for the good ones
    adds_frames = len(after.frames) > len(before.frames)
    if adds_frames and after.pixels_in(max(lengths, default=0)) < _FEWEST_PIXELS_OF_A_FRAME:
        # Bits that repeat out of step with the pixels are neither one colour nor likely stripes.
        period, size = period_of(before.bits), before.pixel_bits
        return WEAK if period and period % size and size % period else REJECTED
    return WEAK


def _timing_supports(before: "Signal", after: "Signal") -> "bool":
    """Return whether the repair accounts for pauses, or for data that outlasts any strip."""
    if _count_pauses(after) < _count_pauses(before):
        return True
    is_endless = before.pixels_in(before.limits.most_bits) > LONGEST_STRIP
    return is_endless and len(after.frames) > len(before.frames)


def _count_pauses(signal: "Signal") -> "int":
    return len(signal.long_lows) - (len(signal.frames) - 1)


def _usual_length(counts: "Mapping[int, int]") -> "int | None":
    """Return the length that most frames of the capture have, if there is one."""
    fewest = max(_FEWEST_USUAL_FRAMES, sum(counts.values()) // 2 + 1)
    return next((length for length, count in counts.items() if count >= fewest), None)


def _agrees_with_all_frames(before: "Signal", after: "Signal") -> "bool":
    """Return whether the same repair would fix the frames of the capture outside the excerpt."""
    counts, size = before.limits.lengths, before.pixel_bits
    lengths = {frame.length for frame in before.whole_frames}
    if not lengths.issubset(counts):
        return True  # an earlier repair has changed the frames, so the counts do not apply
    faulty = [length for length in counts if not before.is_whole_pixels(length)]
    if after.pixel_bits != size:
        fixed = list(filter(after.is_whole_pixels, faulty))
    else:
        changed = lengths.difference(frame.length for frame in after.whole_frames)
        remainders = {length % size for length in changed}
        fixed = [length for length in faulty if length % size in remainders]
    return sum(counts[each] for each in fixed) >= _NEARLY_ALL * sum(counts[each] for each in faulty)
