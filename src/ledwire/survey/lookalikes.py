"""Finds the lines that pass for LED data by themselves, but are no lanes beside the real data.

A design has timers, enables and clocks that run at the rate of the bits. Each has one length of
pulse, as a black or a white strip does, so only the other lines can show what it is. A simulator
also dumps one net under a name for each module that it passes through.

A wrong decision here only leaves a channel out, and the report lists it.
"""

import functools
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping

import numpy as np

from ledwire.formats.capture import Channel, Ticks
from ledwire.survey.frames import (
    FirstEdges,
    PulseTrain,
    bits_start_at_falls,
    histogram_of,
    idles_high,
    median,
)
from ledwire.survey.sniff import FEW_EDGES, are_whole_pixels, has_two_highs
from sk6812.protocol.highs import two_kinds
from sk6812.protocol.widths import Timing

# This many edges of each line are examined.
_EXAMINED_EDGES = 1 << 14
_CONTROL_WORDS = re.compile(
    r"s?clk|clock|sck|scl|timer|tick|strobe|stb|en|enable|ce|cs|ss|wait|done|busy|valid|ready|next"
)
# Strips for other chips may run at up to these multiples of a lane's period: 1.25 MHz to 400 kHz.
_OTHER_CHIPS_PERIODS = (0.6, 2.6)
# No driver's black or white has a duty cycle outside these.
_DUTY_CYCLES = (0.05, 0.9)
# A period this many times the usual one has skipped a bit.
_SKIPPED_BIT = 1.5
# A signal is derived from a lane if it tracks this share of its bits. The rest are at frame ends.
_TRACKED_SHARE = 0.9
# A timer may skip the first and the last bit of a frame. A probe lacks a whole pixel.
_SKIPPED_BITS_A_FRAME = 2
# The final number or letter that tells parallel outputs apart, as in strip0 or led_b.
_LANE_SUFFIX = re.compile(r"(\d+|(?<![a-z])[a-z]|left|right)$")


class _Line:
    """The first pulses of one line. A pulse is whatever is not the line's idle level."""

    def __init__(self, channel: Channel, first: FirstEdges, timing: Timing) -> None:
        if len(first.edges) > _EXAMINED_EDGES:
            end = int(first.edges[_EXAMINED_EDGES])
            first = first._replace(edges=first.edges[:_EXAMINED_EDGES], end=end)
        self.channel = channel
        self.first = first
        self._timing = timing
        level = first.level ^ idles_high(first, timing.clock)
        self.pulses = PulseTrain(first.edges, level, first.start, first.end)
        self.periods = np.diff(self.pulses.rises)
        self.period = median(self.periods)
        self.high = median(self.pulses.highs)
        self.frame_ends = self.pulses.frame_ends(timing.latch)

    @functools.cached_property
    def has_both_bits(self) -> bool:
        # A signal that is enabled only during frames has odd pulses where those begin and end.
        at_the_ends = np.concatenate(([0], self.frame_ends - 1, self.frame_ends))
        highs, clock = self.pulses.highs, self._timing.clock
        highs = np.delete(highs, at_the_ends[at_the_ends < len(highs)])
        if not len(highs):
            return False
        period_ns = self.period * clock.tick_ns
        kinds = two_kinds(histogram_of(highs), clock, self._timing.chip, period_ns)
        # At several times the chip's rate, a 0 and a 1 are closer than `two_kinds` allows.
        return bool(kinds.zeros and kinds.ones) or has_two_highs(
            highs * clock.tick_ns, clock.resolution_ns
        )

    @property
    def has_whole_pixels(self) -> bool:
        lengths = np.diff(self.frame_ends, prepend=0)
        is_cut = self.pulses.low_before < self._timing.latch
        return bool(are_whole_pixels(lengths[1:] if is_cut else lengths, self._timing).all())

    @property
    def has_frames_of_pixels(self) -> bool:
        return len(self.frame_ends) > 0 and self.has_whole_pixels

    @property
    def is_like_the_chips_strip(self) -> bool:
        timing = self._timing
        return _is_like_a_strip(self, timing.chip.typical_ns[2] / timing.clock.tick_ns)

    @property
    def is_free_running(self) -> bool:
        """Whether the pulses never pause, and are not one complete frame either."""
        pulses, latch = self.pulses, self._timing.latch
        is_one_frame = min(pulses.low_before, pulses.lows[-1]) >= latch and self.has_whole_pixels
        return not is_one_frame and bool(np.all(pulses.lows[:-1] < latch))

    @property
    def has_a_legal_high(self) -> bool:
        chip, clock = self._timing.chip, self._timing.clock
        high_ns = self.high * clock.tick_ns
        return any(
            least - clock.error_ns <= high_ns <= most + clock.error_ns
            for least, most in (chip.t0h, chip.t1h)
        )

    @property
    def is_shorter_than_a_zero(self) -> bool:
        return self.high * self._timing.clock.tick_ns < self._timing.chip.t0h[0]

    @property
    def skips_bits(self) -> bool:
        inside = self.periods[self.pulses.lows[:-1] < self._timing.latch]
        return bool(np.any(inside > _SKIPPED_BIT * self.period))

    @property
    def is_named_like_a_control(self) -> bool:
        words = re.findall(r"[a-z]+", self.channel.name.casefold())
        return any(map(_CONTROL_WORDS.fullmatch, words))


