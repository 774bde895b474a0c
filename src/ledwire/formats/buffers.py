"""Captures of a driver's own buffer: the bytes or counts that it gives to SPI, a timer or a UART.

The times follow from the clock and are exact, so a unit test on the host needs no analyzer. Each
function takes one transfer or a list of them, and returns a capture with the one channel DIN.
"""

import math
import re
import sys
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence, Set
from fractions import Fraction
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledwire.errors import LedwireError
from ledwire.files import reading
from ledwire.formats import signatures
from ledwire.formats.capture import Block, Capture, Channel, Ticks, exact_timebase
from ledwire.formats.edges import LONGEST_NS, LONGEST_TICK_NS, simplest
from ledwire.formats.refusals import MAX_TICK
from ledwire.formats.stitch import NO_EDGES, Piece, stitch
from ledwire.units import SLOWEST_CLOCK_HZ, parse_rate

# A dumped buffer is held in memory. This is over a minute of data at 6.4 MHz.
MAX_DUMP_BYTES = 64 << 20
# No timer counts further, and sums of such counts stay within 64 bits.
_MAX_COUNT = 2**32 - 1
_MAX_UART_BITS = 16
# How many values are turned into edges at a time.
_PIECE_VALUES = 1 << 15
_HEX_TEXT = re.compile(rb"[\s{\[]*(?:(?:0x)?[0-9a-f]{2}[\s,]+){8}", re.IGNORECASE)

Values = NDArray[Any]
# Turns values into their edges and their length, in cycles of the clock. The line is low before
# and after them.
_ToEdges = Callable[[Values], tuple[Ticks, int]]


def from_spi(data: Any, clock_hz: str | float | Fraction, *, rest_us: float = 1000) -> Capture:
    """Return the signal on MOSI when these bytes are sent, most significant bit first.

    `data` is one transfer (bytes, a list or an array) or a list of transfers. The line is low for
    `rest_us` before, between and after them. Raises LedwireError.
    """
    buffer = _BufferKind("SPI buffer", "byte", 'from_spi(b"\\x88\\x8e", "3.2M")')
    transfers = _transfers(data, buffer, 255, "give 16-bit words as bytes, the high one first")
    return _BufferCapture(buffer, transfers, _spi_edges, clock_hz, rest_us)


def from_pwm(
    duties: Any, clock_hz: str | float | Fraction, period: int = 80, *, rest_us: float = 1000
) -> Capture:
    """Return a timer's output: for each duty, one `period` that is high for that many ticks.

    `period` is a duration, so it is the reload value plus one on most timers. A duty of 0 keeps
    the line low. Transfers and `rest_us` are as in `from_spi`. Raises LedwireError.
    """
    buffer = _BufferKind("PWM buffer", "duty", 'from_pwm([20, 52, 0], "64M", period=80)')
    period = _whole_number(period, "period", _MAX_COUNT, buffer)
    transfers = _transfers(duties, buffer, period, f"a duty cannot exceed the period of {period}")

    def to_edges(highs: Values) -> tuple[Ticks, int]:
        return _pulse_edges(np.column_stack((highs, period - highs.astype(np.int64))))

    return _BufferCapture(buffer, transfers, to_edges, clock_hz, rest_us)


def from_pulses(pulses: Any, clock_hz: str | float | Fraction, *, rest_us: float = 1000) -> Capture:
    """Return the signal of (high, low) pairs of ticks, as the symbols of an ESP32's RMT hold them.

    Transfers and `rest_us` are as in `from_spi`. Raises LedwireError.
    """
    example = 'from_pulses([(3, 9), (8, 4)], "10M")'
    buffer = _BufferKind("pulse buffer", "(high, low) pair", example, item_shape=(2,))
    transfers = _transfers(pulses, buffer, _MAX_COUNT, "give durations in ticks")
    return _BufferCapture(buffer, transfers, _pulse_edges, clock_hz, rest_us)


