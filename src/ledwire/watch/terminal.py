"""The live view on a terminal: the events so far, and under them the strip and the status.

The view is redrawn in place. It neither hides the cursor nor changes the terminal's modes, so the
terminal stays usable however the process ends.
"""

import shutil
import sys

from rich.console import Console
from rich.table import Table
from rich.text import Text

from ledwire.escaping import printable
from ledwire.report.layout import Layout
from ledwire.report.opening import result_word
from ledwire.report.screen import on_screen
from ledwire.watch.display import LaneStatus, LineDisplay, WatchStatus
from ledwire.watch.events import FAULT, FLASH, FREEZE, RESTART, WatchEvent, format_clock
from sk6812.result import RESULT_FAIL, RESULT_PASS
from sk6812.wording import plural

_KIND_STYLES = {FAULT: "bold red", FLASH: "bold yellow", FREEZE: "bold cyan", RESTART: "bold"}
_RESULT_STYLES = {RESULT_FAIL: "bold red", RESULT_PASS: "bold green"}
_OTHER_RESULT_STYLE = "bold yellow"
_CELL = "\x1b[48;2;{};{};{}m"
# This erases from the second line, because tmux saves a screen that is erased from its top.
_ERASE_VIEW = "\r\x1b[K\x1b[E\x1b[J\x1b[F"
# A long strip is wrapped onto at most this many rows.
_MOST_STRIP_ROWS = 8
# A lane is said to be silent after this long without a frame.
_SILENT_NS = 10**9


class TerminalDisplay(LineDisplay):
    """Between two redraws, the cursor rests on the empty first line of the view."""

    shows_results = True

    def __init__(self, status: WatchStatus, colour: bool, layout: Layout | None) -> None:
        super().__init__(status, as_json=False)
        self._colour, self._layout = colour, layout
        self._console = Console(force_terminal=True, color_system="standard" if colour else None)
        self._view = ""

    def _event_text(self, event: WatchEvent) -> str:
        row = Table.grid(padding=(0, 2))
        row.add_column(no_wrap=True)
        row.add_column(no_wrap=True, min_width=len(RESTART))
        row.add_column(overflow="fold")
        kind = Text(event.kind, _KIND_STYLES[event.kind])
        row.add_row(Text(format_clock(event.time_ns)), kind, Text(printable(event.details())))
        return "".join(line.rstrip() + "\n" for line in self._render(row))

    def _clear(self) -> None:
        if self._view:
            self._write(sys.stdout, _ERASE_VIEW)
            self._view = ""

    def _refresh(self) -> None:
        columns, rows = shutil.get_terminal_size()
        # Fewer lines than the terminal has, or the cursor could not go back to the first.
        lines = self._lines(max(columns - 1, 2), rows - 1)[: max(rows - 1, 1)]
        view = "".join(f"\n{line}\x1b[K" for line in lines)
        if view != self._view:
            self._view = view
            self._write(sys.stdout, f"\r\x1b[K{view}\x1b[J\x1b[{len(lines)}F")

    def _lines(self, columns: int, rows: int) -> list[str]:
        status = self.status
        heading = Text.assemble(
            (f"Watching {printable(status.source)}", "bold"),
            f"  {format_clock(status.watched_ns, 0)}",
            "" if status.progress is None else f" ({status.progress:.0%})",
            f"  {status.events_text()}",
            ("  Ctrl-C stops", "dim"),
        )
        lines = self._render(heading, columns)
        if not status.lanes:
            advice = status.waiting_advice if status.is_live else "looking for LED data"
            return lines + self._render(Text(printable(advice or "starting the analyzer")))
        for event in status.ongoing:
            text = Text.assemble(("going on  ", _KIND_STYLES[FAULT]), printable(event.details()))
            lines += self._render(text)
        results = [*status.results, *[("", "")] * len(status.lanes)]
        strip_rows = (rows - len(lines)) // len(status.lanes) - 1
        for lane, result in zip(status.lanes, results, strict=False):
            lines += self._render(_lane_text(lane, *result), columns)
            lines += self._strip(lane, columns, strip_rows)
        return lines

    def _render(self, what: Text | Table, one_line_of: int | None = None) -> list[str]:
        """Return the lines of this text, wrapped, or else cut to one line of so many columns."""
        self._console.width = one_line_of or max(shutil.get_terminal_size().columns - 1, 2)
        with self._console.capture() as capture:
            self._console.print(what, no_wrap=bool(one_line_of) or None, overflow="ellipsis")
        return capture.get().splitlines()

    def _strip(self, lane: LaneStatus, columns: int, rows: int) -> list[str]:
        """Draw the LEDs with plain escape codes, which is far cheaper than rich's styles."""
        leds = len(lane.colours) // lane.format.size
        if rows < 1 or not leds:
            return []
        if not self._colour:
            per_row = max((columns + 1) // (lane.format.digits + 1), 1)
            return [" ".join(lane.format.texts(lane.colours[: per_row * lane.format.size]))]
        if self._layout and self._layout.leds == leds:
            grid, width = self._layout.grid(), 2 if 2 * self._layout.columns <= columns else 1
        else:
            rows, width = min(rows, _MOST_STRIP_ROWS), 2 if 2 * leds <= columns else 1
            per_row = columns // width
            grid = [list(range(at, min(at + per_row, leds))) for at in range(0, leds, per_row)]
        colours, cell = on_screen(lane.colours, lane.format).tolist(), _CELL + " " * width
        return [
            "".join(cell.format(*colours[led]) for led in row[: columns // width]) + "\x1b[0m"
            for row in grid[:rows]
        ]


def _lane_text(lane: LaneStatus, result: str, summary: str) -> Text:
    facts = [plural(len(lane.colours) // lane.format.size, "LED"), plural(lane.frames, "frame")]
    if lane.idle_ns > _SILENT_NS:
        facts.append(f"none for {lane.idle_ns / 1e9:.0f} s")
    elif lane.frame_rate_hz:
        facts.append(f"{lane.frame_rate_hz:.{int(lane.frame_rate_hz < 10)}f} fps")
    so_far = " so far" if result == RESULT_PASS else f" so far: {printable(summary)}"
    return Text.assemble(
        (printable(lane.din), "bold"),
        f"  {', '.join(facts)}  ",
        (result_word(result), _RESULT_STYLES.get(result, _OTHER_RESULT_STYLE)),
        so_far if result else "no frame has ended yet",
    )
