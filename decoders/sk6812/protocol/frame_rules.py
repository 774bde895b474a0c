"""The rules on DIN's frames: their resets, cut ends, lengths and headers.

`InputFramer` calls each rule at the right moment. The rules on single pulses are in `widths`,
and those on the colours in `level_rules`.
"""

import collections

from ..pixel_format import pack_bits
from ..wording import plural
from .clock import format_ns
from .events import ERROR, FAIL, NOTE, WARNING, Fault, Finding
from .frames import Framer
from .highs import OutputThreshold
from .level_rules import LevelRules
from .missed_pulses import as_warning
from .symbols import first_ambiguous
from .width_statistics import WidthStatistics, is_checkpoint, judge_square_wave

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from .events import Bits, Fields, Frame, Listener
    from .frames import CutBits, Pack
    from .widths import Timing

    Reporter = Callable[[Finding], None]

# One line can refresh at most this many LEDs 30 times a second, so few strips are longer.
LONGEST_USUAL_STRIP = 1100
# A matrix of 64 by 64 gets 8 frames a second. A longer frame is more likely several without resets.
LONGEST_STRIP = 4096
# A pulse that is missed next to a reset leaves no trace. So at a sample rate that can miss pulses,
# a frame that lacks fewer bits than this may have been sent whole.
_UNNOTICED_MISSED_BITS = 4
# A length is the usual one if at most one frame in eight has another. A driver that sends only as
# far as the last LED that changed has no usual length, and gets no finding. At the end of a short
# capture no more frames will come, so one in five is accepted.
_FRAMES_PER_ODD_ONE = 8
_FRAMES_PER_ODD_ONE_AT_THE_END = 5
# This many frames are kept for later while no length is the usual one.
_MOST_WAITING_FRAMES = 16


class InputFramer(Framer):
    """A framer for DIN, which must keep the datasheet's limits."""

    def __init__(
        self,
        channel: "str",
        timing: "Timing",
        listeners: "Sequence[Listener]",
        cut_bits: "CutBits | None" = None,
        pack: "Pack" = pack_bits,
    ) -> "None":
        super().__init__(channel, timing, listeners, cut_bits, pack)
        self._cut_rules = _CutRules(timing, self.report)
        self._length_rule = _LengthRule(timing, self.report)
        has_level_rules = timing.chip.grey_limit or self.format.command
        self._level_rules = LevelRules(timing, self.report) if has_level_rules else None
        self._statistics = WidthStatistics(timing)
        self._can_miss_pulses = timing.missed_pulses.possible
        self._most_pixels = 0
        self._last_rise = 0
        self._leftover_rise = 0
        self._last_ended = self.frame

    def begin(self, start: "int") -> "None":
        before, timing = self.frame, self.timing
        if before.pixels > self._most_pixels:
            self._most_pixels = before.pixels
        fault = timing.reset(start - before.end) if self._follows_a_frame else None
        if fault:
            fault = as_warning(fault) if timing.missed_pulses.suspected() else fault
            span = (before.end, start)
            self.report(Finding(fault, before, before.bits - 1, self._last_rise, span))
        if self._can_miss_pulses:
            timing.missed_pulses.start_frame()
        if not self._follows_a_frame and start - self.origin >= timing.latch:
            self._cut_rules.saw_reset = True
        Framer.begin(self, start)

    def interrupt(self, end: "int | None" = None, rise: "int | None" = None) -> "None":
        if end is not None and rise is not None and self.open and self.frame.bits:
            self._cut_rules.add_cut_high(self.frame.bits, rise, end)
        elif end is not None and rise is not None and self._last_ended.clean_end:
            self._cut_rules.judge_last_level(self._last_ended, rise, end)
        elif end is not None and not self.open and end - self.origin > self.timing.latch:
            self._cut_rules.saw_reset = True
        super().interrupt(end, rise)

    def finish(self) -> "None":
        super().finish()
        if self.frames:
            last = self._last_ended
            self._length_rule.finish()
            self._cut_rules.finish(last, self._last_rise, self._most_pixels)
            self._judge_statistics()
            never_ends = self.frames == 1 and last.clean_start and not last.clean_end
            square_wave = judge_square_wave(self.timing, never_ends)
            if square_wave:
                self.report(_on_whole_frame(square_wave, last))

    def _make_output_threshold(self) -> "OutputThreshold | None":
        settings = self.timing.settings
        if settings.reshaped:
            return OutputThreshold(settings.chip, self.timing.clock, settings.threshold_ns)
        return None

    def _judge_bits(self, bits: "Bits") -> "None":
        self._last_rise = bits.rises[-1]
        if self._leftover and len(self._leftover) <= len(bits.symbols):
            self._leftover_rise = bits.rises[-len(self._leftover)]
        if self._can_miss_pulses:
            self.timing.missed_pulses.watch(bits.rises, bits.falls)
        if bits.frame.clean_start:
            if self._level_rules:
                self._level_rules.judge(bits)
        elif not bits.first:
            aligned = self._cut_bits is not None and self._cut_bits.is_aligned(self.format)
            self._cut_rules.report_cut_start(bits, aligned)
            if bits.rises[0] == self.origin:
                self._cut_rules.add_cut_high(0, self.origin, bits.falls[0])

    def _judge_fields(self, fields: "Fields", symbols: "bytes") -> "None":
        if fields.problem:
            text = "the header is missing or damaged: " + fields.problem
            fault = Fault("header", ERROR, text, "bad header")
            if first_ambiguous(symbols) is not None:
                fault = Fault(
                    "header", WARNING, text + "; but some of its bits may be misread", "bad header?"
                )
            elif self._can_miss_pulses:
                fault = as_warning(fault)
            self.report(Finding(fault, fields.frame, 0, fields.span[0], fields.span))

    def _judge_frame(self) -> "None":
        frame = self._last_ended = self.frame
        self._cut_rules.saw_reset |= frame.clean_end
        leftover = len(self._leftover)
        if frame.complete:
            self.timing.frame_lengths.add(frame.bits)
            if leftover or self._has_fields:
                rise = self._leftover_rise if leftover else self._last_rise
                finding = _judge_leftover(self.timing, frame, leftover, rise)
                if finding:
                    self.report(finding)
        else:
            self._cut_rules.judge_cut_frame(frame, self._last_rise)
        self._length_rule.judge(frame, leftover)
        if not frame.index and not self.timing.chip.firm_highs:
            text = (
                "no datasheet gives this chip's limits for T0H and T1H, so they cannot be checked"
            )
            self.report(_on_whole_frame(Fault("unchecked", NOTE, text, "no limits"), frame))
        if frame.clean_end and is_checkpoint(self.frames):
            self._judge_statistics()

    def _judge_statistics(self) -> "None":
        counted = self._statistics.ambiguous_bits
        for fault in self._statistics.new_faults(self.frames):
            self.report(_on_whole_frame(fault, self._last_ended))
        self.ambiguous_bits += self._statistics.ambiguous_bits - counted


