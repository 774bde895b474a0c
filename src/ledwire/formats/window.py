"""Limits a capture to the time between `--from` and `--to`."""

import contextlib
import math
from collections.abc import Collection, Generator, Sequence
from fractions import Fraction

from ledwire.errors import LedwireError
from ledwire.formats.capture import Block, Capture
from ledwire.formats.refusals import MAX_TICK
from sk6812.protocol.clock import format_ns


class Window(Capture):
    """The part of a capture from `from_ns` to `to_ns`, as if nothing else had been recorded.

    Both times, and those in reports, are on the clock of the whole capture. None stands for its
    start or its end. `cuts_start` is true if the capture begins earlier, and `cuts_end` becomes
    true once reading shows that it continues. Raises LedwireError; a start beyond the end of the
    capture is found only while reading.
    """

    def __init__(
        self, whole: Capture, from_ns: float | Fraction | None, to_ns: float | Fraction | None
    ) -> None:
        self._whole = whole
        self.name, self.format, self.channels = whole.name, whole.format, whole.channels
        self.analog, self.rereadable = whole.analog, whole.rereadable
        self.provenance, self.saved_notes = whole.provenance, whole.saved_notes
        if from_ns is not None and to_ns is not None and from_ns >= to_ns:
            raise LedwireError(
                f"--from {_shown(from_ns)} is not before --to {_shown(to_ns)}: "
                "give the start first, and the end as a time, not a duration"
            )
        self._from_ns = from_ns or 0
        self._start = 0 if from_ns is None else max(self._tick(from_ns), 0)
        self._stop = MAX_TICK + 1 if to_ns is None else self._tick(to_ns) + 1
        if to_ns is not None and to_ns <= whole.timebase.origin_ns:
            raise LedwireError(
                f"--to {_shown(to_ns)} is before the start of {self.name}, at "
                f"{_shown(whole.timebase.origin_ns)}: give a later time"
            )
        self.cuts_start, self.cuts_end = self._start > 0, False
        bounds = {"--from": from_ns, "--to": to_ns}
        self._bounds = {flag: time for flag, time in bounds.items() if time is not None}
        self.timebase = whole.timebase._replace(origin_ns=self._time_ns(self._start))

    def __str__(self) -> str:
        return " ".join(f"{flag} {_shown(time)}" for flag, time in self._bounds.items())

    def blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        start, stop, end = self._start, self._stop, 0
        with contextlib.closing(self._whole.blocks(signals)) as blocks:
            for block in blocks:
                begin, end = max(end, start), block.end
                if end <= start:
                    continue
                if end >= stop:
                    self.cuts_end = True
                    # If the window ends in a gap, it ends where the gap starts, as any capture
                    # does.
                    last = min([stop, *(first for first, after in block.gaps if after >= stop)])
                    if last <= start:
                        raise LedwireError(
                            f"nothing was recorded in that part of {self.name}: "
                            "give another --from and --to"
                        )
                    if last > begin:
                        yield block.split(last)[0]._replace(progress=1.0).counted_from(start)
                    return
                progress = block.progress and max(block.progress, end / stop)
                yield block._replace(progress=progress).counted_from(start)
        if end <= start:
            raise LedwireError(
                f"--from {_shown(self._from_ns)} is past the end of {self.name}, at "
                f"{_shown(self._time_ns(end))}: give an earlier time"
            )

    def stop_reading(self, signals: Collection[int]) -> None:
        self._whole.stop_reading(signals)

    def close(self) -> None:
        self._whole.close()

    def _tick(self, time_ns: float | Fraction) -> int:
        timebase = self._whole.timebase
        since_ns = Fraction(time_ns) - Fraction(timebase.origin_ns)
        return min(math.floor(since_ns / timebase.tick_ns), MAX_TICK)

    def _time_ns(self, tick: int) -> float:
        return self._whole.timebase.origin_ns + float(tick * self._whole.timebase.tick_ns)


def _shown(time_ns: float | Fraction) -> str:
    return format_ns(float(time_ns))
