"""Reads a capture in a second thread while the first one analyses it.

This runs in parallel because zlib and numpy release the GIL.
"""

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
    """A capture whose readers may start threads. `close` stops them all."""

    def __init__(self) -> None:
        self._readings: weakref.WeakSet[Generator[Block, None, None]] = weakref.WeakSet()

    @abstractmethod
    def _blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        """Read these signals, as `Capture.blocks` describes."""

    def blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        recycle_buffers()
        blocks = self._blocks(signals)
        self._readings.add(blocks)
        return blocks

    def close(self) -> None:
        for blocks in list(self._readings):
            blocks.close()


def read_ahead(items: Generator[T, None, None], depth: int = 2) -> Generator[T, None, None]:
    """Yield `items`, which a thread produces up to `depth` items in advance.

    The thread stops when this generator is closed, so producing an item must not block for ever.
    Where threads cannot be started, as under Pyodide, the items are produced on demand.
    """
    produced: queue.SimpleQueue[tuple[T] | BaseException | None] = queue.SimpleQueue()
    free_slots: queue.SimpleQueue[None] = queue.SimpleQueue()
    stop = threading.Event()

    def work() -> None:
        try:
            with contextlib.closing(items):
                for item in items:
                    produced.put((item,))
                    free_slots.get()
                    if stop.is_set():
                        break
        except BaseException as error:
            produced.put(error)
        produced.put(None)

    for _ in range(depth - 1):
        free_slots.put(None)
    # A daemon thread, so that a generator that was never closed cannot keep the process alive.
    thread = threading.Thread(target=work, name="ledwire-reader", daemon=True)
    try:
        thread.start()
    except RuntimeError:
        yield from items
        return
    try:
        while (result := produced.get()) is not None:
            if isinstance(result, BaseException):
                raise result
            free_slots.put(None)
            yield result[0]
    finally:
        stop.set()
        free_slots.put(None)
        # The garbage collector may close this generator from the reader thread itself, or during
        # interpreter shutdown. Joining would hang in both cases.
        if thread is not threading.current_thread() and not sys.is_finalizing():
            thread.join()