def _on_whole_frame(fault: "Fault", frame: "Frame") -> "Finding":
    return Finding(fault, frame, 0, frame.start, (frame.start, frame.end))


def _on_last_bit(fault: "Fault", frame: "Frame", rise: "int") -> "Finding":
    return Finding(fault, frame, frame.bits - 1, rise, (rise, frame.end))


def _may_have_missed(timing: "Timing", bits: "int") -> "bool":
    """Return whether the analyzer may have missed the bits that the current frame lacks."""
    missed = timing.missed_pulses
    return missed.suspected() or (missed.possible and bits < _UNNOTICED_MISSED_BITS)


def _judge_leftover(
    timing: "Timing", frame: "Frame", leftover: "int", rise: "int"
) -> "Finding | None":
    """Judge a complete frame that has `leftover` bits after its last pixel, from `rise` on."""
    format = timing.settings.format
    header, size = format.header, format.bits
    if header and (frame.bits < header.bits or (not header.checked and frame.bits % size == 0)):
        text = "a frame of {} has no room for the header of {} bits".format(
            plural(frame.bits, "bit"), header.bits
        )
        fault = Fault("header", ERROR, text, "no header")
        fault = as_warning(fault) if timing.missed_pulses.suspected() else fault
        return _on_whole_frame(fault, frame)
    if leftover == format.trailer_bits:
        return None
    if not leftover:
        text = "the pixels are not followed by the trailer of {} bits that sets the gains".format(
            format.trailer_bits
        )
        return _on_last_bit(Fault("header", WARNING, text, "no trailer"), frame, rise)

    text = "a frame has {}: {}{} of {} bits, and {} left over{}".format(
        plural(frame.bits, "bit"),
        "the header, " if header else "",
        plural(frame.pixels, "pixel"),
        size,
        plural(leftover, "bit"),
        " where a trailer of {} should be".format(format.trailer_bits) if format.trailer else "",
    )
    fault = Fault("partial-pixel", ERROR, text, plural(leftover, "bit") + " left over")
    if _may_have_missed(timing, (format.trailer_bits - leftover) % size):
        fault = as_warning(fault)
    return Finding(fault, frame, frame.bits - leftover, rise, (rise, frame.end))


