"""Finds out which line is the DOUT of which other line, and how many bits the LEDs between remove.

A probe shows the end of DIN's frame: the same bits at the same spacing, a little later. Separate
lanes of one driver start together, or end far apart, or carry other bits. A probe behind an LED
that miscounts or corrupts bits must still be recognised, so the match need not be perfect.

Below, `up` is a frame of the line that may be upstream, and `down` one of the possible probe.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledwire.formats.capture import Ticks
from ledwire.survey.frames import FirstEdges, FramePulses, find_pauses, median
from sk6812.chips import GAP_NS, HOP_DELAY_NS, STALL_NS
from sk6812.parts import PARTS
from sk6812.pixel_format import PixelFormat
from sk6812.protocol.clock import Clock

Widths = NDArray[np.floating[Any]]

# These two bound the work for each pair of lines.
_COMPARED_FRAMES = 8
_COMPARED_BITS = 4096
# With fewer bits than this, two lines are too likely to agree by chance.
_FEWEST_BITS = 16
# No LED keeps less than a byte.
_FEWEST_KEPT_BITS = 8
# An LED that is too slow must still be paired, so that it gets its warning.
_LONGEST_DELAY_NS = 3 * HOP_DELAY_NS
# The quickest LEDs take 100 ns, and a level shifter takes 20 ns. The limit lies between those.
_QUICKEST_LED_NS = 100
_SHORTEST_DELAY_NS = 60
# A real LED's delay varies by one period of its oscillator, which is under 250 ns.
_DELAY_JITTER_NS = 250
# Half of the least difference between the highs of a 0 and a 1, on any chip's DIN or DOUT.
_CONTRAST_NS = 125
# A probe behind a faulty LED still shows this share of DIN's bits rightly.
_AGREEING_BITS = 0.9
# Over four pixels or more, three bits in four are enough: other data agrees in only half.
_MANY_BITS = 96
_AGREEING_OF_MANY_BITS = 0.75
# Sampling alone makes two copies of a pulse differ by up to one sample.
_RESHAPED_SAMPLES = 1.5


class Upstream(NamedTuple):
    """A signal whose frames another line repeats `delay_ns` later, without their first bits."""

    signal: int
    removed_bits: int
    delay_ns: float


class RemovedBits(NamedTuple):
    """The probe called `label` lacks this many `bits` in each frame.

    `hops` is known only if the user or the channel's name gave it. If only parts of frames
    were seen, it may only be known that the LEDs remove `at_least` this many bits.
    """

    label: str
    bits: int
    hops: int | None
    at_least: bool = False

    def suits(self, format: PixelFormat) -> bool:
        """Return whether chips of this format would remove that many bits."""
        if self.at_least:
            return self.bits <= (self.hops or hops_of(self.bits, format)) * format.kept_bits
        if self.hops is None:
            return self.bits % format.kept_bits == 0
        return self.bits == self.hops * format.kept_bits


class _FrameMatch(NamedTuple):
    """One frame of a line repeats a frame of another. If `conclusive`, that cannot be chance."""

    removed_bits: int
    delay_ns: float
    conclusive: bool


def hops_of(removed_bits: int, format: PixelFormat) -> int:
    return max(round(removed_bits / format.kept_bits), 1)


def count_removed_bits(
    din: FirstEdges, probe: FirstEdges, label: str, hops: int | None, clock: Clock
) -> RemovedBits | None:
    """Return how many bits a probe lacks in most frames, or None if no frame shows that.

    This only counts edges between pauses, so it works for any chip and either polarity, and
    also where the probe's bits are corrupted.
    """
    edges = din.edges[: din.edges.searchsorted(probe.end)]
    if not len(edges):
        return None
    ends = find_pauses(edges, probe.end, clock) + 1
    is_cut = edges[0] - din.start < clock.ticks(GAP_NS)
    starts = ends if is_cut else np.concatenate(([0], ends))
    probe_edges = np.diff(probe.edges.searchsorted(np.append(edges, probe.end)[starts]))
    removed = (np.diff(starts) - probe_edges) // 2
    counts, frames = np.unique(removed[(probe_edges > 0) & (removed > 0)], return_counts=True)
    if len(counts):
        return RemovedBits(label, int(counts[frames.argmax()]), hops)

    # No whole frame shows it. The frame that the end cuts does, if the probe starts in time.
    last = edges[starts[-1] :] if len(starts) else edges[:0]
    bits, has_started = _bits_before_probe(last, probe.edges)
    if has_started and bits:
        return RemovedBits(label, bits, hops)
    if is_cut:
        first = edges[: ends[0]] if len(ends) else edges
        bits = max(bits, _bits_before_probe(first, probe.edges)[0])
    return RemovedBits(label, bits, hops, at_least=True) if bits else None


def _bits_before_probe(frame: Ticks, probe: Ticks) -> tuple[int, bool]:
    """Return how many of a frame's bits pass before the probe moves, and whether it ever does."""
    moves = probe[probe.searchsorted(frame[0]) :] if len(frame) else frame
    if not len(moves) or moves[0] > frame[-1]:
        return len(frame) // 2, False
    return (int(frame.searchsorted(moves[0], "right")) - 1) // 2, True


