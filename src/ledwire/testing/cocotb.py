"""A monitor for cocotb test benches, which the assertions accept in place of a file.

It needs cocotb 2.
"""

from array import array
from fractions import Fraction
from typing import Any

import cocotb
import numpy as np

from ledwire.errors import LedwireError
from ledwire.formats.capture import Capture, exact_timebase
from ledwire.formats.edges import EdgeCapture, EdgeLine

try:
    from cocotb import simtime
    from cocotb.handle import ValueObjectBase
    from cocotb.types import Logic, LogicArray
except ImportError as error:
    raise ImportError(
        f"ledwire's Monitor needs cocotb version 2, but {cocotb.__version__} is installed: run "
        "\"pip install --upgrade 'cocotb>=2'\", or dump a VCD and give that to the assertions"
    ) from error

__all__ = ["Monitor"]

# VHDL has weak levels too.
_HIGH, _KNOWN = "1H", "01LH"


class Monitor:
    """Records signals from now until the test ends: `Monitor(dut.data, DOUT=dut.data_out)`.

    The first signal is named DIN, and the others by their keywords. The bits of a vector are named
    like `strips[3]`. Raises LedwireError.
    """

    def __init__(self, din: Any = None, /, **others: Any) -> None:
        signals = others if din is None else {"DIN": din, **others}
        if len(signals) < max(1, len(others) + (din is not None)):
            raise LedwireError(
                "a monitor needs a signal, and DIN only once: write Monitor(dut.data), "
                "or Monitor(dut.data, DOUT=dut.data_out)"
            )
        lines = [(signal, _lines_of(name, signal)) for name, signal in signals.items()]
        self._lines = [line for _, bits in lines for line in bits]
        self._start = _now()
        self._stop: int | None = None
        for signal, bits in lines:
            cocotb.start_soon(self._watch(signal, bits))

    def as_capture(self) -> Capture:
        """Return everything that has been recorded so far."""
        end = (_now() if self._stop is None else self._stop) - self._start
        if not end:
            raise LedwireError("no time has passed since the monitor began: await a frame first")
        step_ns = Fraction(10) ** (simtime.time_precision + 9)
        timebase = exact_timebase(step_ns)._replace(
            origin_ns=float(self._start * step_ns), timescale_ns=step_ns
        )
        lines = [line.until(end) for line in self._lines]
        return EdgeCapture(lines, end, timebase, "the cocotb monitor", "simulation")

    async def _watch(self, signal: Any, bits: "list[_BitHistory]") -> None:
        try:
            while True:
                tick = _now() - self._start
                for line, value in zip(bits, str(signal.value), strict=True):
                    line.take(tick, value)
                await signal.value_change
        finally:
            # cocotb cancels this task when the test ends. Later time must not look like an idle
            # line.
            self._stop = _now()


class _BitHistory:
    """The edges of one bit. It counts as low while its value is x or z."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._edges = array("q")
        self._unknown_edges = array("q")

    def take(self, tick: int, value: str) -> None:
        _set(self._edges, tick, value in _HIGH)
        _set(self._unknown_edges, tick, value not in _KNOWN)

    def until(self, end: int) -> EdgeLine:
        ticks = [*self._unknown_edges, end]
        spans = zip(ticks[::2], ticks[1::2], strict=False)
        unknown = [(start, stop) for start, stop in spans if start < stop]
        return EdgeLine(self._name, np.array(self._edges, np.int64), unknown)


def _set(edges: "array[int]", tick: int, level: bool) -> None:
    """Record a level. A change that a later delta cycle at the same time undoes is dropped."""
    if len(edges) % 2 != level:
        if edges and edges[-1] == tick:
            edges.pop()
        else:
            edges.append(tick)


def _lines_of(name: str, signal: Any) -> list[_BitHistory]:
    value = signal.value if isinstance(signal, ValueObjectBase) else None
    if not isinstance(value, Logic | LogicArray):
        raise LedwireError(
            f"cannot monitor {signal!r:.60} as {name}: give a wire or a vector of the design, "
            "as in dut.data, and not its value"
        )
    if isinstance(value, Logic) or len(value) == 1:
        return [_BitHistory(name)]
    return [_BitHistory(f"{name}[{index}]") for index in signal.range]


def _now() -> int:
    return simtime.get_sim_time("step")
