"""Forwarding by LEDs that latch when they do, and not when the frames say so.

A low between 5 us and the reset may latch an LED or not. One that latches inside a frame takes a
pixel for itself again, and one that rides out a short reset takes none. So the earlier probe's
bits are cut at each such low, and the later probe must show the end of each piece: all but the
bits that the LEDs were still owed. Which bit it starts with is told by the time.

What the LEDs may be owed is a set of numbers, held as the bits of an int.
"""

from ..datasheet import STALL_NS
from ..protocol.symbols import first_ambiguous, first_difference

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..protocol.timing import Timing
    from .bit_buffer import Run

# An LED's latch time wanders with its oscillator, but not by more than this.
_LATCH_WANDERS = 1.1
# Only that nothing is owed.
FULL = 1


def shortest_pause(timing: "Timing", hops: "int") -> "int":
    """The shortest low that may latch one of these LEDs. Reshaping lengthens it for the next."""
    return timing.clock.last_below(STALL_NS - (timing.chip.t1h[1] if hops > 1 else 0)) + 1


def after_a_pause(owed: "int", hops: "int", kept: "int") -> "int":
    """What may be owed once any of the LEDs may have latched."""
    if hops == 1:
        return owed | 1 << kept
    if owed == FULL:
        return ((1 << (hops + 1) * kept) - 1) // ((1 << kept) - 1)  # every multiple of `kept`
    return max(1 << hops * kept + 1, 1 << owed.bit_length()) - (owed & -owed)


class Pause:
    """The low after the earlier probe's `bit`, which rose at `rise`."""

    def __init__(self, run: "Run", bit: "int") -> "None":
        self.bit = bit
        self.rise, fall = run.span(bit)
        self.span = (fall, run.span(bit + 1)[0])
        self.low = self.span[1] - fall


class Progress:
    """`sent` bits of the earlier probe explain `seen` of the later one.

    The LEDs may be `owed` these numbers; `unlatched` if none has latched since the last one of
    `latches`, and `nominal` if they have done all as the frames say.
    """

    def __init__(self, sent: "int", seen: "int", owed: "int", nominal: "int") -> "None":
        self.sent = sent
        self.seen = seen
        self.owed = self.unlatched = owed
        self.nominal = nominal
        self.lag = None  # type: int | None
        self.doubted = False
        self.latches = []  # type: list[Pause]
        # The longest pause that may have latched, and has not been shown to.
        self.suspect = None  # type: Pause | None
        # No low that was ridden out can be as long as `latching`.
        self.ridden_out = 0
        self.latching = float("inf")

    def copy(self) -> "Progress":
        twin = Progress(0, 0, 0, 0)
        vars(twin).update(vars(self), latches=self.latches[:])
        return twin


class Latching:
    """One probe against the one before it, for one frame. `progress` is None once nothing fits."""

    def __init__(
        self, up: "Run", down: "Run", hops: "int", timing: "Timing", start: "Progress"
    ) -> "None":
        self._up = up
        self._down = down
        self._hops = hops
        self._format = timing.settings.format
        self._pause = shortest_pause(timing, hops)
        clock = timing.clock
        self._error = clock.ticks(clock.error_ns)
        self._half_a_bit = clock.ticks(timing.chip.shortest_bit_ns / 2)
        self._longest_lag = clock.ticks(2 * timing.chip.delay_ns * hops) + self._error
        self.progress = start  # type: Progress | None

    def needs(self, run: "Run") -> "int":
        """The first bit of a run that may still be looked at."""
        if not self.progress:
            return run.count
        return self.progress.sent - 1 if run is self._up else self.progress.seen

    def follow(self, due_by: "int | None") -> "None":
        """Explain what the later probe has shown, and must have of the bits that fell by `due_by`.

        Without that time, the frame is over on both.
        """
        start = self.progress
        if not start:
            return
        up, down, first = self._up, self._down, max(start.sent - 1, 0)
        due = up.count if due_by is None else up.fallen_by(due_by)
        pauses = [Pause(up, bit) for bit in up.long_lows(first, self._pause)]
        for lag in self._lags(start, first):
            longest_lag = lag + self._half_a_bit
            shown = 0
            if down.count > start.seen:
                shown = self._source(down.count - 1, longest_lag, first) + 1
            stop = max(due, min(shown, up.count), start.sent)
            progress = start.copy()
            if self._walk(progress, pauses, stop, longest_lag) and (
                due_by is not None or progress.seen == down.count
            ):
                progress.lag = lag if progress.seen > start.seen else start.lag
                self.progress = progress
                return
        self.progress = None

    def _source(self, bit: "int", longest_lag: "int", first: "int") -> "int":
        """The earlier probe's bit, from `first` on, of which this is a copy; else past the last."""
        if bit == self._down.count:
            return self._up.count
        return self._up.first_rising(self._down.span(bit)[0] - longest_lag, first)

    def _lags(self, start: "Progress", first: "int") -> "list[int]":
        """The delays from probe to probe that are worth a try."""
        if start.lag is not None:
            return [start.lag]
        if start.seen == self._down.count:
            return [0]
        up, rise = self._up, self._down.span(start.seen)[0]
        earliest = up.first_rising(rise - self._longest_lag, first)
        too_late = up.first_rising(rise + self._error + 1, first)
        return [rise - up.span(bit)[0] for bit in reversed(range(earliest, too_late))]

    def _walk(self, progress: "Progress", pauses: "list[Pause]", stop: "int", lag: "int") -> "bool":
        for pause in pauses:
            if pause.bit + 1 >= stop:
                break
            if not self._pass_piece(progress, pause.bit + 1, lag):
                return False
            progress.owed = after_a_pause(progress.owed, self._hops, self._format.kept_bits)
            if not progress.suspect or pause.low > progress.suspect.low:
                progress.suspect = pause
        return self._pass_piece(progress, stop, lag)

    def _pass_piece(self, progress: "Progress", stop: "int", lag: "int") -> "bool":
        """The LEDs keep the bits before the next one that is seen, and pass on up to `stop`."""
        passed_from = self._source(progress.seen, lag, progress.sent - 1)
        kept = min(passed_from, stop) - progress.sent
        passed = stop - progress.sent - kept
        if kept < 0:
            return False
        still_owed = FULL if passed else -1
        progress.owed = progress.owed >> kept & still_owed
        progress.unlatched = progress.unlatched >> kept & still_owed
        progress.nominal = progress.nominal >> kept & still_owed
        if not progress.owed or (passed and not self._agree(progress, passed_from, passed)):
            return False

        suspect = progress.suspect
        if suspect and not progress.unlatched:
            progress.latches.append(suspect)
            progress.unlatched, progress.suspect = progress.owed, None
            # Latching before the first bit is passed on looks just like a probe further down,
            # so then even a low of the same length may not be ridden out.
            latching = suspect.low * _LATCH_WANDERS if progress.seen else suspect.low - self._error
            progress.latching = min(progress.latching, latching)
        elif suspect and passed:
            progress.suspect = None
            if not kept:
                progress.ridden_out = max(progress.ridden_out, suspect.low)
        progress.sent, progress.seen = stop, progress.seen + passed
        return progress.ridden_out < progress.latching

    def _agree(self, progress: "Progress", first: "int", count: "int") -> "bool":
        seen = self._down.symbols(progress.seen, progress.seen + count)
        if len(seen) < count:
            return False
        # A chip with a header sends that in place of some of these bits.
        if self._format.header:
            progress.doubted = True
            return True
        progress.doubted |= first_ambiguous(seen) is not None
        return first_difference(self._up.symbols(first, first + count), seen) is None
