"""Sets up the command's process: usable standard streams, and cleanup after a signal."""

import contextlib
import os
import signal
import sys
import threading
import weakref
from collections.abc import Iterator
from typing import TextIO

# Soon enough to seem immediate. A cleanup that takes longer ignores the repeated signal.
_REPEAT_SIGNAL_S = 0.2


class _Terminated(BaseException):
    """Raised by the signal handler, with the signal's number as its argument."""


def replace_closed_streams() -> None:
    """Replace the None that Python gives for a stream that the shell closed, as with `>&-`."""
    if sys.stdout is None:
        # Read-only, so that printing fails while a command that writes to -o still works.
        sys.stdout = os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
    if sys.stderr is None:
        sys.stderr = os.fdopen(os.open(os.devnull, os.O_WRONLY), "w", errors="replace")


def flush_or_drop(stream: TextIO, message: str = "") -> None:
    """Write `message` and flush. If that fails, discard what is buffered.

    Otherwise Python would try again at exit, fail, and change the exit status.
    """
    try:
        stream.write(message)
        stream.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextlib.contextmanager
def unwinding_on_termination() -> Iterator[None]:
    """On SIGTERM or SIGHUP, run the `finally` blocks before the signal ends the process.

    They remove half-written files and stop child processes.
    """
    known = (getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name))
    # Leave alone a signal that the caller ignores, as nohup does.
    numbers = [each for each in known if signal.getsignal(each) is signal.SIG_DFL]

    unwinding: weakref.WeakSet[_Terminated] = weakref.WeakSet()

    def new_exception(number: int) -> _Terminated:
        stop = _Terminated(number)
        unwinding.add(stop)
        return stop

    def unwind(number: int, _: object) -> None:
        # `timeout` signals the child and then its group. The second must not interrupt the cleanup.
        if unwinding:
            return
        # Python discards an exception that is raised in some places, such as a destructor during
        # an import. The set is then empty again, and the repeated signal has another try.
        repeat = threading.Timer(_REPEAT_SIGNAL_S, os.kill, (os.getpid(), number))
        repeat.daemon = True
        repeat.start()
        raise new_exception(number)

    for each in numbers:
        signal.signal(each, unwind)
    try:
        yield
    except _Terminated as stop:
        signal.signal(stop.args[0], signal.SIG_DFL)
        signal.raise_signal(stop.args[0])
        # Process 1 of a container survives a signal that has no handler.
        raise SystemExit(128 + stop.args[0]) from None
    finally:
        for each in numbers:
            signal.signal(each, signal.SIG_DFL)