def from_uart(
    data: Any,
    baud: str | float | Fraction,
    data_bits: int = 8,
    invert: bool = True,
    *,
    rest_us: float = 1000,
) -> Capture:
    """Return the signal when these bytes are sent with one start bit, one stop bit and no parity.

    As in a UART, the lowest `data_bits` of each byte are sent, least significant first. With
    `invert` the line rests low and the start bit is high, which is what most LEDs need. Transfers
    and `rest_us` are as in `from_spi`. Raises LedwireError.
    """
    buffer = _BufferKind("UART buffer", "byte", 'from_uart(b"\\x37\\x07", "3.2M", data_bits=6)')
    data_bits = _whole_number(data_bits, "data_bits", _MAX_UART_BITS, buffer)
    largest = max(255, (1 << data_bits) - 1)
    transfers = _transfers(data, buffer, largest, f"give values up to {largest}")

    def to_edges(words: Values) -> tuple[Ticks, int]:
        # These are the inverted levels: a high start bit, the data, and a low stop bit.
        levels = np.zeros((len(words), data_bits + 2), np.uint8)
        levels[:, 0] = 1
        levels[:, 1:-1] = ~words.astype(np.int64)[:, None] >> np.arange(data_bits) & 1
        return _level_edges(levels.ravel())

    return _BufferCapture(buffer, transfers, to_edges, baud, rest_us, rests_high=not invert)


def open_spi_dump(path: Path | None, clock_hz: Fraction) -> Capture:
    """Read one SPI transfer from a binary file, or from standard input if `path` is None."""
    name = path or "standard input"
    if not path and (sys.stdin is None or sys.stdin.isatty()):
        raise LedwireError("nothing is piped to standard input: name the file of the SPI buffer")
    with reading(name), open(path or sys.stdin.fileno(), "rb", closefd=bool(path)) as stream:
        data = stream.read(MAX_DUMP_BYTES + 1)
    head = data[: signatures.HEAD_BYTES]
    if not data:
        raise LedwireError(f"{name} is empty: write the buffer with fwrite(buffer, 1, size, file)")
    if _HEX_TEXT.match(head):
        raise LedwireError(
            f"{name} is hexadecimal text, but --spi reads a binary file: convert it with xxd -r -p"
        )
    if signatures.is_file(head):
        raise LedwireError(
            f"{name} is not the raw bytes of an SPI buffer: if it is a capture, leave out --spi. "
            "To compare a capture with a buffer, decode the buffer to a pixel file for --expect"
        )
    if len(data) > MAX_DUMP_BYTES:
        raise LedwireError(
            f"{name} is over {MAX_DUMP_BYTES >> 20} MiB, the limit for --spi: dump fewer frames"
        )
    return from_spi(data, clock_hz)


class _BufferKind(NamedTuple):
    """A kind of buffer, with the words and the example of a correct call for its messages."""

    name: str
    item: str
    example: str
    item_shape: tuple[int, ...] = ()

    def error(self, problem: str) -> LedwireError:
        return LedwireError(f"{problem}, as in {self.example}")


class _BufferCapture(Capture):
    """Transfers with a rest before, between and after them. Edges are made as they are read."""

    channels = (Channel("DIN", 0),)

    def __init__(
        self,
        buffer: _BufferKind,
        transfers: Sequence[Values],
        to_edges: _ToEdges,
        clock_hz: object,
        rest_us: Any,
        rests_high: bool = False,
    ) -> None:
        self.name, self.format = f"the {buffer.name}", buffer.name
        self._transfers, self._to_edges, self._rests_high = transfers, to_edges, rests_high
        cycle_ns = 10**9 / _parse_clock(clock_hz, buffer)
        self._cycle_ticks = math.ceil(cycle_ns / LONGEST_TICK_NS)
        self.timebase = exact_timebase(cycle_ns / self._cycle_ticks)
        if not _is_number(rest_us) or not 0 <= rest_us <= LONGEST_NS / 1000:
            raise LedwireError(f"rest_us is {rest_us!r:.30}: give microseconds, as in rest_us=300")
        self._rest = math.ceil(_fraction(rest_us) * 1000 / self.timebase.tick_ns)

    def blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        return (block.pick(signals) for block in stitch(self._pieces(), 1))

    def _pieces(self) -> Iterator[Piece]:
        now, done, total = self._rest, 0, sum(map(len, self._transfers))
        yield Piece(0, [np.zeros(int(self._rests_high), np.int64)], 0.0)
        for transfer in self._transfers:
            for start in range(0, len(transfer), _PIECE_VALUES):
                values = transfer[start : start + _PIECE_VALUES]
                edges, cycles = self._to_edges(values)
                begin, now, done = now, now + cycles * self._cycle_ticks, done + len(values)
                if now + self._rest > MAX_TICK:
                    raise LedwireError(f"{self.name} would last for years: check its clock")
                yield Piece(now, [begin + edges * self._cycle_ticks], done / total)
            now += self._rest
        yield Piece(now, [NO_EDGES], 1.0)


