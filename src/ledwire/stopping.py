"""Lets a signal end a live recording in good order, so that nothing recorded is lost."""

import _thread
import contextlib
import signal
import threading
import time
from collections.abc import Iterator

# `timeout` signals a command and then its group. A person takes longer to press Ctrl-C again.
_SAME_REQUEST_S = 0.5


class StopRequest:
    """Notes that the user wants to stop. `signal_name` says how, and is None until then.

    A signal only raises KeyboardInterrupt in code that is marked as `interruptible`, or if Ctrl-C
    is pressed a second time.
    """

    def __init__(self) -> None:
        self.signal_name: str | None = None
        self._requested_at = 0.0
        self._is_interruptible = self._is_own_request = False

    @contextlib.contextmanager
    def on_signals(self, *names: str) -> Iterator[None]:
        """Handle these signals, except any that the system lacks or that the caller ignores."""
        numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
        if threading.current_thread() is not threading.main_thread():
            numbers = []
        numbers = [each for each in numbers if signal.getsignal(each) is not signal.SIG_IGN]
        earlier = {number: signal.signal(number, self._handle) for number in numbers}
        try:
            yield
        finally:
            for number, handler in earlier.items():
                signal.signal(number, handler)

    @contextlib.contextmanager
    def interruptible(self) -> Iterator[None]:
        """Mark a wait that may be abandoned. Raises KeyboardInterrupt once a stop is requested."""
        self._is_interruptible = True
        try:
            if self.signal_name:
                raise KeyboardInterrupt
            yield
        finally:
            self._is_interruptible = False

    def request(self) -> None:
        """Stop as if by Ctrl-C, from any thread. This needs the handlers of `on_signals`."""
        self._is_own_request = True
        _thread.interrupt_main(signal.SIGTERM)

    def _handle(self, number: int, _: object) -> None:
        if self.signal_name is None:
            self.signal_name = "SIGINT" if self._is_own_request else signal.Signals(number).name
            self._requested_at = time.monotonic()
            if self._is_interruptible:
                raise KeyboardInterrupt
        elif number == signal.SIGINT and time.monotonic() > self._requested_at + _SAME_REQUEST_S:
            raise KeyboardInterrupt
