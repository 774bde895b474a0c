"""Reads value change dumps (VCD) from simulators and from logic analyzers."""

from collections.abc import Callable, Generator, Iterator, Sequence
from fractions import Fraction

import numpy as np

from ledwire.errors import LedwireError
from ledwire.formats.capture import Block, Capture, Ticks, Timebase
from ledwire.formats.grid import Grid, GridFinder, TickConverter, Times, shown_origin_ns
from ledwire.formats.stitch import NO_EDGES, Piece, stitch
from ledwire.formats.text.lines import TextFile
from ledwire.formats.text.vcd_body import (
    DUMP_OFF,
    DUMP_ON,
    FRAME_END,
    Changes,
    VcdBody,
    byte_table,
    keys_of,
)
from ledwire.formats.text.vcd_header import read_header
from ledwire.units import format_timescale

HIGH = byte_table(b"1hH")
UNKNOWN = byte_table(b"xXzZuUwW-")


class VcdCapture(Capture):
    format = "VCD"

    def __init__(
        self, file: TextFile, samplerate: Fraction | None, timescale_ns: Fraction | None
    ) -> None:
        self._header = header = read_header(file)
        self.channels = header.channels
        self._body = VcdBody(file, header, header.body_offset)
        self._start = next((int(each.times[0]) for each in self._body if len(each.times)), -1)
        if self._start < 0:
            raise LedwireError(f"{file.path} holds no values after its header: record it again")
        self._grid: Grid | None = None
        # A file that states both its sample rate and its timescale leaves nothing to correct.
        is_adjustable = not (header.rate and header.unit_ns)
        self._unit_ns = unit_ns = timescale_ns or header.unit_ns
        if not unit_ns:
            raise self._no_timescale(file)
        origin_ns = shown_origin_ns(float(self._start * unit_ns))
        if samplerate or header.rate or header.from_analyzer:
            finder, end = GridFinder(), self._start
            for changes in self._body:
                finder.add(self._to_ns(changes.times[changes.times > self._start]))
                end = changes.now
            self._grid = finder.grid(
                unit_ns,
                option=samplerate,
                stated=header.rate,
                ends_ns=(0.0, float((end - self._start) * unit_ns)),
                origin_ns=origin_ns,
            )
            timebase = self._grid.timebase
        else:
            timebase = Timebase(unit_ns, unit_ns, "timescale", origin_ns, True)
        self.timebase = timebase._replace(timescale_ns=unit_ns if is_adjustable else None)

    def _no_timescale(self, file: TextFile) -> LedwireError:
        from ledwire.formats.timescale import USUAL_PERIOD_NS, likely_timescale_ns

        advice = "give it, as in --timescale 1ns"
        if likely_ns := likely_timescale_ns(self):
            advice = (
                f"give --timescale {format_timescale(likely_ns)} if its bits are meant to last "
                f"about {USUAL_PERIOD_NS} ns"
            )
        return LedwireError(
            f"{file.path} has no $timescale, so its unit of time is unknown: {advice} (the exact "
            "value is the real period of the design's clock, divided by its period in the dump)"
        )

    def blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        return stitch(self._pieces(signals), len(signals))

    def _body_with(self, codes: Sequence[bytes]) -> VcdBody:
        """Return a body that has at least the changes of these variables."""
        return self._body

    def _pieces(self, signals: Sequence[int]) -> Iterator[Piece]:
        bits = [self._header.bits[signal] for signal in signals]
        codes = [code for code, _ in bits]
        keys = keys_of(codes)
        were_high, were_unknown = [False] * len(bits), [False] * len(bits)
        to_ticks, gaps = self._clock(), _VcdGaps()
        changes_at_end = _ChangesAtEnd()
        for changes in self._body_with(codes):
            changes_at_end.add(changes)
            ticks = to_ticks(np.append(changes.times, max(changes.now, self._start)))
            pauses = gaps.pauses(ticks[:-1], changes.marks)
            wanted = np.flatnonzero(np.isin(changes.keys, keys))
            wanted = wanted[np.argsort(changes.keys[wanted], kind="stable")]
            starts = np.searchsorted(changes.keys[wanted], keys, "left")
            stops = np.searchsorted(changes.keys[wanted], keys, "right")
            edges, unknown = [NO_EDGES] * len(bits), {}
            for index in np.flatnonzero(stops > starts).tolist():
                own = wanted[starts[index] : stops[index]]
                first, at = changes.first[own], changes.stop[own] - 1 - bits[index][1]
                # A short value is padded on the left: with x or z if it starts with one, otherwise
                # with 0.
                digits = changes.text[np.maximum(at, first)]
                high, is_unknown = (at >= first) & HIGH[digits], UNKNOWN[digits]
                edges[index] = ticks[own[np.diff(high, prepend=were_high[index])]]
                if were_unknown[index] or is_unknown.any():
                    unknown[index] = ticks[own[np.diff(is_unknown, prepend=were_unknown[index])]]
                were_high[index], were_unknown[index] = bool(high[-1]), bool(is_unknown[-1])
            known_until = gaps.known_until(int(ticks[-1]))
            yield Piece(known_until, edges, changes.progress, pauses, unknown)
        # Migen writes the reset value of every variable after its last timestamp. Those are no
        # edges, so the recording stops just before them.
        variables = len(self._header.codes)
        has_resets = self._header.like_migen and changes_at_end.count >= variables > 1
        stop = ticks[-1:] if has_resets else NO_EDGES
        yield Piece(int(ticks[-1]), [NO_EDGES] * len(bits), 1.0, stop)

    def _clock(self) -> Callable[[Ticks], Ticks]:
        """Return a function that converts the times of each chunk, in turn, to ticks."""
        if self._grid is None:
            return lambda times: times - self._start
        converter = TickConverter(self._grid, 0.0)
        return lambda times: converter.ticks(self._to_ns(times))

    def _to_ns(self, times: Ticks) -> Times:
        return (times - self._start).astype(np.float64) * float(self._unit_ns)