class _LengthRule:
    """The rule `frame-length`. It compares with the strip if given, else with the usual frame."""

    def __init__(self, timing: "Timing", report: "Reporter") -> "None":
        self._timing = timing
        self._report = report
        self._leds = timing.settings.leds
        self._format = timing.settings.format
        # The complete frames that hold whole pixels, and the commonest number of pixels in them.
        self._frames = 0
        self._commonest = -1
        self._waiting = collections.deque(maxlen=_MOST_WAITING_FRAMES)  # type: collections.deque[Frame]

    def judge(self, frame: "Frame", leftover: "int") -> "None":
        if self._leds:
            self._compare_with_strip(frame, self._leds, leftover)
        elif frame.pixels > LONGEST_STRIP and frame.clean_end:
            seen = plural(frame.pixels, "LED")
            text = (
                "a frame has {}, more than nearly any strip, so several frames may have run "
                "together without a reset; give the number of LEDs (--leds) to be sure".format(seen)
            )
            fault = Fault("frame-length", NOTE, text, seen, frame.pixels)
            self._report(_on_whole_frame(fault, frame))
        elif frame.complete and leftover in (0, self._format.trailer_bits):
            self._frames += 1
            if frame.pixels != self._commonest or self._waiting:
                if self._frames_with(frame.pixels) > self._frames_with(self._commonest):
                    self._commonest = frame.pixels
                self._waiting.append(frame)
                self._report_odd_frames(_FRAMES_PER_ODD_ONE)

    def finish(self) -> "None":
        if self._waiting and self._frames <= _MOST_WAITING_FRAMES:
            self._report_odd_frames(_FRAMES_PER_ODD_ONE_AT_THE_END)

    def _compare_with_strip(self, frame: "Frame", leds: "int", leftover: "int") -> "None":
        pixels, format = frame.pixels, self._format
        if not frame.clean_start and not frame.has_header:
            # The first bits may be the rest of a header, so do not count them as pixels.
            pixels = (frame.bits - format.header_bits) // format.bits
        if pixels > leds or (pixels < leds and frame.complete):
            text = "a frame has {}{}, but the strip has {}".format(
                "" if frame.complete else "at least ", plural(pixels, "LED"), leds
            )
            fault = Fault("frame-length", ERROR, text, plural(pixels, "LED"), abs(pixels - leds))
            lacking = (leds - pixels) * format.bits - leftover + format.trailer_bits
            if pixels < leds and _may_have_missed(self._timing, lacking):
                fault = as_warning(fault)
            self._report(_on_whole_frame(fault, frame))

    def _frames_with(self, pixels: "int") -> "int":
        """Return how many complete frames had exactly this many pixels, with a trailer or not."""
        format, counts = self._format, self._timing.frame_lengths.by_bits
        bits = format.header_bits + pixels * format.bits
        lengths = {bits, bits + format.trailer_bits} if pixels >= 0 else ()
        return sum(counts.get(length, 0) for length in lengths)

    def _report_odd_frames(self, frames_per_odd_one: "int") -> "None":
        """If one length is the usual one by now, report the waiting frames that have another."""
        usual = self._commonest
        if max(self._frames - self._frames_with(usual), 1) * frames_per_odd_one > self._frames:
            return
        while self._waiting:
            frame = self._waiting.popleft()
            if frame.pixels != usual:
                seen = plural(frame.pixels, "LED")
                text = "a frame has {}, but most frames have {}".format(seen, usual)
                fault = Fault("frame-length", NOTE, text, seen, abs(frame.pixels - usual))
                self._report(_on_whole_frame(fault, frame))


class CutHigh(Fault):
    """A high that is already too long where the start or the end of the recording cuts it."""