def find_control_signals(
    lines: Mapping[Channel, FirstEdges],
    named: Collection[Channel],
    design: Callable[[], Iterable[Ticks]],
    timing: Timing,
    has_bus: bool,
) -> list[Channel]:
    """Return those of the `lines` that are clocks, timers or enables beside real LED data.

    The `named` ones are known to be data. `design` yields the edges of all the signals of a
    simulation, among which its clock is sought. `has_bus` says that some bit of a vector looks
    like LED data, and so could be the lane if none of these lines is.
    """
    measured = [_Line(channel, first, timing) for channel, first in lines.items()]
    measured = [line for line in measured if len(line.periods)]
    suspects = [line for line in measured if line.channel not in named]
    strobes = _find_strobes([line for line in suspects if line.channel.scope], design, timing)
    unsuspicious = [
        line
        for line in measured
        if line.channel in named or not (line in strobes or line.is_named_like_a_control)
    ]
    if not unsuspicious:
        # With nothing else to check, what looks like a control signal may be a lane with a fault.
        return [line.channel for line in measured] if has_bus else []
    # If no line shows both bits, the picture is black or white.
    data = [line for line in unsuspicious if line.has_both_bits] or [
        line for line in unsuspicious if line.is_like_the_chips_strip
    ]
    controls = [
        line
        for line in suspects
        if line in strobes
        or _is_control(line, [each for each in data if each is not line])
        or any(_is_its_timer(line, each, each.channel in named) for each in data)
    ]
    return [line.channel for line in controls] if len(controls) < len(measured) else []


def is_plainly_data(channel: Channel, first: FirstEdges, timing: Timing) -> bool:
    """Return whether a line has both bits, or else whole pixels of legal pulses.

    A bit of a shift register has two lengths of pulse too, so for a vector only the second counts.
    """
    line = _Line(channel, first, timing)
    if line.has_both_bits and not channel.of_vector:
        return True
    return line.has_frames_of_pixels and line.has_a_legal_high and line.is_like_the_chips_strip


def carries_pixels(channel: Channel, first: FirstEdges, timing: Timing) -> bool:
    """Return whether a line has frames of whole pixels, with a pulse in every bit and both bits."""
    line = _Line(channel, first, timing)
    return (
        line.has_frames_of_pixels
        and line.is_like_the_chips_strip
        and line.has_both_bits
        and not line.skips_bits
    )


def _is_control(line: _Line, data: list[_Line]) -> bool:
    """Return whether a line is a control signal, given other lines that carry real `data`."""
    if not data:
        return False
    simulated = bool(line.channel.scope)
    if line.has_both_bits:
        return simulated and (
            line.is_named_like_a_control or any(_is_inverse(line, each) for each in data)
        )
    if line.is_named_like_a_control:
        return True
    if not any(_is_like_a_strip(line, each.period) for each in data):
        return True
    # A free-running timer goes on through the resets.
    last_rise = int(line.pulses.rises[-1])
    if line.is_free_running and all(_resets_before(each, last_rise) > 1 for each in data):
        return True
    if line.has_whole_pixels and not line.skips_bits:
        return False
    # This may still be a black or white strip with a fault, which must be reported.
    return not line.has_a_legal_high or any(_tracks_one_bit_value(line, each) for each in data)


def _is_its_timer(line: _Line, output: _Line, is_named: bool) -> bool:
    """Return whether a design's `line` has the same pulse in each bit of the design's `output`.

    So does a black or white strip on a parallel output, which only its name sets apart. If the
    output is black or white too, it must be known by its name or by being nearer the top.
    """
    scope = line.channel.scope
    if not scope or line.has_both_bits or _are_parallel(line.channel, output.channel):
        return False
    if not (output.has_both_bits or is_named or len(output.channel.scope) < len(scope)):
        return False
    own, rises = line.pulses.rises, output.pulses.rises
    rises = rises[rises < line.first.end]
    most_skipped = _SKIPPED_BITS_A_FRAME * (len(output.frame_ends) + 1)
    if len(rises) < max(FEW_EDGES, 2 * most_skipped):
        return False
    # It may follow the start of a bit, or announce the start of the next one.
    for nearest in (own.searchsorted(rises), own.searchsorted(rises, "right") - 1):
        delays = own[np.clip(nearest, 0, len(own) - 1)] - rises
        if np.count_nonzero(abs(delays - median(delays)) > 1) <= most_skipped:
            # Too short a pulse at the very start of each bit may be a black lane with a fault.
            return bool(median(delays)) or not line.is_shorter_than_a_zero
    return False