class _ChangesAtEnd:
    """Counts the value changes at the latest time."""

    def __init__(self) -> None:
        self.count = self._time = 0

    def add(self, changes: Changes) -> None:
        earlier = self.count if changes.now == self._time else 0
        self.count = earlier + len(changes.times) - int(changes.times.searchsorted(changes.now))
        self._time = changes.now


class _VcdGaps:
    """Finds the gaps: from `$dumpoff` to `$dumpon`, and between sigrok's acquisitions.

    sigrok does not say when an acquisition ended, so that gap runs from the last change of one to
    the first change of the next. If no change follows, the last acquisition ran to the end of the
    file.
    """

    def __init__(self) -> None:
        self._stopped_by: bytes | None = None
        self._last_seen = -1

    def pauses(self, ticks: Ticks, marks: list[tuple[int, bytes]]) -> Ticks:
        """Return the ticks at which recording stops and resumes.

        Also changes `ticks`, to move the x values that a `$dumpoff` writes into its gap.
        """
        pauses: list[int] = []
        done = 0
        for place, keyword in [*marks, (len(ticks), b"")]:
            changes, done = ticks[done:place], place + 1
            later = int(changes.searchsorted(self._last_seen, "right"))
            changes[:later] = self._last_seen + 1
            if self._stopped_by and (later < len(changes) or keyword == DUMP_ON):
                pauses += self._resume(
                    int(changes[later] if later < len(changes) else ticks[place])
                )
            if keyword in (DUMP_OFF, FRAME_END) and not self._stopped_by:
                self._stopped_by, self._last_seen = keyword, int(ticks[place])
                pauses += [self._last_seen + 1] if keyword == DUMP_OFF else []
        return np.array(pauses, np.int64)

    def known_until(self, now: int) -> int:
        return self._last_seen if self._stopped_by == FRAME_END else now

    def _resume(self, tick: int) -> list[int]:
        stopped_by, self._stopped_by = self._stopped_by, None
        if stopped_by == DUMP_OFF:
            return [max(tick, self._last_seen + 1)]
        return [min(self._last_seen + 1, tick - 1), tick]
