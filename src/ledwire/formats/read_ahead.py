"""Reading on the second core while the first one analyses: zlib and numpy let go of the GIL."""

import contextlib
import queue
import sys
import threading
import weakref
from abc import abstractmethod
from collections.abc import Generator, Sequence
from typing import TypeVar

from ledwire.formats.capture import Block, Capture, recycle_buffers

T = TypeVar("T")


class ThreadedCapture(Capture):
    """A capture that is read by threads, all of which `close` ends."""

    def __init__(self) -> None:
        self._readings: weakref.WeakSet[Generator[Block, None, None]] = weakref.WeakSet()

    @abstractmethod
    def _blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        """What `blocks` gives."""

    def blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        recycle_buffers()
        blocks = self._blocks(signals)
        self._readings.add(blocks)
        return blocks

    def close(self) -> None:
        for blocks in list(self._readings):
            blocks.close()


def ahead(items: Generator[T, None, None], depth: int = 2) -> Generator[T, None, None]:
    """`items`, made by a thread up to `depth` in advance. The thread ends with this generator.

    Each item must take a bounded time to make.
    """
    made: queue.SimpleQueue[tuple[T] | BaseException | None] = queue.SimpleQueue()
    room: queue.SimpleQueue[None] = queue.SimpleQueue()
    stop = threading.Event()

    def work() -> None:
        try:
            with contextlib.closing(items):
                for item in items:
                    made.put((item,))
                    room.get()
                    if stop.is_set():
                        break
        except BaseException as error:
            made.put(error)
        made.put(None)

    for _ in range(depth - 1):
        room.put(None)
    # A daemon, so that a generator which nobody closed cannot keep the process alive.
    thread = threading.Thread(target=work, name="ledwire-reader", daemon=True)
    thread.start()
    try:
        while (result := made.get()) is not None:
            if isinstance(result, BaseException):
                raise result
            room.put(None)
            yield result[0]
    finally:
        stop.set()
        room.put(None)
        # The garbage collector may close us in any thread, or when no other can run any more.
        if thread is not threading.current_thread() and not sys.is_finalizing():
            thread.join()
