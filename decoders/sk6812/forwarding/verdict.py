"""The verdict on a link: the LEDs between two neighbouring lines.

Each frame is first matched as the datasheet says: the LEDs latch at the reset before it, and
nowhere else. If that fails, it is matched again with every long low allowed to latch or not. If
the bits then fit, the fault is that low on DIN. If they still do not, the LEDs are at fault.
"""

from ..chips import SAFE_RESET_NS
from ..protocol.clock import CRYSTAL_PPM
from ..protocol.events import FAIL, PASS, UNPROVEN, Finding, Forwarded
from ..protocol.missed_pulses import as_warning
from ..protocol.symbols import AMBIGUOUS, first_difference
from . import messages
from .match import EARLY, MISSING, NONE_TO_TAKE, LedGroup, Match, any_count_up_to, shortest_pause

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..protocol.events import Fault, Frame, Listener
    from ..protocol.widths import Timing
    from .bit_buffer import BitBuffer, ChainFrame
    from .match import BitMismatch

# Half the delay of the fastest part that was measured. Anything faster is a wire, not an LED.
_SHORTEST_DELAY_NS = 50


class LinkCheck:
    """Checks one frame after another from line `up` to line `down`, which is number `probe`.

    Lines are given as (channel, hops). `wait` is how long after the end of a frame on DIN its
    bits may still arrive on `down`. `bits_before_start` counts the bits of `down` that came so
    early that DIN may have sent them before the recording began. `flat` says that `down` has been
    reported as flat, and has not moved since.
    """

    def __init__(
        self,
        timing: "Timing",
        probe: "int",
        up: "tuple[str, int]",
        down: "tuple[str, int]",
        wait: "int",
        listeners: "Sequence[Listener]",
    ) -> "None":
        clock, format = timing.clock, timing.settings.format
        self.probe = probe
        self.wait = wait
        self.bits_before_start = 0
        self.flat = False
        self._timing = timing
        self._listeners = listeners
        self._channel = down[0]
        self._leds = LedGroup(timing, down[1] - up[1], after_din=probe == 1)
        self._messages = messages.LinkMessages(up, down, format)
        self._taken_before = up[1] * format.kept_bits
        self._shortest_pause_on_din = shortest_pause(timing, down[1])
        self._shortest_delay = clock.ticks(_SHORTEST_DELAY_NS)
        # A low up to the first of these is too short for a reset, and one from the second on is
        # legal. Newer dies that are sold under an old name are sure to latch only from the third.
        self._short_reset = timing.limits["reset"].too_short
        self._legal_reset = clock.first_above(timing.chip.reset_ns, CRYSTAL_PPM)
        self._sure_reset = max(self._legal_reset, clock.last_below(SAFE_RESET_NS, CRYSTAL_PPM) + 1)
        self._all_had_a_pixel = True  # at the end of the frame before
        self._noted_unproven = False
        self._start_frame()

    def _start_frame(self) -> "None":
        self._by_datasheet = None  # type: Match | None
        self._with_latches = None  # type: Match | None
        self._latches = 0
        self._reported = False

    def resume(self) -> "None":
        """Start again after a gap in the recording."""
        self.bits_before_start = 0
        self._start_frame()

    def catch_up(self, bits: "ChainFrame") -> "tuple[int, int]":
        """Check part of a long frame. Return the first bit still needed of `up` and of `down`."""
        up, down = bits.lines[self.probe - 1 : self.probe + 1]
        if up.early or up.flat:
            return up.count, down.count
        match = self._by_datasheet = self._by_datasheet or self._new_match(bits)
        # The two matches run side by side, because old bits cannot be read a second time.
        if not self._with_latches and not match.failed:
            self._with_latches = self._allowing_latches(bits, match)
        other = self._with_latches
        if other:
            other.catch_up()
            self._report_latches(bits, other)
        match.catch_up()
        down.differs = match.failed
        if other and not other.failed:
            (sent, seen), (other_sent, other_seen) = match.first_needed(), other.first_needed()
            return min(sent, other_sent), min(seen, other_seen)
        if match.mismatch and not self._unproven_reason(bits):
            self._report_mismatch(bits, match.mismatch, None)
        return match.first_needed()

    def conclude(
        self, bits: "ChainFrame", deadline: "int | None", up_delay_ns: "float | None"
    ) -> "Forwarded":
        """Give the verdict on a frame. `up_delay_ns` is the delay from DIN to `up`.

        If the capture cuts the frame's end, only the bits that fell by `deadline` were due.
        """
        match = self._by_datasheet or self._new_match(bits)
        failed_earlier = match.failed
        # If `up` is itself at fault, nobody can say what `down` should show.
        if not (match.up.early or match.up.flat):
            match.finish(deadline)
        result = None
        if match.mismatch:
            match.down.differs = True
            if not self._with_latches and not failed_earlier:
                self._with_latches = self._allowing_latches(bits, match)
            other = self._with_latches
            if other and self._latches_explain(bits, match.mismatch, other, deadline):
                result = self._verdict_with_latches(bits, other)
        result = result or self._verdict(bits, match, deadline is None, up_delay_ns)
        self._start_frame()
        return result

    def report_bits_after(self, frame: "Frame", count: "int", span: "tuple[int, int]") -> "None":
        """Report that `down` carried bits after this frame, which was DIN's last."""
        if self._may_play_patterns(span[0] - frame.end):
            self._note_unproven(frame, messages.PATTERNS)
        else:
            fault = self._messages.bits_after_last_frame(frame.channel, count)
            fault = as_warning(fault) if self._timing.missed_pulses.on_probes else fault
            self._report(fault, frame, frame.bits, span)

    # The two matches of a frame.

    def _new_match(self, bits: "ChainFrame") -> "Match":
        leds, clean = self._leds, bits.frame.clean_start
        to_take = leds.after_reset
        if not clean:
            to_take = any_count_up_to(leds.bits_taken + self.bits_before_start)
        return Match(bits.lines[self.probe - 1], bits.lines[self.probe], leds, to_take, clean)

    def _allowing_latches(self, bits: "ChainFrame", match: "Match") -> "Match | None":
        """Return the second match, or None if no low leaves it open where the LEDs latched."""
        frame, leds = bits.frame, self._leds
        if not frame.clean_start or bits.low_before >= self._sure_reset:
            has_pauses = self._timing.longest_low >= self._shortest_pause_on_din
            return match.allowing_latches(match.to_take) if has_pauses else None
        if bits.follows_a_frame:
            had_a_pixel = self._all_had_a_pixel
        else:
            # The recording may begin in a pause, while an LED has only part of its pixel. The
            # frame that we see then lacks that part.
            may_be_a_piece = not frame.clean_end or frame.bits % leds.bits_per_led
            had_a_pixel = not may_be_a_piece or bits.low_before >= self._legal_reset
        if had_a_pixel:
            return match.allowing_latches(leds.after_pause(NONE_TO_TAKE))
        return match.allowing_latches(any_count_up_to(leds.bits_taken))

    def _latches_explain(
        self, bits: "ChainFrame", mismatch: "BitMismatch", match: "Match", deadline: "int | None"
    ) -> "bool":
        """Finish the second match. Return whether it shows that the LEDs did nothing wrong."""
        if mismatch.kind == EARLY or self._reported or (self.flat and not match.down.count):
            return False
        match.finish(deadline)
        if match.failed or not match.history or match.history.by_datasheet:
            return False
        # A bridged LED also passes a frame on whole, but without a delay.
        is_a_wire = match.delay is not None and match.delay < self._shortest_delay
        return not is_a_wire or bits.low_before < self._legal_reset

    # The LEDs latched where the datasheet says, or no latch explains what they did.

    def _verdict(
        self, bits: "ChainFrame", match: "Match", has_end: "bool", up_delay_ns: "float | None"
    ) -> "Forwarded":
        frame, down, mismatch = bits.frame, match.down, match.mismatch
        count = down.count + down.early
        removed, to_remove = frame.bits - count, self._taken_before + self._leds.bits_taken
        whole = has_end and frame.clean_start and frame.clean_end
        reason = self._timing.chip.forwarding_unknown
        if mismatch:
            reason = self._unproven_reason(bits)
        verdict = None
        if reason:
            verdict = UNPROVEN
            self._note_unproven(frame, reason)
        elif mismatch:
            removed_here = match.up.count - count if whole else None
            verdict = FAIL if self._report_mismatch(bits, mismatch, removed_here) else UNPROVEN
        elif match.ambiguous:
            verdict = UNPROVEN
        elif match.seen or (frame.complete and removed == frame.bits <= to_remove):
            verdict = PASS
        self._all_had_a_pixel = count > 0
        self.flat = self.flat and (down.flat or not count)

        delay, delay_ns = match.mean_delay(), None
        if delay is not None:
            clock, limit_ns = self._timing.clock, self._timing.chip.delay_ns
            own_ns = delay * clock.tick_ns
            delay_ns = None if up_delay_ns is None else up_delay_ns + own_ns
            if own_ns - clock.resolution_ns >= limit_ns * self._leds.hops:
                bit, rises = match.delayed_bit()
                fault = self._messages.late(own_ns, limit_ns)
                self._report(fault, frame, self._bit_of_din(bits, bit), rises)
        removed_bits = removed if count and (whole or removed == to_remove) else None
        return Forwarded(
            frame,
            self.probe,
            verdict,
            count,
            removed_bits,
            delay_ns,
            down.flat,
            down.early > 0,
            unproven_reason=reason,
        )

    def _unproven_reason(self, bits: "ChainFrame") -> "str | None":
        """Return why a mismatch proves nothing about the LEDs, or None if it does."""
        up, down = bits.lines[self.probe - 1 : self.probe + 1]
        chip, format = self._timing.chip, self._timing.settings.format
        if chip.forwarding_unknown:
            pixels_due = up.count > self._leds.bits_taken + format.header_bits + format.trailer_bits
            if down.count or not pixels_due:
                return chip.forwarding_unknown
        idle = bits.low_before if bits.follows_a_frame else None
        if down.early and self._may_play_patterns(idle):
            return messages.PATTERNS
        too_short = min(self.wait, self._short_reset + 1)
        if down.count and any(low and low < too_short for low in (idle, bits.low_after)):
            return messages.TOO_FAR_DOWN
        return None

    def _may_play_patterns(self, idle: "int | None") -> "bool":
        """Return whether the chip may send its own data after so long. None is an unknown time."""
        patterns_ms, clock = self._timing.chip.patterns_ms, self._timing.clock
        if not patterns_ms:
            return False
        return idle is None or idle >= clock.last_below(patterns_ms * 1e6, CRYSTAL_PPM)

    def _report_mismatch(
        self, bits: "ChainFrame", mismatch: "BitMismatch", removed: "int | None"
    ) -> "bool":
        """Report a mismatch, at most once a frame. Return False if missed pulses may explain it."""
        up, down = bits.lines[self.probe - 1 : self.probe + 1]
        span, bit = mismatch.span, self._bit_of_din(bits, mismatch.bit)
        if mismatch.kind == MISSING and not down.count and not self._may_all_be_missed(up):
            self._reported = self._reported or self.flat  # once, for as long as it stays flat
            self.flat = down.flat = True
            fault = self._messages.flat()
        elif self._timing.missed_pulses.on_probes:
            return False
        elif removed is None or removed == self._leds.bits_taken:
            fault = self._messages.changed(mismatch)
        else:
            fault = self._messages.miscounted(removed)
            if _is_the_end_of(down, up):
                # Mark where `down` starts, or where it should have if that is earlier.
                span = up.span(min(removed, self._leds.bits_taken))
        if not self._reported:
            self._announce(
                Finding(fault, bits.frame, bit, mismatch.span[0], span, 1, self._channel)
            )
        self._reported = True
        return True

    def _may_all_be_missed(self, up: "BitBuffer") -> "bool":
        """Return whether a slow analyzer can have missed every bit that was due.

        Zeros that are in step with its samples can all fall between them. A 1 cannot.
        """
        if not self._timing.missed_pulses.on_probes:
            return False
        due = up.symbols(max(self._leds.bits_taken, up.first_kept), up.count)
        return not any(symbol & 1 and not symbol & AMBIGUOUS for symbol in set(due))

    # The bits fit only if the LEDs latched inside the frame, or did not latch before it.

    def _verdict_with_latches(self, bits: "ChainFrame", match: "Match") -> "Forwarded":
        self._report_latches(bits, match)
        frame, count, reason = bits.frame, match.down.count, None
        reset_too_short = bits.follows_a_frame and bits.low_before <= self._short_reset
        verdict = UNPROVEN if match.ambiguous else PASS
        if not self._latches and frame.clean_start and bits.low_before >= self._legal_reset:
            verdict = self._report_missed_reset(bits)
        elif not self._latches and not reset_too_short:
            reason = messages.MAY_NOT_HAVE_LATCHED
            self._note_unproven(frame, reason)
        elif not count:
            reason = messages.NOTHING_PASSED
        self._all_had_a_pixel = match.to_take == NONE_TO_TAKE
        self.flat = False
        return Forwarded(
            frame,
            self.probe,
            UNPROVEN if reason else verdict,
            count,
            early_latches=self._latches,
            missed_reset=not self._latches,
            unproven_reason=reason,
        )

    def _report_missed_reset(self, bits: "ChainFrame") -> "str":
        """Report that the LEDs did not latch at a legal reset, and return the verdict."""
        if self._timing.missed_pulses.on_probes:
            return UNPROVEN
        frame, low = bits.frame, bits.low_before
        fault = self._messages.missed_reset(low * self._timing.clock.tick_ns)
        self._report(fault, frame, 0, (frame.start - low, frame.start))
        return FAIL

    def _report_latches(self, bits: "ChainFrame", match: "Match") -> "None":
        """Report each new low at which an LED latched as a gap on DIN."""
        if match.failed or not match.history:
            return
        lows, match.history.latches = match.history.latches, []
        self._latches += len(lows)
        # After an LED that latched or failed, the lows are no longer the driver's.
        if any(line.differs for line in bits.lines[: self.probe]):
            return
        timing = self._timing
        for low in lows:
            if low.length < timing.gap:  # a longer one is a gap already
                flat = not match.down.count
                fault = self._messages.latched(low.length * timing.clock.tick_ns, flat)
                fault = as_warning(fault) if timing.missed_pulses.on_probes else fault
                bit = self._bit_of_din(bits, low.bit)
                self._announce(Finding(fault, bits.frame, bit, low.rise, low.span))

    # Findings.

    def _bit_of_din(self, bits: "ChainFrame", bit: "int") -> "int":
        """Return the number that a bit of `up` has in DIN's frame."""
        if bits.frame.clean_start:
            return bit + self._taken_before if bit >= self._leds.header_bits else bit
        # The start is cut, but every line shows the frame's end, so count back from there.
        return bit + max(0, bits.frame.bits - bits.lines[self.probe - 1].count)

    def _note_unproven(self, frame: "Frame", reason: "str") -> "None":
        if not self._noted_unproven:
            self._noted_unproven = True
            self._report(self._messages.unproven(reason), frame, 0, (frame.start, frame.end))

    def _report(
        self, fault: "Fault", frame: "Frame", bit: "int", span: "tuple[int, int]"
    ) -> "None":
        self._announce(Finding(fault, frame, bit, span[0], span, 1, self._channel))

    def _announce(self, finding: "Finding") -> "None":
        for listener in self._listeners:
            listener.found(finding)


def _is_the_end_of(down: "BitBuffer", up: "BitBuffer") -> "bool":
    """Return whether `down` is the last bits of `up`, and ends no earlier than it."""
    if down.early or down.first_kept or up.first_kept or not 0 < down.count <= up.count:
        return False
    last = up.symbols(up.count - down.count, up.count)
    in_time = down.span(down.count - 1)[0] >= up.span(up.count - 1)[0]
    return in_time and first_difference(last, down.symbols(0, down.count)) is None
