"""A progress bar on standard error, shown only on a terminal and only if the work takes long."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

_DELAY_S = 0.7
_KNOWN = "{desc} {percentage:3.0f}% {bar} {remaining} left"
_ENDLESS = "{desc} {elapsed}, until Ctrl-C"


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float | None], None]]:
    """Yield a function to call with the fraction that is done, or with None if that is unknown."""
    shown_from = time.monotonic() + _DELAY_S if sys.stderr.isatty() else float("inf")
    bar: Any = None

    def advance(share: float | None) -> None:
        nonlocal bar
        if bar is None:
            if time.monotonic() < shown_from:
                return
            from tqdm import tqdm

            style = _ENDLESS if share is None else _KNOWN
            bar = tqdm(desc=label, total=1, initial=share or 0, leave=False, bar_format=style)
        bar.update((share or 0) - bar.n)

    try:
        yield advance
    finally:
        if bar is not None:
            bar.close()
