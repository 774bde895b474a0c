"""Matching the bits of one line (`down`) with those of the line before it (`up`), for one frame.

The state of a match is the set of counts of bits that the LEDs between the two lines may still
have to take for themselves, before they pass anything on:

1. After a reset, the set has one count: a pixel for each LED. If the capture cuts the frame's
   start, it has every count up to that.
2. `down` must show the bits of `up`, less one of the counts. Counts that do not fit are removed.
3. An empty set is a mismatch.
4. A low of 5 us or more may latch an LED, which then takes a pixel again. A match that allows for
   this splits the frame into pieces at such lows. It adds to the set what a latch would give at
   each of them, and applies step 2 to each piece.

A set is held as the bits of an int: bit n is 1 if the count n is in the set.
"""

import copy

from ..datasheet import STALL_NS
from ..protocol.highs import ambiguous_highs, mark_ambiguous
from ..protocol.symbols import AMBIGUOUS, first_ambiguous, first_difference
from . import bit_buffer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..protocol.widths import Timing
    from .bit_buffer import BitBuffer

# The kinds of mismatch.
DIFFERS = "differs"
MISSING = "missing"
EXTRA = "extra"
EARLY = "early"

# The set {0}: every LED has its pixel, and passes on all further bits.
NONE_TO_TAKE = 1

# An LED's latch time varies with its oscillator, but not by more than this factor.
_LATCH_TIME_VARIES = 1.1
# The delay is averaged over this many bits, which evens out the sampling error.
_DELAY_BITS = 8
# A table for bytes.translate that keeps a symbol's value and its flag AMBIGUOUS.
_VALUE_AND_AMBIGUITY = bytes(symbol & (1 | AMBIGUOUS) for symbol in range(256))


def any_count_up_to(most: "int") -> "int":
    """Return the set {0, 1, ... most}."""
    return (2 << most) - 1


def shortest_pause(timing: "Timing", hops: "int") -> "int":
    """Return the shortest low that may latch one of so many LEDs, in ticks.

    An LED can send a shorter high than it received, which lengthens the low for the next LED.
    """
    return timing.clock.last_below(STALL_NS - (timing.chip.t1h[1] if hops > 1 else 0)) + 1


class LedGroup:
    """What a match needs to know about the `hops` LEDs between two lines. Times are in ticks."""

    def __init__(self, timing: "Timing", hops: "int", after_din: "bool") -> "None":
        clock, format = timing.clock, timing.settings.format
        self.timing = timing
        self.hops = hops
        self.after_din = after_din
        self.bits_per_led = format.kept_bits
        self.bits_taken = hops * format.kept_bits
        self.after_reset = 1 << self.bits_taken
        self.header_bits = format.header_bits
        self.shortest_pause = shortest_pause(timing, hops)
        self.sample = clock.ticks(clock.error_ns)
        self.half_a_bit = clock.ticks(timing.chip.shortest_bit_ns / 2)
        # Twice the datasheet's limit, so that a slow LED is still followed across a pause.
        self.longest_delay = clock.ticks(2 * timing.chip.delay_ns * hops) + self.sample

    def after_pause(self, to_take: "int") -> "int":
        """Return the set of counts after a low at which any of the LEDs may have latched."""
        if self.hops == 1:
            return to_take | self.after_reset
        if to_take == NONE_TO_TAKE:
            # Every multiple of one LED's bits, as the sum of a geometric series.
            step = 1 << self.bits_per_led
            return (self.after_reset * step - 1) // (step - 1)
        # An LED that had part of its pixel may start again, so any count from the smallest on.
        return max(2 * self.after_reset, 1 << to_take.bit_length()) - (to_take & -to_take)


class BitMismatch:
    """The first bit that does not fit. `bit`, `value` and `span` describe it on `up`.

    For EXTRA and EARLY, `up` has no such bit, and `span` is that of a bit on `down`.
    """

    def __init__(self, kind: "str", bit: "int", value: "int", span: "tuple[int, int]") -> "None":
        self.kind = kind
        self.bit = bit
        self.value = value
        self.span = span


class LongLow:
    """A low that may latch an LED. It follows the `bit` of `up` that rose at `rise`."""

    def __init__(self, up: "BitBuffer", bit: "int") -> "None":
        self.bit = bit
        self.rise, fall = up.span(bit)
        self.span = (fall, up.span(bit + 1)[0])
        self.length = self.span[1] - fall


