"""The pin is high while it is idle: all the time between frames, or just before or after each."""

from ...protocol.clock import format_ns
from ...protocol.events import plural
from ..fit import GARBLES, MAY_GARBLE, Fit
from .shared.numbers import middle, place_bits
from .shared.polarity import is_steadier, rests_high, unlike_a_driver
from .shared.waits import stretched_highs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..signal import Signal

# One first high among good ones must be this many times too long to be more than a bad bit.
_FAR_TOO_LONG = 3
_REMEDY = (
    "Hold the pin at its idle level between frames: send zero bytes before and after the data, set "
    "the peripheral's idle level, or add a pull resistor."
)


def fit(signal: "Signal") -> "Iterator[Fit]":
    yield from _at_the_ends_of_frames(signal)
    yield from _all_the_time(signal)


def _all_the_time(signal: "Signal") -> "Iterator[Fit]":
    rests = [at for at in rests_high(signal) if signal.highs[at] >= signal.limits.latch_ns]
    # A pin is low until the firmware sets it up. But one long high amid lows is only a bit.
    if not rests or (len(rests) == 1 and 0 < rests[0] < len(signal.highs) - 1):
        return
    if is_steadier(signal.inverted, signal):
        return
    one_kind = not (signal.kinds.zeros and signal.kinds.ones)
    rested = signal.with_resets(at - 1 for at in rests if at)
    if not rests[0]:
        rested = rested.with_pulses(rested.highs, rested.lows, signal.limits.good_reset_ns)
    for repaired in _repairs(rested, rests):
        yield Fit(
            "The line rests {}, for up to {}, and never gives a reset.".format(
                _level(signal), format_ns(max(signal.highs))
            )
            + " All bits are alike, so send a colour to rule out that it is inverted." * one_kind,
            "the LEDs do not latch, and the first one takes the rest for a 1",
            _REMEDY,
            aspect=GARBLES,
            instead_of=("shifted",),
            repaired=repaired,
            bits=unlike_a_driver(repaired) if one_kind else 0,
        )


def _at_the_ends_of_frames(signal: "Signal") -> "Iterator[Fit]":
    healthy, highs, frames = signal.limits, signal.highs, signal.frames
    starts = [frame.start for frame in frames[0 < signal.low_before_ns < healthy.latch_ns :]]
    # Where the reset is too short as well, a frame begins after a mere pause.
    paused = [
        at + 1
        for at in signal.long_lows
        if healthy.chip.gap_ns <= signal.lows[at] < healthy.latch_ns
    ]
    if paused and all(highs[at] >= healthy.one_too_long_ns for at in paused):
        starts += paused
    leading = [at for at in starts if highs[at] >= healthy.one_too_long_ns]
    ends = [frame.stop - 1 for frame in frames if frame.length > 1]
    # Where the capture cuts a frame, its last high may be any bit.
    seen_ends = {at for at in ends if signal.lows[at] >= healthy.latch_ns}
    trailing = [
        at
        for at in ends
        if highs[at] >= (healthy.one_too_long_ns if at in seen_ends else healthy.chip.gap_ns)
    ]
    places = leading + trailing
    if not places or (len(frames) == 1 and is_steadier(signal.inverted, signal)):
        return
    high_ns = middle(highs[at] for at in places)
    # An interrupt, too, can strike a first bit, but it strikes the others far more often.
    counts = signal.high_counts.items()
    alike = sum(
        n for high, n in counts if not healthy.is_legal(high) and 0.7 < high / high_ns < 1.4
    )
    habit = len(places) >= max(0.8 * len(starts if leading else seen_ends), 2)
    is_far = high_ns >= _FAR_TOO_LONG * healthy.chip.t1h[1]
    # With only one end to be seen, it is enough that its high was held up.
    is_far |= len(seen_ends) == 1 and places == list(seen_ends) == stretched_highs(signal)
    if len(places) < 0.7 * alike or not (habit or is_far):
        return
    slow_start = (
        " If the driver is bit-banged, its first instructions may be slow instead: fetch the first "
        "byte, and warm the cache, before the first edge."
    )
    for repaired in _repairs(signal, places):
        yield Fit(
            "The {} {} of a frame lasts {}, in {} of {}.".format(
                "first" if leading else "last",
                _level(signal),
                format_ns(high_ns),
                len(leading or trailing),
                plural(max(len(frames), len(starts)), "frame"),
            ),
            "the first LED takes the idle level for a 1 and lights up, or all colours shift"
            if leading
            else "the idle level is taken for a 1, in the last LED or the one after it",
            _REMEDY + slow_start * (bool(leading) and high_ns < healthy.latch_ns),
            aspect=MAY_GARBLE,
            instead_of=("shifted",),
            repaired=repaired,
            bits=0 if habit else place_bits(len(places), len(frames)),
        )


def _repairs(signal: "Signal", places: "list[int]") -> "Iterator[Signal]":
    """Each long high has run into a bit, or else it is a pulse of its own."""
    yield signal.unstretched((), places)
    yield signal.spliced({(at, at + 1): 0 for at in places})


def _level(signal: "Signal") -> "str":
    return "low" if signal.limits.format.idle_high else "high"