def _spi_edges(data: Values) -> tuple[Ticks, int]:
    return _level_edges(np.unpackbits(data.astype(np.uint8)))


def _level_edges(levels: Values) -> tuple[Ticks, int]:
    changes = np.diff(levels.astype(np.bool_), prepend=False, append=False)
    return np.flatnonzero(changes).astype(np.int64), len(levels)


def _pulse_edges(pairs: Values) -> tuple[Ticks, int]:
    """A high or a low of no length gives two edges on one tick, which `stitch` removes."""
    ends = np.cumsum(pairs, dtype=np.int64)
    return np.concatenate((np.zeros(1, np.int64), ends[:-1])), int(ends[-1])


def _transfers(given: Any, buffer: _BufferKind, largest: int, advice: str) -> list[Values]:
    """Return a copy of each transfer, after checking that its values are from 0 to `largest`."""
    given = list(given) if isinstance(given, Iterator) else given
    dimensions = 1 + len(buffer.item_shape)
    is_several = _dimensions(given) > dimensions
    transfers = []
    for number, each in enumerate(_as_sequence(given) if is_several else [given]):
        name = f"transfer {number} of the {buffer.name}" if is_several else f"the {buffer.name}"
        values = _as_array(each, is_bytes=buffer.item == "byte")
        if values is not None and not values.size:
            raise buffer.error(f"{name} is empty: give at least one {buffer.item}")
        if values is None or values.ndim != dimensions or values.shape[1:] != buffer.item_shape:
            raise buffer.error(f"cannot use {name}: give each {buffer.item} in whole numbers")
        if (wrong := np.argwhere((values < 0) | (values > largest))).size:
            value = values[tuple(wrong[0])]
            problem = f"{buffer.item} {wrong[0][0]} of {name} has the value {value}"
            raise buffer.error(f"{problem}: {advice if value > 0 else 'give 0 or more'}")
        transfers.append(values)
    return transfers


def _dimensions(given: Any) -> int:
    """Return how deeply sequences are nested, judging by the first item of each."""
    if isinstance(given, str | Mapping | Set):
        return 0
    if isinstance(given, Iterator):
        return 1
    items = _as_sequence(given)
    if isinstance(items, np.ndarray) and items.dtype != object:
        return items.ndim
    return 1 + _dimensions(next(iter(items), 0)) if isinstance(items, Iterable) else 0


def _as_sequence(given: Any) -> Any:
    """View bytes, and arrays of ctypes, cffi or the array module, as numpy arrays."""
    try:
        return given if isinstance(given, np.ndarray) else np.asarray(memoryview(given))
    except (TypeError, ValueError):
        return given


def _as_array(given: Any, is_bytes: bool) -> Values | None:
    """Return a copy as an array of integers, or None if these are not whole numbers."""
    items = _as_sequence(given)
    if isinstance(items, str | Mapping | Set) or not isinstance(items, Iterable):
        return None
    try:
        values = np.array(items if isinstance(items, np.ndarray) else list(items))
    except (TypeError, ValueError, OverflowError):
        return None
    if values.itemsize == 1 and (values.dtype.kind == "S" or (is_bytes and values.dtype == "i1")):
        return values.view(np.uint8)  # C's char
    if values.dtype.kind == "f" and (abs(values) <= _MAX_COUNT).all() and not (values % 1).any():
        return values.astype(np.int64)
    return values if values.dtype.kind in "iu" else None


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _whole_number(value: Any, name: str, largest: int, buffer: _BufferKind) -> int:
    if not _is_number(value) or not 1 <= value <= largest or value % 1:
        raise buffer.error(f"{name} is {value!r:.30}: give a whole number from 1 to {largest}")
    return int(value)


def _fraction(number: Any) -> Fraction:
    """Return the number, taking a float such as 8e6 / 3 for the fraction that was meant."""
    if isinstance(number, Integral | Fraction):
        return Fraction(int(number.numerator), int(number.denominator))
    return simplest(float(number), 2 * math.ulp(number))


def _parse_clock(clock: Any, buffer: _BufferKind) -> Fraction:
    try:
        hertz = parse_rate(clock)
    except LedwireError:
        hertz = Fraction(0)
    if not SLOWEST_CLOCK_HZ <= hertz <= 10**12:
        raise buffer.error(f"{clock!r:.30} is not a clock rate for LED data: give it in hertz")
    return hertz if isinstance(clock, str) else _fraction(clock)