def _is_like_a_strip(line: _Line, period: float) -> bool:
    """Return whether a line with one length of pulse could be black or white at such a rate."""
    fastest, slowest = _OTHER_CHIPS_PERIODS
    least, most = _DUTY_CYCLES
    return fastest < line.period / period < slowest and least < line.high / line.period < most


def _resets_before(line: _Line, tick: int) -> int:
    return int(np.count_nonzero(line.pulses.rises[line.frame_ends - 1] < tick))


def _tracks_one_bit_value(line: _Line, data: _Line) -> bool:
    """Return whether the line pulses in each 0 of the data and never in a 1, or the reverse.

    The timer of one bit value does that. It may run a bit ahead of the output, or behind it.
    """
    rises, highs = data.pulses.rises, data.pulses.highs
    own = line.pulses.rises[line.pulses.rises <= rises[-1]]
    if not data.has_both_bits or len(own) < FEW_EDGES:
        return False
    ones = 2 * highs > highs.min() + highs.max()
    during = rises.searchsorted(own, "right") - 1
    for shift in (0, 1, -1):
        bits = np.clip(during + shift, 0, len(ones) - 1)
        pulsed = np.zeros(len(ones), bool)
        pulsed[bits] = True
        for wanted in (ones, ~ones):
            both, either = (each[: bits[-1] + 1] for each in (pulsed & wanted, pulsed | wanted))
            if both.sum() >= _TRACKED_SHARE * either.sum() and not either.all():
                return True
    return False


def _is_inverse(line: _Line, data: _Line) -> bool:
    """Return whether the line is high in the lows of the data's bits, perhaps a little later."""
    if not bits_start_at_falls(*line.first[:2]) or bits_start_at_falls(*data.first[:2]):
        return False
    rises = line.first.edges[line.first.level :: 2]
    falls = data.first.edges[1 - data.first.level :: 2]
    rises = rises[rises <= falls[-1]]
    before = np.maximum(falls.searchsorted(rises + int(data.high) // 2, "right") - 1, 0)
    delays = rises - falls[before]
    return len(delays) >= FEW_EDGES and bool(
        np.mean(abs(delays - median(delays)) <= 1) >= _TRACKED_SHARE
    )


def _find_strobes(
    lines: list[_Line], design: Callable[[], Iterable[Ticks]], timing: Timing
) -> list[_Line]:
    """Return the lines whose pulses all last one clock of the design, and are too short for a 0.

    If the dump has no clock that is so fast, the one short width is enough.
    """
    short = [
        (line, width)
        for line in lines
        for width in _constant_widths(line.first.edges)
        if width * timing.clock.tick_ns < timing.chip.t0h[0]
    ]
    if not short:
        return []
    periods = [sum(both) for both in map(_constant_widths, design()) if len(both) == 2]
    strobes = []
    for line, width in short:
        # A period that is not a whole number of ticks is rounded either way.
        clocks = [period for period in periods if period < width + 1]
        if not clocks or max(clocks) > width - 1:
            strobes.append(line)
    return strobes


def _constant_widths(edges: Ticks) -> list[float]:
    """Return the ticks of the highs if they are all alike, and likewise those of the lows."""
    # The design's reset may hold the line before its first pulse.
    widths = np.diff(edges[2:])
    if len(widths) < FEW_EDGES:
        return []
    return [float(each.mean()) for each in (widths[0::2], widths[1::2]) if np.ptp(each) <= 1]


def find_aliases(
    waveforms: Mapping[Channel, Hashable], preferred: Collection[Channel]
) -> dict[Channel, Channel]:
    """Map each further name of a net to the name that is used for it.

    Channels with equal `waveforms` are one net. Its name is a `preferred` one, or else the one
    nearest the top of the design. Parallel outputs, such as strip0 and strip1, stay separate
    even while they carry the same data.
    """
    nets = defaultdict(list)
    for channel, waveform in waveforms.items():
        nets[waveform].append(channel)
    aliases = {}
    for channels in nets.values():
        main = min(channels, key=lambda c: (c not in preferred, len(c.scope), len(c.name)))
        for each in channels:
            if each != main and each not in preferred and not _are_parallel(each, main):
                aliases[each] = main
    return aliases


def _are_parallel(one: Channel, other: Channel) -> bool:
    """Return whether the full names differ only in the numbers or letters of their parts."""

    def pattern(channel: Channel) -> list[str]:
        return [_LANE_SUFFIX.sub("#", part.casefold()) for part in (*channel.scope, channel.name)]

    return pattern(one) == pattern(other)
