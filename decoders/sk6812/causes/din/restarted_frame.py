"""The driver gives a frame up, and sends it again from the start without a reset."""

from ...protocol.clock import format_ns
from ...protocol.events import plural
from ...protocol.symbols import first_difference
from ..content import TELLING_BITS, distance, is_plain, period_of, variety
from ..fit import GARBLES, Fit
from .shared.lengths import usual_lengths
from .shared.numbers import commonest, is_power_of_two, middle
from .shared.waits import full_resets

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..signal import PulseRange, Signal

# What a start that comes twice is worth, where the colours are varied enough to show it.
_ECHO_BITS = 10
# The first bits of a frame, by which its next start is found.
_OPENING_BITS = 48
_MOST_ATTEMPTS = 4
# A shorter frame begins like its own middle by chance.
_FEWEST_PIXELS = 4


def fit(signal: "Signal") -> "Iterator[Fit]":
    bursts = [run for run in signal.split_after(full_resets(signal, signal.long_lows)) if run.whole]
    lengths = [burst.length for burst in bursts]
    if not signal.symptoms and len(set(lengths)) < 2:
        return
    usuals = usual_lengths(signal, lengths)
    # If every frame is struck, none has the usual length but in its last attempt.
    usuals.update(() if signal.strip_bits else _last_attempts(signal, bursts))
    for usual in sorted(usuals):
        yield from _of_length(signal, bursts, usual)


def _of_length(signal: "Signal", bursts: "list[PulseRange]", usual: "int") -> "Iterator[Fit]":
    longer = [burst for burst in bursts if burst.length > usual]
    struck = [burst for burst in longer if _restarts(signal, burst, usual)]
    if not struck or len(struck) < 0.75 * len(longer):
        return
    lost = [burst.length - usual for burst in struck]
    pauses_ns = [signal.lows[burst.stop - usual - 1] for burst in struck]
    # Some drivers wait after every pixel, and then a wait says nothing.
    paused = min(pauses_ns) >= signal.limits.long_low_ns and len(signal.long_lows) <= 8 * len(
        signal.frames
    )
    is_no_frame = usual in (burst.length for burst in bursts) or not all(
        map(signal.is_whole_pixels, lost)
    )
    telling = any(_is_telling(signal, burst, usual) for burst in struck)
    if not telling and not (paused and signal.symptoms and is_no_frame):
        return
    # A buffer that is sent twice at the start of a frame looks just the same.
    like_a_refill = not paused and all(map(is_power_of_two, lost))
    yield Fit(
        "In {} of {}, the driver breaks off after {} and starts again{}, with no reset.".format(
            len(struck),
            plural(len(bursts), "frame"),
            plural(int(middle(lost)), "bit"),
            " {} later".format(format_ns(middle(pauses_ns))) * paused,
        ),
        "the second start of a frame lands further down the strip, so the picture jumps",
        "The driver retries after an interrupt, or show() is called while it still sends. Turn "
        "interrupts off while sending, or use DMA; wait for one frame to end, and for a reset, "
        "before the next.",
        aspect=GARBLES if min(pauses_ns) < signal.limits.latch_ns else "reset",
        instead_of=("shifted",),
        repaired=signal.spliced({(run.start, run.stop - usual): 0 for run in struck}),
        bits=-_ECHO_BITS * telling + 2 * like_a_refill,
    )


def _last_attempts(signal: "Signal", bursts: "list[PulseRange]") -> "list[int]":
    ends = [at + 1 for at in signal.long_lows if signal.limits.is_wrong_low(signal.lows[at])]
    lengths = []
    for burst in bursts[:8]:
        inside = [end for end in ends if burst.start < end < burst.stop]
        if inside and signal.is_whole_pixels(burst.stop - inside[-1]):
            lengths.append(burst.stop - inside[-1])
    return [commonest(lengths)] if lengths else []


def _restarts(signal: "Signal", burst: "PulseRange", usual: "int") -> "bool":
    """Whether all that comes before the last `usual` bits is shorter attempts at the same."""
    bits, last = signal.bits, burst.stop - usual
    frame, start = bits[last : burst.stop], burst.start
    for _ in range(_MOST_ATTEMPTS):
        # An attempt's first bit may be wrong, and so may that at which it broke off.
        agreeing = first_difference(bits[start + 1 : start + usual], frame[1:])
        if agreeing is None and start + usual <= last:
            break  # this attempt was a whole frame
        reach = start + (usual - 1 if agreeing is None else agreeing + 2)
        if reach >= last:
            # A few bits cannot be told from stray ones, unless a pause sets them apart.
            is_long = last - burst.start > signal.pixel_bits
            return is_long or signal.lows[last - 1] >= signal.limits.long_low_ns
        pauses = [at + 1 for at in signal.long_lows if start <= at < reach]
        again = bits.rfind(frame[:_OPENING_BITS], start + 1, reach + _OPENING_BITS)
        start = pauses[-1] if pauses else again
        if start < 0:
            break
    return False


def _is_telling(signal: "Signal", burst: "PulseRange", usual: "int") -> "bool":
    """One colour, or a pattern that only goes on for longer, would begin again just so."""
    bits, lost = signal.bits_of(burst), burst.length - usual
    return (
        usual >= _FEWEST_PIXELS * signal.pixel_bits
        and variety(bits[:lost], signal.pixel_bits) >= TELLING_BITS
        and distance(bits, bits[lost:]) >= TELLING_BITS
        and not period_of(bits)
        and not (signal.is_whole_pixels(burst.length) and is_plain(bits, signal.pixel_bits))
    )