class LatchHistory:
    """The lows at which the LEDs must have latched, for the bits to fit.

    `latches` lists those lows. `by_datasheet` is the part of the match's set that is left if the
    LEDs latched at the reset before the frame and nowhere else.
    """

    def __init__(self, to_take: "int", by_datasheet: "int") -> "None":
        self.latches = []  # type: list[LongLow]
        self.by_datasheet = by_datasheet
        # The part of the set that is left if no LED has latched since the last of `latches`.
        self._without_latch = to_take
        # The longest low of which `down` has not yet shown whether it latched.
        self._undecided = None  # type: LongLow | None
        self._longest_ignored = 0
        self._always_latches = float("inf")

    def copy(self) -> "LatchHistory":
        other = copy.copy(self)
        other.latches = self.latches[:]
        return other

    def add_low(self, low: "LongLow") -> "None":
        if not self._undecided or low.length > self._undecided.length:
            self._undecided = low

    def add_piece(self, match: "Match", taken: "int", passed: "int", sample: "int") -> "bool":
        """Record that the LEDs took some bits of a piece and passed others on.

        Return False if that means that they ignored a longer low than one at which they latched.
        """
        self.by_datasheet = self.by_datasheet >> taken & match.to_take
        self._without_latch = self._without_latch >> taken & match.to_take
        low = self._undecided
        if low and not self._without_latch:
            self.latches.append(low)
            self._without_latch, self._undecided = match.to_take, None
            # A latch before the first bit is passed on looks just like a probe further down the
            # strip. It is believed only if the LEDs ignore no low of the same length.
            is_first = match.seen == passed
            limit = low.length - sample if is_first else low.length * _LATCH_TIME_VARIES
            self._always_latches = min(self._always_latches, limit)
        elif low and passed:
            self._undecided = None
            if not taken:
                self._longest_ignored = max(self._longest_ignored, low.length)
        return self._longest_ignored < self._always_latches


