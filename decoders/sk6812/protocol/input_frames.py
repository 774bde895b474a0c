"""The frames of DIN, which the datasheet binds: each rule on a frame is called from here."""

from ..pixel_format import pack_bits
from .allowance import judge_allowed
from .cuts import Cuts
from .events import ERROR, NOTE, WARNING, Fault, Finding
from .frames import Framer
from .lengths import FrameLengthRule, judge_leftover
from .means import is_checkpoint, judge_mean
from .missed_pulses import excuse
from .pixel_rules import PixelRules
from .reshaped import OutputThreshold
from .square_wave import judge_square_wave
from .straddle import judge_read_alike, judge_straddle
from .symbols import first_ambiguous
from .widths import WIDTH_RULES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from .events import Bits, Fields, Listener
    from .frames import Pack
    from .lead import CutBits
    from .timing import Timing


class InputFramer(Framer):
    def __init__(
        self,
        channel: "str",
        timing: "Timing",
        listeners: "Sequence[Listener]",
        cut_bits: "CutBits | None" = None,
        pack: "Pack" = pack_bits,
    ) -> "None":
        super().__init__(channel, timing, listeners, cut_bits, pack)
        self._cuts = Cuts(timing, self.report)
        self._lengths = FrameLengthRule(timing, self.report)
        self._pixel_rules = PixelRules(timing, self.report)
        self._most_pixels = 0
        self._last_rise = 0
        self._leftover_rise = 0
        self._judged = self.frame
        self._warned = set()  # type: set[str]
        self._proven = set()  # type: set[str]

    def begin(self, start: "int") -> "None":
        before = self.frame
        if before.pixels > self._most_pixels:
            self._most_pixels = before.pixels
        fault = self.timing.reset(start - before.end) if self._follows_a_frame else None
        if fault:
            fault = excuse(fault) if self.timing.missed_pulses.suspected() else fault
            span = (before.end, start)
            self.report(Finding(fault, before, before.bits - 1, self._last_rise, span))
        if self.timing.missed_pulses.possible:
            self.timing.missed_pulses.forget()
        super().begin(start)
        self._cuts.saw_reset |= self.frame.clean_start

    def interrupt(self, end: "int | None" = None, rise: "int | None" = None) -> "None":
        if end is not None and rise is not None and self.open and self.frame.bits:
            self._cuts.cut_high(self.frame.bits, rise, end)
        elif end is not None and not self.open and end - self.origin > self.timing.latch:
            self._cuts.saw_reset = True
        super().interrupt(end, rise)

    def finish(self) -> "None":
        super().finish()
        if self.frames:
            self._lengths.finish()
            self._cuts.finish(self._judged, self._last_rise, self._most_pixels)
            self._judge_tallies()
            only = self._judged
            never_ends = self.frames == 1 and only.clean_start and not only.clean_end
            clock_like = judge_square_wave(self.timing, never_ends)
            if clock_like:
                self._report_on_frame(clock_like)

    def _own_highs(self) -> "OutputThreshold | None":
        settings = self.timing.settings
        if settings.reshaped:
            return OutputThreshold(settings.chip, self.timing.clock, settings.threshold_ns)
        return None

    def _inspect(self, bits: "Bits") -> "None":
        self._last_rise = bits.rises[-1]
        if 0 < len(self._spare) <= len(bits.symbols):
            self._leftover_rise = bits.rises[-len(self._spare)]
        if self.timing.missed_pulses.possible:
            self.timing.missed_pulses.watch(bits.rises, bits.falls)
        if bits.frame.clean_start:
            if self._pixel_rules.limited:
                self._pixel_rules.judge(bits)
        elif not bits.first:
            aligned = self._cut_bits is not None and self._cut_bits.is_aligned(self.format)
            self._cuts.cut_start(bits, aligned)
            if bits.rises[0] == self.origin:
                self._cuts.cut_high(0, self.origin, bits.falls[0])

    def _inspect_fields(self, fields: "Fields", symbols: "bytes") -> "None":
        if fields.flaw:
            text = "the header is missing or damaged: " + fields.flaw
            fault = Fault("header", ERROR, text, "bad header")
            if first_ambiguous(symbols) is not None:
                fault = Fault("header", WARNING, text + "; but it may be misread", "bad header?")
            elif self.timing.missed_pulses.possible:
                fault = excuse(fault)
            self.report(Finding(fault, fields.frame, 0, fields.span[0], fields.span))

    def _conclude(self) -> "None":
        frame = self._judged = self.frame
        leftover = len(self._spare)
        if frame.complete:
            self.timing.frame_lengths.add(frame.bits)
        if not frame.complete:
            self._cuts.conclude(frame, self._last_rise)
        elif leftover or self._has_fields:
            rise = self._leftover_rise if leftover else self._last_rise
            finding = judge_leftover(self.timing, frame, leftover, rise)
            if finding:
                self.report(finding)
        self._lengths.judge(frame, leftover)
        if not frame.index and not self.timing.chip.firm_highs:
            text = "no datasheet gives this chip's limits on T0H and T1H, so they are not proven"
            self._report_on_frame(Fault("unchecked", NOTE, text, "no limits"))
        if frame.clean_end and is_checkpoint(self.frames):
            self._judge_tallies()

    def _judge_tallies(self) -> "None":
        """The rules that look at all the widths so far. Each speaks once."""
        for rule in WIDTH_RULES:
            fault = None if rule in self._proven else judge_allowed(self.timing, rule, self.frames)
            if fault:
                self._proven.add(rule)
                self._warned.add(rule)
                self._report_on_frame(fault)
            fault = None if rule in self._warned else judge_mean(self.timing, rule, self.frames)
            if fault:
                self._warned.add(rule)
                self._report_on_frame(fault)
        straddle = None if "undersampled" in self._warned else judge_straddle(self.timing)
        if straddle:
            self._warned.add("undersampled")
            self.ambiguous_bits += straddle[1]
            self._report_on_frame(straddle[0])
        alike = None if self._warned & {"t0h", "t1h"} else judge_read_alike(self.timing)
        if alike:
            self._warned.add(alike.rule)
            self._report_on_frame(alike)

    def _report_on_frame(self, fault: "Fault") -> "None":
        frame = self._judged
        self.report(Finding(fault, frame, 0, frame.start, (frame.start, frame.end)))