def find_upstream(
    line: Sequence[FramePulses],
    others: Mapping[int, Sequence[FramePulses]],
    clock: Clock,
    formats: Sequence[PixelFormat],
) -> list[Upstream]:
    """Return those of the `others` whose frames this line repeats, furthest up the strip first.

    Most frames must match, or one conclusively: an LED may latch at other lows than we do, so its
    frames need not be ours. `formats` are those that the LEDs may have, the likeliest first.
    """
    long_enough = [frame for frame in line if len(frame.rises) >= _FEWEST_BITS]
    downs = ([frame for frame in long_enough if frame.started] or long_enough)[:_COMPARED_FRAMES]
    found = []
    for signal, ups in others.items():
        matches = _match_frames(ups, downs, clock, formats) if ups else []
        if 2 * len(matches) > len(downs) or any(match.conclusive for match in matches):
            counts = [match.removed_bits for match in matches]
            usual = matches[counts.index(max(counts, key=counts.count))]
            found.append(Upstream(signal, usual.removed_bits, usual.delay_ns))
    # Of two lines with the same data, as around a level shifter, the later one feeds the LED.
    return sorted(found, key=lambda each: (-each.removed_bits, each.delay_ns))


def _match_frames(
    ups: Sequence[FramePulses],
    downs: Sequence[FramePulses],
    clock: Clock,
    formats: Sequence[PixelFormat],
) -> list[_FrameMatch]:
    """Compare each of the `downs` with the last of the `ups` that starts before it."""
    starts = np.array([up.rises[0] for up in ups], np.int64)
    matches = []
    for down in downs:
        up = ups[max(int(starts.searchsorted(down.rises[0], "right")) - 1, 0)]
        if match := next(filter(None, (_match(up, down, clock, each) for each in formats)), None):
            matches.append(match)
    return matches


def _match(
    up: FramePulses, down: FramePulses, clock: Clock, format: PixelFormat
) -> _FrameMatch | None:
    """Try the likely numbers of removed bits, and return the first that fits."""
    if up.ended and down.ended and not _end_together(up, down, clock, format):
        return None
    if not up.started and down.rises[0] < up.rises[0]:
        # The pulse that caused this one came before the recording.
        down = down._replace(rises=down.rises[1:], highs=down.highs[1:])
    by_time = int(up.rises.searchsorted(down.rises[0], "right")) - 1
    whole_chips = by_time - by_time % format.kept_bits
    counts = [whole_chips, by_time]
    if up.ended and down.ended:
        # The lengths differ by more if the LED latched inside the frame and took another pixel.
        counts = [len(up.rises) - len(down.rises), whole_chips]
    matches = (_match_at(up, down, removed, clock, format) for removed in counts if removed >= 0)
    return next(filter(None, matches), None)


def _end_together(up: FramePulses, down: FramePulses, clock: Clock, format: PixelFormat) -> bool:
    """Return whether `down` ends just after `up` does, or at a pause that may latch the LED."""
    pauses = np.flatnonzero(np.diff(up.rises) > clock.ticks(STALL_NS))
    late_ns = (down.rises[-1] - up.rises[[*pauses, -1]]) * clock.tick_ns
    hops = hops_of(len(up.rises) - len(down.rises), format)
    at_a_pause = np.any((late_ns[:-1] >= 0) & (late_ns[:-1] <= HOP_DELAY_NS))
    return bool(at_a_pause or 0 <= late_ns[-1] <= _LONGEST_DELAY_NS * hops)