class Match:
    """The first `sent` bits of `up` explain the first `seen` bits of `down`.

    From there, the LEDs may have any count in the set `to_take` still to take. The match is
    `ambiguous` if some of the bits so far could be a 0 or a 1. Once it has `failed`, `mismatch`
    says where, unless it allows latches.
    """

    # These defaults are on the class because a match is made for every probe of every frame.
    sent = seen = 0
    ambiguous = failed = False
    mismatch = None  # type: BitMismatch | None
    # Only a match that allows latches has a history, and knows the delay from `up` to `down`.
    history = None  # type: LatchHistory | None
    delay = None  # type: int | None
    _ambiguous_highs = None  # type: set[int] | None

    def __init__(
        self, up: "BitBuffer", down: "BitBuffer", leds: "LedGroup", to_take: "int", clean: "bool"
    ) -> "None":
        """`clean` says that the capture has the frame's start."""
        self.up = up
        self.down = down
        self.to_take = to_take
        self._leds = leds
        self._clean_start = clean
        # An LED sends the header in place of the first bits that it passes on.
        self._header_end = leds.header_bits

    def allowing_latches(self, to_take: "int") -> "Match":
        """Return a match that goes on from here with this set, and lets long lows latch."""
        other = copy.copy(self)
        other.failed, other.mismatch = False, None
        other.to_take = to_take
        other.history = LatchHistory(to_take, self.to_take)
        return other

    def finish(self, deadline: "int | None") -> "None":
        """Match the rest of the frame.

        If the capture cuts the frame's end, `down` need show only the bits that fell by `deadline`.
        """
        up, down, leds = self.up, self.down, self._leds
        if deadline is not None:
            # One spare bit: an LED's 0 can be over before the high that caused it.
            self._advance(up.fallen_by(deadline), 1)
        elif (
            up.count - down.count == leds.bits_taken
            and self.to_take == leds.after_reset
            and not (self.sent or self.failed or self.history or self._header_end or down.early)
            and up.ends_with(down)
        ):
            # A shortcut for nearly every frame: one piece, one count, one comparison of bytes.
            self.sent, self.seen, self.to_take = up.count, down.count, NONE_TO_TAKE
            self.ambiguous = first_ambiguous(down.symbols(0, down.count)) is not None
        else:
            self._advance(up.count, 0)

    def catch_up(self) -> "None":
        """Match part of a long frame that is still arriving, if many of its bits are waiting."""
        slack = bit_buffer.LONG_FRAME_BITS
        passed_by = self.sent + self.to_take.bit_length() - 1
        if max(self.up.count - passed_by, self.down.count - self.seen) >= 2 * slack:
            self._advance(self.up.count - slack, slack)

    def first_needed(self) -> "tuple[int, int]":
        """Return the first bit of `up` and of `down` that this match may still look at."""
        if self.failed:
            return self.up.count, self.down.count
        return min(self.sent, self.up.count) - _DELAY_BITS, self.seen - _DELAY_BITS

    def mean_delay(self) -> "float | None":
        """Return the delay of the last bits matched, in ticks, if they pair in only one way."""
        seen = self.seen
        if self.failed or self.to_take != NONE_TO_TAKE or not seen:
            return None
        bits = min(seen, _DELAY_BITS)
        sent_at = self.up.sum_of_rises(self.sent - bits, self.sent)
        return (self.down.sum_of_rises(seen - bits, seen) - sent_at) / bits

    def delayed_bit(self) -> "tuple[int, tuple[int, int]]":
        """Return a bit of `up` that shows the mean delay, and its rise on each line."""
        last = self.seen - 1
        at = last if self.up.first_kept or self.down.first_kept else min(self._header_end, last)
        bit = at + self.sent - self.seen
        return bit, (self.up.span(bit)[0], self.down.span(at)[0])

    def _advance(self, due: "int", spare: "int") -> "None":
        """Match what has arrived.

        The bits of `up` before `due` must have been taken or passed on. `down` may have `spare`
        more bits than `up` accounts for.
        """
        if self.failed:
            return
        if self.down.early:
            self.failed, self.mismatch = True, BitMismatch(EARLY, 0, 0, self.down.early_span)
        elif not self.history:
            self.failed = not self._match_piece(self.to_take, self.up.count, due, spare)
        else:
            bits = self.up.long_lows(max(self.sent - 1, 0), self._leds.shortest_pause)
            lows = [LongLow(self.up, bit) for bit in bits]
            for delay in self._possible_delays():
                trial = copy.copy(self)
                trial.history = self.history.copy()
                if trial._match_pieces(trial.history, lows, delay, due, spare):
                    trial.delay = delay if trial.seen > self.seen else self.delay
                    vars(self).update(vars(trial))
                    return
            self.failed = True

    def _possible_delays(self) -> "list[int]":
        """Return the delay from each bit of `up` that may have caused the next bit of `down`."""
        if self.delay is not None:
            return [self.delay]
        if self.seen == self.down.count:
            return [0]
        up, start, rise = self.up, max(self.sent - 1, 0), self.down.span(self.seen)[0]
        earliest = up.first_rising(rise - self._leds.longest_delay, start)
        too_late = up.first_rising(rise + self._leds.sample + 1, start)
        return [rise - up.span(bit)[0] for bit in reversed(range(earliest, too_late))]

    def _match_pieces(
        self, history: "LatchHistory", lows: "list[LongLow]", delay: "int", due: "int", spare: "int"
    ) -> "bool":
        """Match the pieces between these lows in turn. Return whether they all fit."""
        if self.down.count > self.seen:
            due = max(due, min(self._source(self.down.count - 1, delay) + 1, self.up.count))
        for low in lows:
            stop = low.bit + 1
            if stop >= due:
                break
            # Any further bits of `down` belong to later pieces, so they are all spare.
            counts = self._counts_by_time(stop, stop, delay)
            if not self._match_piece(counts, stop, stop, float("inf")):
                return False
            self.to_take = self._leds.after_pause(self.to_take)
            self._header_end = self.seen + self._leds.header_bits
            history.add_low(low)
        counts = self._counts_by_time(self.up.count, due, delay)
        return self._match_piece(counts, self.up.count, due, spare)

    def _counts_by_time(self, stop: "int", due: "int", delay: "int") -> "int":
        """Return the counts that agree with the time of the next bit of `down`.

        Counting alone cannot tell which piece that bit belongs to.
        """
        first = due if self.seen == self.down.count else self._source(self.seen, delay)
        if self.seen == self.down.count or first >= stop:
            at_least = max(min(first, stop) - self.sent, 0)
            return self.to_take >> at_least << at_least
        return self.to_take & 1 << first - self.sent if first >= self.sent else 0

    def _source(self, bit: "int", delay: "int") -> "int":
        """Return the bit of `up` that caused this bit of `down`, or `up.count` if none did."""
        earliest = self.down.span(bit)[0] - delay - self._leds.half_a_bit
        return self.up.first_rising(earliest, max(self.sent - 1, 0))

    def _match_piece(self, counts: "int", stop: "int", due: "int", spare: "float") -> "bool":
        """Keep those `counts` with which `down` shows `up` until its bit `stop`, and move on.

        Return False if there is none.
        """
        mismatches = []  # type: list[tuple[int, BitMismatch]]
        for count, alike in _distinct_counts(counts, stop - self.sent):
            mismatch = self._first_mismatch(self.sent + count, stop, due, spare)
            if mismatch:
                mismatches.append((count, mismatch))
                counts &= ~alike
        if not counts:
            # Report the count that the lengths suggest, or else the one that fitted for longest.
            by_length = None if spare else stop - self.sent - (self.down.count - self.seen)
            if mismatches:
                _, self.mismatch = max(
                    mismatches, key=lambda each: (each[0] == by_length, each[1].bit)
                )
            return False

        taken = (counts & -counts).bit_length() - 1
        passed = max(min(stop - self.sent - taken, self.down.count - self.seen), 0)
        if passed:
            self.ambiguous = self.ambiguous or self._is_ambiguous(self.sent + taken, passed)
        else:
            taken = max(min(taken, due - self.sent), 0)
        self.to_take = counts >> taken
        self.sent += taken + passed
        self.seen += passed
        return not self.history or self.history.add_piece(self, taken, passed, self._leds.sample)

    def _first_mismatch(
        self, first: "int", stop: "int", due: "int", spare: "float"
    ) -> "BitMismatch | None":
        """Return what is wrong if the next bit of `down` is taken for bit `first` of `up`."""
        up, down = self.up, self.down
        shown = down.count - self.seen
        for sent, seen, length in self._pairs(first, min(shown, stop - first)):
            at = self._first_difference(sent, seen, length)
            if at is not None:
                return self._mismatch_at(DIFFERS, sent + at)
        if shown and first + shown > stop + spare:
            return BitMismatch(EXTRA, up.count, 0, down.span(down.count - 1))
        return self._mismatch_at(MISSING, first + shown) if first + shown < due else None

    def _mismatch_at(self, kind: "str", bit: "int") -> "BitMismatch":
        return BitMismatch(kind, bit, self.up.symbols(bit, bit + 1)[0] & 1, self.up.span(bit))

    def _pairs(self, first: "int", length: "int") -> "Iterator[tuple[int, int, int]]":
        """Yield the ranges to compare, as (first bit of `up`, first bit of `down`, length).

        A header is compared only where it is certain which bits the LEDs took for one.
        """
        header = max(min(self._header_end - self.seen, length), 0)
        if header and self._clean_start and not self.history:
            yield self.seen, self.seen, header
        if length > header:
            yield first + header, self.seen + header, length - header

    def _first_difference(self, sent: "int", seen: "int", length: "int") -> "int | None":
        """Return where two ranges first differ, passing over bits that we may have misread."""
        expected = self.up.symbols(sent, sent + length)
        found = self.down.symbols(seen, seen + length)
        at = first_difference(expected, found)
        if at is None or not self._leds.after_din:
            return at
        (high,), timing = self.up.highs(sent + at, sent + at + 1), self._leds.timing
        if not timing.is_beside_the_threshold(high):
            return at
        if self._ambiguous_highs is None:
            whole = self.up.highs(max(self.up.first_kept, not self._clean_start), self.up.count)
            self._ambiguous_highs = ambiguous_highs(whole, timing)
        if high not in self._ambiguous_highs:
            return at
        highs = self.up.highs(sent, sent + length)
        return first_difference(mark_ambiguous(expected, highs, self._ambiguous_highs), found)

    def _is_ambiguous(self, first: "int", length: "int") -> "bool":
        """Return whether bits that fit do so only because some could be a 0 or a 1."""
        if self.history and self._leds.header_bits:
            return True  # the header was not compared
        if first_ambiguous(self.down.symbols(self.seen, self.seen + length)) is not None:
            return True
        return any(
            self.up.symbols(sent, sent + size).translate(_VALUE_AND_AMBIGUITY)
            != self.down.symbols(seen, seen + size).translate(_VALUE_AND_AMBIGUITY)
            for sent, seen, size in self._pairs(first, length)
        )


def _distinct_counts(counts: "int", length: "int") -> "Iterator[tuple[int, int]]":
    """Yield each count that is worth trying on a piece of this length, and the set it stands for.

    All counts beyond the length take the whole piece, so the smallest stands for the others.
    """
    while counts:
        smallest = counts & -counts
        count = smallest.bit_length() - 1
        alike = counts if count > length else smallest
        yield count, alike
        counts ^= alike