class _CutRules:
    """The rules `truncated` and `no-reset`, and `t1h` on a high that the recording cuts.

    A cut pulse is at least as long as it looks, so a cut high that is already too long is a fault.
    The exception is one that a reset separates from the data: a pin may well be high until the
    firmware starts, or after it has finished. The second gets a note.
    """

    def __init__(self, timing: "Timing", report: "Reporter") -> "None":
        self.saw_reset = False
        self._timing = timing
        self._report = report
        # The current frame's cut highs that are too long, as (bit, start, stop).
        self._long_highs = []  # type: list[tuple[int, int, int]]

    def report_cut_start(self, bits: "Bits", aligned: "bool") -> "None":
        frame = bits.frame
        if frame.has_header:
            outcome = "its pixels are aligned to its header"
        elif aligned:
            outcome = "its pixels are aligned to its end"
        else:
            outcome = (
                "the bits may be split into pixels wrongly, and the decoded colours may be wrong"
            )
        text = "the capture starts too late to show the reset before a frame, so " + outcome
        piece = frame.skipped_bits if frame.has_header else frame.pixel_bits
        span = (frame.start, bits.falls[min(len(bits.falls), piece) - 1])
        # An uncertain alignment ranks as the worst cut, because only it can shift the colours.
        fault = Fault("truncated", NOTE, text, "start cut", not (aligned or frame.has_header))
        self._report(Finding(fault, frame, 0, frame.start, span))

    def add_cut_high(self, bit: "int", start: "int", stop: "int") -> "None":
        """Remember a high of the current frame that was recorded only from `start` to `stop`."""
        if stop - start >= self._timing.limits["t1h"].too_long:
            self._long_highs.append((bit, start, stop))

    def judge_last_level(self, last: "Frame", rise: "int", end: "int") -> "None":
        """Note a high after the `last` frame's reset, which lasts until the recording ends."""
        timing = self._timing
        if end - rise >= timing.latch:
            text = (
                "after the last frame, the line goes {0} and stays {0} for {1}, until the "
                "recording ends; the driver may have stopped or released the pin"
            ).format(
                timing.settings.format.active_level, format_ns((end - rise) * timing.clock.tick_ns)
            )
            fault = Fault("unchecked", NOTE, text, "stuck?")
            self._report(Finding(fault, last, last.bits - 1, rise, (rise, end)))

    def judge_cut_frame(self, frame: "Frame", last_rise: "int") -> "None":
        if frame.clean_start:
            text = "the capture ends {} into a frame, before its reset".format(
                plural(frame.bits, "bit")
            )
            self._report(_on_last_bit(Fault("truncated", NOTE, text, "end cut"), frame, last_rise))
        highs, self._long_highs = self._long_highs, []
        is_only_a_first_high = highs and highs[0][0] == 0 and frame.bits == 1
        if not is_only_a_first_high:
            for bit, start, stop in highs:
                fault = self._long_high_fault(stop - start)
                self._report(Finding(fault, frame, bit, start, (start, stop)))

    def finish(self, last: "Frame", last_rise: "int", most_pixels: "int") -> "None":
        """Judge the rule `no-reset`. No frame before the `last` had more than `most_pixels`."""
        timing = self._timing
        longest = max(timing.settings.leds or LONGEST_USUAL_STRIP, 2 * most_pixels)
        if not self.saw_reset:
            where = "the capture"
        elif not last.clean_end and last.pixels > longest:
            where = "the last " + plural(last.pixels, "pixel")
        else:
            return
        text = "there is no reset in {}, so the LEDs may never update".format(where)
        self._report(_on_last_bit(Fault("no-reset", WARNING, text, "no reset"), last, last_rise))

    def _long_high_fault(self, high: "int") -> "Fault":
        histograms = self._timing.histograms()
        firm = ("t0h", "t0l", "t1l", "period") if self._timing.chip.firm_lows else ("t0h",)
        # An inverted line idles high too, and already fails other width rules. Then only warn, so
        # that one fault does not give two errors.
        fails_otherwise = not histograms["t1h"].verdicts[FAIL] and any(
            histograms[rule].verdicts[FAIL] for rule in firm
        )
        verdict = self._timing.high(high)
        whole = verdict.faults[0]
        severity = WARNING if fails_otherwise else whole.severity
        if severity == ERROR:
            verdict.count += 1
        text = "the line stays {} for at least {} where the recording is cut, over {}".format(
            self._timing.settings.format.active_level,
            whole.brief,
            self._timing.name_limit("t1h", whole.limit_ns or 0),
        )
        return CutHigh(
            "t1h", severity, text, whole.brief, whole.excess, whole.width_ns, whole.limit_ns
        )