def _match_at(
    up: FramePulses, down: FramePulses, removed: int, clock: Clock, format: PixelFormat
) -> _FrameMatch | None:
    """Check whether `down` is `up` without its first `removed` bits."""
    tick_ns, step_ns = clock.tick_ns, clock.resolution_ns
    hops = hops_of(removed, format)
    count = min(len(up.rises) - removed, len(down.rises), _COMPARED_BITS)
    if count < _FEWEST_BITS or (up.started and removed < _FEWEST_KEPT_BITS):
        return None

    # Compare only as far as the delay stays steady.
    delays_ns = (down.rises[:count] - up.rises[removed : removed + count]) * tick_ns
    drifted = np.flatnonzero(abs(delays_ns - delays_ns[0]) > _DELAY_JITTER_NS * hops + 2 * step_ns)
    count = int(drifted[0]) if len(drifted) else count
    delay_ns = float(delays_ns[:count].mean())
    if count < _FEWEST_BITS or not 0 <= delay_ns <= _LONGEST_DELAY_NS * hops:
        return None

    # A chip passes its header on while it receives the bits that follow its own pixel.
    header = format.header_bits if up.started else 0
    sent = np.concatenate((up.highs[:header], up.highs[removed + header :]))
    sent_ns, seen_ns = sent[:count] * tick_ns, down.highs[:count] * tick_ns
    has_both_bits = bool(np.ptp(sent_ns) > step_ns + _CONTRAST_NS)
    whole_pixels = up.started and removed == hops * format.kept_bits
    agreement = _agreement(sent_ns, seen_ns, has_both_bits, step_ns)
    if delay_ns < step_ns / 2:
        # Lanes of one driver share their edges. Only a simulated LED has no delay, and only a
        # very low sample rate hides one. In those cases the copy must be perfect.
        may_be_an_led = clock.exact or step_ns > _QUICKEST_LED_NS
        if not may_be_an_led or agreement < 1:
            return None
    # An LED's delay after exactly one pixel is evidence in itself, so fewer bits need agree.
    is_delayed_pixel = whole_pixels and delay_ns >= _SHORTEST_DELAY_NS and count >= _MANY_BITS
    if agreement < (_AGREEING_OF_MANY_BITS if is_delayed_pixel else _AGREEING_BITS):
        return None

    if not up.started:
        # The LED's own pixel may be lost with the frame's start, so no bits need be missing. Then
        # the only sign of an LED is that it reshapes the highs.
        differ = abs(seen_ns - sent_ns).max() > _RESHAPED_SAMPLES * step_ns
        reshaped = differ and _are_led_outputs(seen_ns, step_ns)
        fits = _SHORTEST_DELAY_NS <= delay_ns <= HOP_DELAY_NS and reshaped
    elif has_both_bits and not _colours_repeat(up.highs[header:], removed, count - header, format):
        # Matching colours are good evidence, so any delay will do. A simulated LED may have none.
        possible = clock.exact or delay_ns + step_ns > _SHORTEST_DELAY_NS
        fits = possible and (whole_pixels or delay_ns > 0)
    else:
        # A shorter strip of the same colours would look the same, so the delay must prove it.
        least_ns = _SHORTEST_DELAY_NS * hops
        may_be_enough = delay_ns + clock.error_ns > least_ns and _are_led_outputs(seen_ns, step_ns)
        fits = (whole_pixels or has_both_bits) and (delay_ns >= least_ns or may_be_enough)
    return _FrameMatch(removed, delay_ns, has_both_bits and whole_pixels) if fits else None


def _agreement(sent_ns: Widths, seen_ns: Widths, has_both_bits: bool, step_ns: float) -> float:
    """Return the share of the bits that are seen as they were sent, from 0.5 for chance to 1.

    At a low sample rate an LED's own 0 and 1 overlap, so single bits cannot be read. Instead, this
    sorts the highs that were seen by the bits that were sent, and measures how far apart the two
    groups stay. Zeros and ones count equally, so that two dark pictures do not agree by chance.
    """
    if not has_both_bits:
        return float(np.mean(abs(seen_ns - median(seen_ns)) <= step_ns + _CONTRAST_NS))
    ones = sent_ns > (sent_ns.min() + sent_ns.max()) / 2
    contrast_ns = seen_ns[ones].mean() - seen_ns[~ones].mean()
    if contrast_ns <= _CONTRAST_NS:
        return 0.5
    if seen_ns[ones].min() > seen_ns[~ones].max():
        return 1.0
    full_contrast_ns = max(np.ptp(seen_ns) - 2 * step_ns, _CONTRAST_NS)
    # Some bits differ, so this stays under 1.
    return float(min((1 + contrast_ns / full_contrast_ns) / 2, _AGREEING_BITS))


def _colours_repeat(highs: Ticks, removed: int, count: int, format: PixelFormat) -> bool:
    """Return whether `count` bits after the `removed` ones are one colour, or repeat the start."""
    if count <= 0:
        return True
    bits = 2 * highs > highs.min() + highs.max()
    shown = bits[removed : removed + count]
    one_colour = np.array_equal(shown[format.bits :], shown[: -format.bits])
    return (one_colour and len(shown) > format.bits) or np.array_equal(shown, bits[: len(shown)])


def _are_led_outputs(highs_ns: Widths, step_ns: float) -> bool:
    """Return whether every high is like a 0 or a 1 that the measured LEDs send on DOUT."""
    like = np.zeros(len(highs_ns), bool)
    for own_ns in ([part.dout_zero_ns for part in PARTS], [part.dout_one_ns for part in PARTS]):
        like |= (highs_ns > min(own_ns) - step_ns) & (highs_ns < max(own_ns) + step_ns)
    return bool(like.all())
