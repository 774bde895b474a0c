"""Prints events and messages in a thread, so that a slow reader never holds up the analysis."""

import json
import queue
import sys
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TextIO

from ledwire.escaping import printable
from ledwire.watch.events import WatchEvent, format_clock
from sk6812.pixel_format import PixelFormat
from sk6812.wording import plural

_HEARTBEAT_S = 10.0
# How often the thread looks at the status, and a terminal is redrawn.
_REFRESH_S = 0.1
# A live source is said to be silent, and a fault to go on, after this long.
_NOTICE_AFTER_S = 1.0


class LaneStatus(NamedTuple):
    """One lane at this moment. `idle_ns` is the time since its last bit."""

    din: str
    frames: int
    frame_rate_hz: float | None
    idle_ns: float
    colours: bytes
    format: PixelFormat


@dataclass
class WatchStatus:
    """The state of the run. The analysis replaces its fields, and the display only reads them."""

    source: str
    is_live: bool
    # What to say while there is no LED data. It is empty until the source is being opened.
    waiting_advice: str = ""
    watched_ns: float = 0.0
    progress: float | None = None
    lanes: Sequence[LaneStatus] = ()
    # For each lane, its result so far and the sentence that goes with it.
    results: Sequence[tuple[str, str]] = ()
    counts: dict[str, int] = field(default_factory=dict)
    ongoing: Sequence[WatchEvent] = ()

    def events_text(self) -> str:
        """Return text such as `2 faults, 1 flash`."""
        counts = [
            f"{count} {kind}es" if kind.endswith("sh") and count > 1 else plural(count, kind)
            for kind, count in self.counts.items()
        ]
        return ", ".join(counts) or "no events"

    def summary(self) -> str:
        """Return one line on how far the run has come."""
        frames = plural(sum(lane.frames for lane in self.lanes), "frame")
        seen = frames if self.lanes else "no LED data yet"
        return f"watched {format_clock(self.watched_ns, 1)}: {seen}, {self.events_text()}"


class LineDisplay:
    """Prints a line for each event, and a heartbeat on standard error.

    If standard output cannot be written, `failure` has the error, and the run should end.
    """

    shows_results = False

    def __init__(self, status: WatchStatus, as_json: bool) -> None:
        self.status = status
        self.failure: OSError | None = None
        self._as_json = as_json
        self._queue: queue.SimpleQueue[WatchEvent | str | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._work, name="ledwire-display", daemon=True)
        self._next_heartbeat = time.monotonic() + _HEARTBEAT_S
        # When each thing that may deserve a notice was first seen, or infinity once it has one.
        self._first_seen: dict[int, float] = {}

    def start(self) -> None:
        self._thread.start()

    def show(self, event: WatchEvent) -> None:
        self._queue.put(event)

    def say(self, message: str) -> None:
        self._queue.put(message)

    def close(self) -> None:
        """Wait until everything has been printed."""
        if self._thread.is_alive():
            self._queue.put(None)
            self._thread.join()

    def _work(self) -> None:
        next_refresh = 0.0
        while True:
            try:
                item = self._queue.get(timeout=max(next_refresh - time.monotonic(), 0))
            except queue.Empty:
                self._refresh()
                next_refresh = time.monotonic() + _REFRESH_S
                continue
            self._clear()
            if item is None:
                return
            if isinstance(item, str):
                self._print_message(item)
            else:
                self._write(sys.stdout, self._event_text(item))

    def _event_text(self, event: WatchEvent) -> str:
        if self._as_json:
            return json.dumps(event.to_dict()) + "\n"
        return (
            printable(f"{format_clock(event.time_ns)}  {event.kind:<7}  {event.details()}") + "\n"
        )

    def _clear(self) -> None:
        """Erase any live view, so that text which stays can be printed in its place."""

    def _refresh(self) -> None:
        status, now = self.status, time.monotonic()
        # An event is printed only when it ends, so say meanwhile that it has begun.
        notices = {
            id(event): f"since {format_clock(event.time_ns)}, and going on: {event.details()}"
            for event in status.ongoing
        }
        if status.is_live and status.waiting_advice and not status.lanes:
            notices[id(status)] = status.waiting_advice
        self._first_seen = {key: self._first_seen.get(key, now) for key in notices}
        for key, text in notices.items():
            if now >= self._first_seen[key] + _NOTICE_AFTER_S:
                self._first_seen[key] = float("inf")
                self._print_message(text)
        if now >= self._next_heartbeat:
            self._next_heartbeat = now + _HEARTBEAT_S
            silent = [each for each in status.lanes if each.idle_ns > _HEARTBEAT_S * 1e9]
            remarks = [f"{each.din} is flat for {format_clock(each.idle_ns, 0)}" for each in silent]
            self._print_message("; ".join([status.summary(), *remarks]))

    def _print_message(self, message: str) -> None:
        self._write(sys.stderr, printable(f"ledwire: {message}") + "\n")

    def _write(self, stream: TextIO, text: str) -> None:
        try:
            stream.buffer.write(text.encode("utf-8", "replace"))
            stream.buffer.flush()
        except OSError as error:
            if stream is sys.stdout:
                self.failure = self.failure or error
