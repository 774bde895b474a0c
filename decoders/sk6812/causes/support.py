"""How much the rest of the capture supports a repair. The search asks this of every repair.

Any picture can repeat itself, and any frame lengths can add up. So a repair that removes no symptom
may have found nothing but a coincidence. These checks are made here, once, and not in each
detector.
"""

from ..protocol.frame_rules import LONGEST_STRIP
from .table import IN_EVERY_FRAME

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping

    from .signal import Signal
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


def support_of(cause: "Cause", before: "Signal", after: "Signal") -> "str":
    """Return SUPPORTED, WEAK or REJECTED, for the repair that makes `after` of `before`."""
    if IN_EVERY_FRAME in cause.traits and not _agrees_with_all_frames(before, after):
        return REJECTED
    if any(after.symptoms[name] < count for name, count in before.symptoms.items()):
        return SUPPORTED
    if after.pixel_bits != before.pixel_bits and after.pixel_bits not in _USUAL_PIXEL_BITS:
        return REJECTED
    limits = before.limits
    if limits.differs_from_expected or limits.has_latched or _timing_supports(before, after):
        return SUPPORTED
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
        return REJECTED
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
