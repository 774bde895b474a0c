"""The LEDs between two neighbouring probes, and the verdict on what they did with each frame.

`comparison` holds them to the frames as we cut them. Only if that fails, `latching` asks whether
they latched at other lows than we took them to, which is the driver's fault and not theirs.
"""

from ..protocol.clock import CRYSTAL_PPM
from ..protocol.events import FAIL, NOTE, PASS, UNPROVEN, Fault, Finding, Forwarded
from ..protocol.missed_pulses import excuse
from ..protocol.symbols import AMBIGUOUS
from . import blame
from .bit_buffer import PATIENCE_BITS
from .comparison import EARLY, MISSING
from .latching import FULL
from .second_look import SecondLook

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..protocol.events import Frame, Listener
    from ..protocol.timing import Timing
    from .bit_buffer import Run
    from .comparison import Flaw
    from .latching import Progress
    from .passage import Passage

# Half of the delay of the fastest part that was measured.
_SHORTEST_DELAY_NS = 50


class Link:
    """From line `up` to line `down`, which is number `probe`; each is (channel, hops).

    `dropped` counts the bits that came so early that DIN may have sent them before the recording.
    """

    def __init__(
        self,
        timing: "Timing",
        probe: "int",
        up: "tuple[str, int]",
        down: "tuple[str, int]",
        linger: "int",
        listeners: "Sequence[Listener]",
    ) -> "None":
        format = timing.settings.format
        self.probe = probe
        self.header_bits = format.header_bits
        self.din_timing = timing if probe == 1 else None
        self.dropped = 0
        self.silent = False
        self._timing = timing
        self._stretch = blame.Stretch(up, down, format)
        self._hops = down[1] - up[1]
        self.skip = self._hops * format.kept_bits
        self._removed_before = up[1] * format.kept_bits
        self._linger = linger
        self._listeners = listeners
        self._second_look = SecondLook(timing, self._hops, down[1])
        self._short_reset = timing.limits["reset"].too_short
        self._full_reset = self._second_look.full_reset
        self._shortest_delay = timing.clock.ticks(_SHORTEST_DELAY_NS)
        self._noted = False

    def keep_up(self, passage: "Passage", due_by: "int") -> "None":
        """Work through a long frame, whose bits up to this time must have been passed on."""
        crossing = passage.crossings[self.probe - 1]
        if not crossing.latching and not crossing.comparison.flaw:
            crossing.latching = self._second_look.begin(passage, crossing, self.dropped)
        latching = crossing.latching
        if latching and crossing.up.count - latching.needs(crossing.up) > PATIENCE_BITS:
            latching.follow(due_by)
            self._blame_pauses(passage)
        crossing.comparison.keep_up(self.dropped)
        flaw = crossing.comparison.flaw
        if flaw and not (latching and latching.progress) and not self._doubt(passage, flaw):
            self._blame(passage, flaw, None)

    def conclude(
        self, passage: "Passage", due_by: "int | None", delay_ns: "float | None"
    ) -> "Forwarded":
        """`due_by` is for a frame whose end is cut. `delay_ns` is that of the line before."""
        frame, crossing = passage.frame, passage.crossings[self.probe - 1]
        comparison, run = crossing.comparison, crossing.down
        comparison.conclude(self.dropped, due_by)
        bits, flaw = run.count + run.early, comparison.flaw
        progress = self._explain(passage, due_by) if flaw and flaw.kind != EARLY else None
        if progress:
            return self._follow_latches(passage, progress)

        removed, due = frame.bits - bits, self._removed_before + self.skip
        seen_whole = frame.complete and due_by is None
        doubt = self._doubt(passage, flaw) if flaw else self._timing.chip.forwarding_doubt
        verdict = None
        if doubt:
            verdict = UNPROVEN
            self._note(frame, doubt)
        elif flaw:
            proven = self._blame(passage, flaw, crossing.up.count - bits if seen_whole else None)
            verdict = FAIL if proven else UNPROVEN
        elif comparison.doubted:
            verdict = UNPROVEN
        elif comparison.compared or (frame.complete and removed == frame.bits <= due):
            verdict = PASS
        self._second_look.full = bits > 0
        self.silent = self.silent and (run.silent or not bits)

        lag = comparison.lag()
        lag_ns = None if lag is None else lag * self._timing.clock.tick_ns
        if lag_ns is not None:
            self._judge_delay(passage, lag_ns)
        return Forwarded(
            frame,
            self.probe,
            verdict,
            bits,
            removed if bits and (seen_whole or removed == due) else None,
            None if lag_ns is None or delay_ns is None else delay_ns + lag_ns,
            run.silent,
            run.early > 0,
            doubt=doubt,
        )

    def blame_strays(self, frame: "Frame", count: "int", span: "tuple[int, int]") -> "None":
        """The probe carried bits after this frame, which was DIN's last."""
        if self._may_play_patterns(span[0] - frame.end):
            self._note(frame, blame.PATTERNS)
        else:
            fault = blame.strays(self._stretch, frame.channel, count)
            fault = excuse(fault) if self._timing.missed_pulses.on_probes else fault
            self._report(fault, frame, frame.bits, span)

    def _explain(self, passage: "Passage", due_by: "int | None") -> "Progress | None":
        """How the LEDs must have latched for the frame to be forwarded rightly after all."""
        crossing = passage.crossings[self.probe - 1]
        if crossing.reported or (self.silent and not crossing.down.count):
            return None
        if not crossing.latching:
            crossing.latching = self._second_look.begin(passage, crossing, self.dropped)
        if not crossing.latching:
            return None
        crossing.latching.follow(due_by)
        progress = crossing.latching.progress
        if not progress or progress.nominal:
            return None
        # A wire, too, passes on a frame whole, but it takes no time for that.
        is_a_wire = progress.lag is not None and progress.lag < self._shortest_delay
        return None if is_a_wire and passage.low_before >= self._full_reset else progress

    def _follow_latches(self, passage: "Passage", progress: "Progress") -> "Forwarded":
        self._blame_pauses(passage)
        latches = passage.crossings[self.probe - 1].early_latches
        bits, doubt = passage.runs[self.probe].count, None
        cut_short = passage.follows_a_frame and passage.low_before <= self._short_reset
        verdict = UNPROVEN if progress.doubted else PASS
        if not latches and passage.frame.clean_start and passage.low_before >= self._full_reset:
            verdict = self._blame_missed_reset(passage)
        elif not latches and not cut_short:
            doubt = blame.MAY_NOT_HAVE_LATCHED
            self._note(passage.frame, doubt)
        elif not bits:
            doubt = blame.NOTHING_PASSED
        self._second_look.full = progress.owed == FULL
        self.silent = False
        return Forwarded(
            passage.frame,
            self.probe,
            UNPROVEN if doubt else verdict,
            bits,
            early_latches=latches,
            missed_reset=not latches,
            doubt=doubt,
        )

    def _blame_missed_reset(self, passage: "Passage") -> "str":
        """By the datasheet, the LEDs had to latch before this frame. Returns the verdict."""
        if self._timing.missed_pulses.on_probes:
            return UNPROVEN
        frame, low = passage.frame, passage.low_before
        fault = blame.missed_reset(self._stretch, low * self._timing.clock.tick_ns)
        self._report(fault, frame, 0, (frame.start - low, frame.start))
        return FAIL

    def _blame_pauses(self, passage: "Passage") -> "None":
        """A low at which an LED latched is a gap on DIN."""
        crossing = passage.crossings[self.probe - 1]
        progress = crossing.latching and crossing.latching.progress
        if not progress:
            return
        pauses, progress.latches = progress.latches, []
        crossing.early_latches += len(pauses)
        # Behind an LED that latched or failed, the lows are no longer the driver's.
        if any(earlier.comparison.flaw for earlier in passage.crossings[: self.probe - 1]):
            return
        timing = self._timing
        for pause in pauses:
            if pause.low < timing.rules.gap:
                flat = not passage.runs[self.probe].count
                fault = blame.latched(self._stretch, pause.low * timing.clock.tick_ns, flat)
                fault = excuse(fault) if timing.missed_pulses.on_probes else fault
                bit = self._bit_of_din(passage, pause.bit)
                self._announce(Finding(fault, passage.frame, bit, pause.rise, pause.span))

    def _doubt(self, passage: "Passage", flaw: "Flaw") -> "str | None":
        """Why a flaw proves nothing, if so."""
        up, down = passage.runs[self.probe - 1 : self.probe + 1]
        format = self._timing.settings.format
        if self._timing.chip.forwarding_doubt:
            pixels_due = up.count > self.skip + format.header_bits + format.trailer_bits
            if down.count or not pixels_due:
                return self._timing.chip.forwarding_doubt
        idle = passage.low_before if passage.follows_a_frame else None
        if down.early and self._may_play_patterns(idle):
            return blame.PATTERNS
        too_short = min(self._linger, self._short_reset + 1)
        if down.count and any(low and low < too_short for low in (idle, passage.low_after)):
            return blame.TOO_FAR_DOWN
        return None

    def _may_play_patterns(self, idle: "int | None") -> "bool":
        """After DIN has rested for this long, or for nobody knows how long."""
        patterns_ms, clock = self._timing.chip.patterns_ms, self._timing.clock
        if not patterns_ms:
            return False
        return idle is None or idle >= clock.last_below(patterns_ms * 1e6, CRYSTAL_PPM)

    def _blame(self, passage: "Passage", flaw: "Flaw", removed: "int | None") -> "bool":
        """Report a frame's flaw, once. Returns whether it is proven."""
        crossing = passage.crossings[self.probe - 1]
        up, down = passage.runs[self.probe - 1 : self.probe + 1]
        span = flaw.span
        if flaw.kind == MISSING and not down.count and not self._may_all_be_lost(up):
            crossing.reported = crossing.reported or self.silent
            self.silent = down.silent = True
            fault = blame.flat(self._stretch)
        elif self._timing.missed_pulses.on_probes:
            return False
        elif removed is None or removed == self.skip:
            pixel, _ = passage.frame.locate(self._bit_of_din(passage, flaw.bit))
            fault = blame.changed(self._stretch, flaw, pixel, removed)
        else:
            fault = blame.miscounted(self._stretch, removed)
            if not down.early and down.is_end_of(up):
                span = up.span(min(removed, self.skip))  # where the probe starts, or should
        if not crossing.reported:
            bit, time = self._bit_of_din(passage, flaw.bit), flaw.span[0]
            self._announce(Finding(fault, passage.frame, bit, time, span, 1, self._stretch.down))
        crossing.reported = True
        return True

    def _may_all_be_lost(self, up: "Run") -> "bool":
        """Zeros in step with a slow analyzer can all fall between its samples. A 1 cannot."""
        if not self._timing.missed_pulses.on_probes:
            return False
        due = up.symbols(max(self.skip, up.kept_from), up.count)
        return not any(symbol & 1 and not symbol & AMBIGUOUS for symbol in set(due))

    def _bit_of_din(self, passage: "Passage", bit: "int") -> "int":
        """Where a bit of the line before lies in DIN's frame."""
        if passage.frame.clean_start:
            return bit + self._removed_before if bit >= self.header_bits else bit
        # Probes further down see the frame's end, so that is what places the bit.
        return bit + max(0, passage.frame.bits - passage.runs[self.probe - 1].count)

    def _judge_delay(self, passage: "Passage", delay_ns: "float") -> "None":
        limit_ns, clock = self._timing.chip.delay_ns, self._timing.clock
        if delay_ns - clock.resolution_ns >= limit_ns * self._hops:
            fault = blame.late(self._stretch, delay_ns / self._hops, limit_ns)
            bit, rises = passage.crossings[self.probe - 1].comparison.passed_bit()
            self._report(fault, passage.frame, self._bit_of_din(passage, bit), rises)

    def _note(self, frame: "Frame", doubt: "str") -> "None":
        if not self._noted:
            self._noted = True
            text = "forwarding to {} is not proven: {}".format(self._stretch.down, doubt)
            self._report(
                Fault("unchecked", NOTE, text, "forwarding"), frame, 0, (frame.start, frame.end)
            )

    def _report(
        self, fault: "Fault", frame: "Frame", bit: "int", span: "tuple[int, int]"
    ) -> "None":
        self._announce(Finding(fault, frame, bit, span[0], span, 1, self._stretch.down))

    def _announce(self, finding: "Finding") -> "None":
        for listener in self._listeners:
            listener.found(finding)
