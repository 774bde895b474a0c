"""Saves each event's excerpt in a thread, and passes the events on once their files exist."""

import os
import re
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from ledwire.errors import LedwireError
from ledwire.files import new_file
from ledwire.formats.capture import Capture, Channel, SavedNote
from ledwire.formats.excerpt import write_excerpt
from ledwire.watch.events import FLASH, FREEZE, WatchEvent, format_clock
from ledwire.watch.history import Clip, size_in_edges

# The excerpts that wait for the disk have at most this many edges, which take 32 MB.
_MOST_WAITING_EDGES = 1 << 22
_FOUND_BY_WATCH = ", as ledwire watch found in the whole recording"
_NUMBERED = re.compile(r"(\d{4,9})-")


class Saver:
    """Writes at most `most_files` files into `folder`, which is None if nothing is to be saved.

    The constructor makes the folder, and raises LedwireError if it cannot be written. Later
    trouble only stops the saving, and is told to `say`.
    """

    def __init__(self, folder: Path | None, most_files: int, say: Callable[[str], None]) -> None:
        self.saved = 0
        self._folder, self._most_files, self._say = folder, most_files, say
        self._number = _last_number(folder) if folder else 0
        self._thread = ThreadPoolExecutor(1, "ledwire-saver")
        self._changed = threading.Condition()
        self._waiting_edges = 0
        self._has_skipped = False
        self._failure: BaseException | None = None

    @property
    def is_saving(self) -> bool:
        return self._folder is not None

    def save(
        self, event: WatchEvent, clip: Clip, capture: Capture, channels: Sequence[Channel]
    ) -> None:
        """Save a clip of these channels, and set `event.file`.

        If the disk is far behind, the reading of a file waits for it. A live capture cannot wait,
        so its excerpt is left out.
        """
        if not self._folder:
            return
        with self._changed:
            if capture.rereadable:
                self._changed.wait_for(lambda: self._waiting_edges < _MOST_WAITING_EDGES)
            elif self._waiting_edges >= _MOST_WAITING_EDGES:
                if not self._has_skipped:
                    self._say("the disk is too slow for so many events, so some are not saved")
                self._has_skipped = True
                return
            size = sum(map(size_in_edges, clip.blocks))
            self._waiting_edges += size

        def write() -> None:
            try:
                self._write(event, clip, capture, channels)
            finally:
                with self._changed:
                    self._waiting_edges -= size
                    self._changed.notify()

        self.then(write)

    def then(self, action: Callable[[], None]) -> None:
        """Call this in the saver's thread, once everything before it has been saved."""
        self._thread.submit(action).add_done_callback(self._note_failure)

    def close(self) -> None:
        """Wait until all is saved."""
        self._thread.shutdown()
        if self._failure:
            raise self._failure

    def _note_failure(self, done: "Future[None]") -> None:
        self._failure = self._failure or done.exception()

    def _write(
        self, event: WatchEvent, clip: Clip, capture: Capture, channels: Sequence[Channel]
    ) -> None:
        if not self._folder:
            return
        if self.saved >= self._most_files:
            self._stop(f"--max-files is {self._most_files}")
            return
        note = (
            f"{event.kind} at {format_clock(event.time_ns, 6)} of ledwire watch on "
            f"{Path(capture.name).name}: {event.details()}"
        )
        analog = {
            line: capture.analog[channel.signal]
            for line, channel in enumerate(channels)
            if channel.signal in capture.analog
        }
        try:
            # Another watch may be saving into the same folder.
            self._number = max(self._number, _last_number(self._folder)) + 1
            path = self._folder / f"{self._number:04d}-{event.name}.sr"
            with new_file(path) as stream:
                names = [channel.name for channel in channels]
                write_excerpt(
                    stream,
                    names,
                    capture.timebase,
                    clip.blocks,
                    clip.start,
                    note,
                    capture.provenance,
                    analog=analog,
                    saved_notes=_notes_of(event, names),
                )
        except LedwireError as error:
            self._stop(str(error))
        else:
            event.file = str(path)
            self.saved += 1

    def _stop(self, reason: str) -> None:
        self._folder = None
        self._say(f"saving has stopped ({reason}); watching goes on")


def _notes_of(event: WatchEvent, names: list[str]) -> list[SavedNote]:
    """Return what `check` could not find again in the event's few frames."""
    if event.kind not in (FLASH, FREEZE) or not event.channel:
        return []
    line, duration_ns, led = names.index(event.channel), event.duration_ns or 0, event.led or 0
    text = event.message.removesuffix(_FOUND_BY_WATCH) + _FOUND_BY_WATCH
    return [SavedNote(event.kind, line, event.time_ns, duration_ns, led, text)]


def _last_number(folder: Path) -> int:
    """Make the folder if it is missing, and return the highest number of a file in it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        numbers = [_NUMBERED.match(path.name) for path in folder.iterdir()]
    except OSError as error:
        reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror or error
        raise LedwireError(f"cannot save into {folder}: {reason}") from error
    if not os.access(folder, os.W_OK):
        raise LedwireError(f"cannot save into {folder}: it is not writable")
    return max((int(number[1]) for number in numbers if number), default=0)
