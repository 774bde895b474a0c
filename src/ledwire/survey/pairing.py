"""Which unnamed line is another's DOUT.

A probe shows the end of DIN's frame: the same bits at the same spacing, a little later. Lanes of
one driver start together, or end far apart, or carry other bits. A probe behind an LED that
miscounts or corrupts must still be recognised, so the match need not be perfect.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledwire.formats.capture import Ticks
from sk6812.chips import HOP_DELAY_NS, STALL_NS
from sk6812.parts import PARTS
from sk6812.pixel_format import PixelFormat
from sk6812.protocol.clock import Clock

Widths = NDArray[np.floating[Any]]

_FRAMES = 8
_COMPARED_BITS = 4096
# With fewer bits, chance agreement is too likely.
_LEAST_BITS = 16
# An LED that is too slow is still to be paired, so that it gets its warning.
_LATEST_NS = 3 * HOP_DELAY_NS
# The quickest LEDs take 100 ns, and a level shifter 20 ns.
_SOONEST_NS = 60
# A real LED's delay wanders by one tick of its oscillator, which is under 250 ns.
_WANDER_NS = 250
# The highs of a 0 and a 1 differ by 250 ns at least, on every chip and on its DOUT.
_CONTRAST_NS = 125


class Burst(NamedTuple):
    """The bits of one frame, and whether the resets before and after them were seen."""

    rises: Ticks
    highs: Ticks
    started: bool
    ended: bool


class Leader(NamedTuple):
    """A signal whose frames a line shows `delay_ns` later, and without their first bits."""

    signal: int
    removed_bits: int
    delay_ns: float


class _Match(NamedTuple):
    """One frame that is a copy. It is `telling` if that cannot be chance."""

    removed_bits: int
    delay_ns: float
    telling: bool


def hops_of(removed_bits: int, pixels: PixelFormat) -> int:
    return max(round(removed_bits / pixels.kept_bits), 1)


def bursts_of(edges: Ticks, level: int, start: int, end: int, latch: int) -> list[Burst]:
    """The frames among the edges of the ticks from `start` to `end`."""
    rises, falls = edges[level::2], edges[level + 1 :: 2]
    if not len(falls):
        return []
    lows = np.append(rises[1:], end)[: len(falls)] - falls
    stops = np.flatnonzero(lows >= latch) + 1
    bounds = sorted({0, *stops.tolist(), len(falls)})
    clean = bool(rises[0] - (edges[0] if level else start) >= latch)
    return [
        Burst(rises[a:b], falls[a:b] - rises[a:b], clean or a > 0, bool(lows[b - 1] >= latch))
        for a, b in pairwise(bounds)
    ]


def find_leaders(
    follower: Sequence[Burst],
    others: Mapping[int, Sequence[Burst]],
    clock: Clock,
    formats: Sequence[PixelFormat],
) -> list[Leader]:
    """The lines that the follower's first frames come from: the furthest up the strip first.

    An LED may latch elsewhere than we take a frame to end, so one telling frame is enough.
    `formats` are those that the LEDs may have, the likeliest first.
    """
    long_enough = [burst for burst in follower if len(burst.rises) >= _LEAST_BITS]
    frames = ([burst for burst in long_enough if burst.started] or long_enough)[:_FRAMES]
    leaders = []
    for signal, bursts in others.items():
        starts = np.array([burst.rises[0] for burst in bursts], np.int64)
        places = [int(starts.searchsorted(frame.rises[0], "right")) - 1 for frame in frames]
        pairs = [(bursts[max(at, 0)], f) for at, f in zip(places, frames, strict=True) if bursts]
        matches = [match for pair in pairs if (match := _match_any(*pair, clock, formats))]
        if 2 * len(matches) > len(frames) or any(match.telling for match in matches):
            counts = [match.removed_bits for match in matches]
            usual = matches[counts.index(max(counts, key=counts.count))]
            leaders.append(Leader(signal, usual.removed_bits, usual.delay_ns))
    # Of two lines with the same data, as around a level shifter, the later one feeds the LED.
    return sorted(leaders, key=lambda each: (-each.removed_bits, each.delay_ns))


def _match_any(
    up: Burst, down: Burst, clock: Clock, formats: Sequence[PixelFormat]
) -> _Match | None:
    return next(filter(None, (_match(up, down, clock, format) for format in formats)), None)


def _match(up: Burst, down: Burst, clock: Clock, format: PixelFormat) -> _Match | None:
    if up.ended and down.ended and not _end_together(up, down, clock, format):
        return None
    if not up.started and down.rises[0] < up.rises[0]:
        down = down._replace(rises=down.rises[1:], highs=down.highs[1:])
    latest = int(up.rises.searchsorted(down.rises[0], "right")) - 1
    offsets = [latest - latest % format.kept_bits, latest]
    if up.ended and down.ended:
        # The lengths differ by more where the LED latched in between, and took another pixel.
        offsets = [len(up.rises) - len(down.rises), offsets[0]]
    matches = (_match_at(up, down, removed, clock, format) for removed in offsets if removed >= 0)
    return next(filter(None, matches), None)


def _end_together(up: Burst, down: Burst, clock: Clock, format: PixelFormat) -> bool:
    """Or `down` ends at a pause, on which the LED has latched."""
    pauses = np.flatnonzero(np.diff(up.rises) > clock.ticks(STALL_NS))
    late_ns = (down.rises[-1] - up.rises[[*pauses, -1]]) * clock.tick_ns
    hops = hops_of(len(up.rises) - len(down.rises), format)
    return bool(np.any((late_ns[:-1] >= 0) & (late_ns[:-1] <= HOP_DELAY_NS))) or (
        0 <= late_ns[-1] <= _LATEST_NS * hops
    )


def _match_at(
    up: Burst, down: Burst, removed: int, clock: Clock, format: PixelFormat
) -> _Match | None:
    tick_ns, step_ns = clock.tick_ns, clock.resolution_ns
    hops = hops_of(removed, format)
    count = min(len(up.rises) - removed, len(down.rises), _COMPARED_BITS)
    # No LED keeps less than a byte.
    if count < _LEAST_BITS or (up.started and removed < 8):
        return None
    delays_ns = (down.rises[:count] - up.rises[removed : removed + count]) * tick_ns
    astray = np.flatnonzero(abs(delays_ns - delays_ns[0]) > _WANDER_NS * hops + 2 * step_ns)
    count = int(astray[0]) if len(astray) else count
    delay_ns = float(delays_ns[:count].mean())
    if count < _LEAST_BITS or not 0 <= delay_ns <= _LATEST_NS * hops:
        return None

    # A header is passed on, in the time of the bits after those that the chip keeps.
    header = format.header_bits if up.started else 0
    sent = np.concatenate((up.highs[:header], up.highs[removed + header :]))
    sent_ns, seen_ns = sent[:count] * tick_ns, down.highs[:count] * tick_ns
    varied = bool(np.ptp(sent_ns) > step_ns + _CONTRAST_NS)
    if not _carry_the_same_bits(sent_ns, seen_ns, varied, step_ns):
        return None
    whole_pixels = up.started and removed == hops * format.kept_bits
    if not up.started:
        # The LED's own pixel may be lost with the frame's start, so only its highs give it away.
        reshaped = _are_of_leds(seen_ns, step_ns) and abs(seen_ns - sent_ns).max() > 1.5 * step_ns
        fits = _SOONEST_NS <= delay_ns <= HOP_DELAY_NS and reshaped
    elif varied and not _repeats(up.highs[header:], removed, count - header, format):
        # The colours speak, whatever the number of LEDs. A simulated one may take no time.
        possible = clock.exact or delay_ns + step_ns > _SOONEST_NS
        fits = possible and (whole_pixels or delay_ns > 0)
    else:
        # A shorter strip of the same colours would look alike, so only the times can speak.
        soonest_ns = _SOONEST_NS * hops
        in_doubt = delay_ns + clock.error_ns > soonest_ns and _are_of_leds(seen_ns, step_ns)
        fits = (whole_pixels or varied) and (delay_ns >= soonest_ns or in_doubt)
    return _Match(removed, delay_ns, varied and whole_pixels) if fits else None


def _carry_the_same_bits(sent_ns: Widths, seen_ns: Widths, varied: bool, step_ns: float) -> bool:
    if not varied:
        return bool(np.ptp(seen_ns) <= step_ns + _CONTRAST_NS)
    ones = sent_ns > (sent_ns.min() + sent_ns.max()) / 2
    contrast_ns = seen_ns[ones].mean() - seen_ns[~ones].mean()
    # That is so if nine bits in ten agree.
    return bool(contrast_ns > max(_CONTRAST_NS, 0.8 * (np.ptp(seen_ns) - 2 * step_ns)))


def _repeats(highs: Ticks, removed: int, count: int, format: PixelFormat) -> bool:
    """Whether so many bits after the `removed` ones are one colour, or the frame's start again."""
    if count <= 0:
        return True
    bits = 2 * highs > highs.min() + highs.max()
    shown = bits[removed : removed + count]
    one_colour = np.array_equal(shown[format.bits :], shown[: -format.bits])
    return (one_colour and len(shown) > format.bits) or np.array_equal(shown, bits[: len(shown)])


def _are_of_leds(seen_ns: Widths, step_ns: float) -> bool:
    """Whether the highs are those that LEDs send."""
    own = np.zeros(len(seen_ns), bool)
    for highs in ([part.dout_zero_ns for part in PARTS], [part.dout_one_ns for part in PARTS]):
        own |= (seen_ns > min(highs) - step_ns) & (seen_ns < max(highs) + step_ns)
    return bool(own.all())
