"""`from_edges` and `from_samples`: captures of signals that a program holds in memory.

Arrays of samples are read in place, a piece at a time, and never copied whole.
"""

import math
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ledwire.errors import LedwireError
from ledwire.formats.analog import OFF_SCREEN_V
from ledwire.formats.analog_lines import AnalogLines, StoredVolts
from ledwire.formats.capture import (
    Block,
    Capture,
    Channel,
    Volts,
    exact_timebase,
    merge,
    sample_timebase,
)
from ledwire.formats.edges import (
    LONGEST_NS,
    EdgeCapture,
    EdgeLine,
    longest_tick_ns,
    simplest,
    steps,
)
from ledwire.formats.grid import Times
from ledwire.formats.samples import PIECE_BYTES, Planes, plane_blocks, unit_blocks
from ledwire.units import parse_rate

# How many samples are validated at a time.
_CHECKED_SAMPLES = 1 << 18
# How many edges of each line are used to check the unit of the times.
_UNIT_CHECK_EDGES = 1024
# No logic line has edges this close. LED data does if its times are given in seconds or
# milliseconds.
_MIN_INTERVAL_NS = 0.01

Array = NDArray[Any]


def from_edges(
    edges_ns: Mapping[str, ArrayLike | Iterable[float | Fraction]],
    end_ns: float | Fraction,
    resolution_ns: float | Fraction | None = None,
) -> Capture:
    """Return a source whose lines toggle at these times, given by name, and last until `end_ns`.

    Every line starts low, so one that starts high has an edge at 0. The times are exact, unless
    `resolution_ns` says how far a width may be off, such as a sample period. Raises LedwireError.
    """
    if not isinstance(edges_ns, Mapping) or not edges_ns:
        raise LedwireError("the edges need a channel name: give them as {'DIN': times_ns}")
    names = _names(list(edges_ns))
    end = _duration_ns(end_ns, "end_ns")
    stated = [] if resolution_ns is None else [_duration_ns(resolution_ns, "resolution_ns")]
    arrays = [_numbers(edges_ns[name], f"the edges of {name}") for name in names]
    runs = [_from_zero(name, times, end) for name, times in zip(names, arrays, strict=True)]
    _refuse_other_units(runs)
    spans = [np.array([0.0, span_ns]) for span_ns in (end, *stated)]
    tick_ns = longest_tick_ns([*runs, *spans])
    timebase = exact_timebase(tick_ns)
    if stated:
        resolution = simplest(stated[0], math.ulp(stated[0]))
        timebase = timebase._replace(resolution_ns=resolution, basis="option", exact=False)
    if (float_error_ns := max(map(_float_error_ns, arrays))) > max(stated, default=0):
        timebase = timebase._replace(resolution_ns=float_error_ns, basis="grid", exact=False)
    ticks = [np.cumsum(steps(run, tick_ns)) for run in runs]
    last = int(steps(spans[0], tick_ns)[0])
    return EdgeCapture(
        list(map(EdgeLine, names, ticks)), last, timebase, "edges in memory", "edges"
    )


def from_samples(
    array: ArrayLike | bytes, samplerate: str | float | Fraction, names: str | Sequence[str]
) -> Capture:
    """Return a source of samples that were taken at `samplerate`, such as `"24M"` or `24e6`.

    In a one-dimensional array of integers or bytes, bit n is the line `names[n]`. Booleans are the
    levels of one line, and floats are its volts. A two-dimensional array has a column for each
    name, of 0 and 1 or of volts. The array is not copied. Raises LedwireError.
    """
    hertz = parse_rate(samplerate)
    names = _names([names] if isinstance(names, str) else names)
    if isinstance(array, bytes):
        array = np.frombuffer(array, np.uint8)
    samples = _numbers(array, "the samples")
    if not samples.size:
        raise LedwireError("the array holds no samples: give at least one whole frame")
    if samples.ndim == 1 and samples.dtype.kind in "iu":
        if len(names) > 8 * samples.itemsize:
            raise LedwireError(
                f"a sample of {samples.dtype} has {8 * samples.itemsize} bits, too few for "
                f"{len(names)} names: give a name for each bit, from bit 0"
            )
        return _PackedCapture(samples, hertz, names)
    columns = samples[:, None] if samples.ndim == 1 else samples
    if columns.shape[1:] != (len(names),):
        raise LedwireError(
            f"an array of shape {samples.shape} does not fit the names {', '.join(names)}: "
            "give a row for each sample and a column for each name"
        )
    if all(((part == 0) | (part == 1)).all() for part in _pieces_of(columns, _CHECKED_SAMPLES)):
        return _LevelsCapture(columns, hertz, names)
    if columns.dtype.kind != "f":
        raise LedwireError(
            "the columns hold integers other than 0 and 1: give levels as 0 and 1, "
            "or volts as floats"
        )
    if not all(
        float(abs(part).max()) < OFF_SCREEN_V for part in _pieces_of(columns, _CHECKED_SAMPLES)
    ):
        raise LedwireError(
            "a sample is NaN or out of range, which could hide an edge: "
            "give a finite voltage for each"
        )
    return _VoltsCapture(columns, hertz, names)


def _names(names: object) -> list[str]:
    given = list(names) if isinstance(names, Iterable) and not isinstance(names, set) else []
    if not given or not all(isinstance(name, str) and name.strip() for name in given):
        raise LedwireError("each line needs a name that is text, such as 'DIN'")
    if len(set(given)) < len(given):
        raise LedwireError("two lines have the same name: rename one of them")
    return [str(name) for name in given]


def _is_number(value: object) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)


def _duration_ns(value: Any, name: str) -> float:
    if not _is_number(value) or value != value or not 0 < value <= LONGEST_NS:
        raise LedwireError(
            f"{name} is {value!r:.30}: give a number of nanoseconds, above 0 and "
            f"up to {LONGEST_NS:.0e}"
        )
    return float(value)


def _numbers(values: Any, what: str) -> NDArray[Any]:
    try:
        array = np.asarray(values)
        if array.dtype == object:  # fractions, or an iterator
            items = array if array.ndim else np.array(list(values), object)
            array = items.astype(np.float64) if all(map(_is_number, items.flat)) else array
        if array.dtype.kind in "biuf" and array.ndim:
            return array
    except (TypeError, ValueError, OverflowError):
        pass
    raise LedwireError(f"{what} are not an array of real numbers: give a list or a numpy array")


def _from_zero(name: str, times: NDArray[Any], end_ns: float) -> Times:
    """Return the times as floats, with a 0 put first. Raise if they cannot be a line's edges."""
    if times.ndim != 1 or times.dtype == bool:
        raise LedwireError(
            f"the edges of {name} are an array of {times.dtype} with shape {times.shape}: "
            "give one flat list of times, or samples to from_samples"
        )
    run = np.concatenate(([0.0], times)).astype(np.float64, copy=False)
    edges, before = run[1:], np.concatenate(([-np.inf], run[1:]))[:-1]
    for wrong, cause, advice in (
        (np.isnan(edges), "is not a number", "leave it out"),
        (edges < 0, "is negative", "count the times from the start"),
        (edges > end_ns, f"lies after the end, {end_ns:.15g} ns", "give a later end_ns"),
        (edges == before, "is repeated", "give each edge once"),
        (edges < before, "is earlier than the one before it", "sort the times"),
    ):
        if wrong.any():
            at = int(wrong.argmax())
            raise LedwireError(f"edge {at} of {name}, at {edges[at]:.15g} ns, {cause}: {advice}")
    return run


def _refuse_other_units(runs: Sequence[Times]) -> None:
    """Raise if the edges are so close together that the times cannot be in nanoseconds."""
    firsts = np.sort(np.concatenate([np.diff(run[1:_UNIT_CHECK_EDGES]) for run in runs]))
    if len(firsts) and (usual_ns := firsts[len(firsts) // 2]) < _MIN_INTERVAL_NS:
        raise LedwireError(
            f"the edges are about {usual_ns:.2g} ns apart, so the times are not in nanoseconds: "
            "multiply seconds by 1e9, or milliseconds by 1e6"
        )


def _float_error_ns(times: NDArray[Any]) -> Fraction:
    """Return the rounding error of a width in float32, which steps by 1 ns from 8 ms on."""
    narrow = times.dtype.kind == "f" and times.itemsize < 8 and len(times)
    return 2 * Fraction(float(np.spacing(times[-1]))) if narrow else Fraction(0)


class _ArrayCapture(Capture):
    name = "samples in memory"
    format = "array"

    def __init__(
        self, array: Array, hertz: Fraction, names: Sequence[str], from_option: bool = False
    ) -> None:
        self._array, self._names = array, names
        self.channels = [Channel(name, signal) for signal, name in enumerate(names)]
        self.timebase = sample_timebase(hertz, from_option)

    def at_rate(self, hertz: Fraction) -> Capture:
        return type(self)(self._array, hertz, self._names, from_option=True)


class _PackedCapture(_ArrayCapture):
    """An array of integers, in which signal n is bit n."""

    def blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        array = self._array
        pieces = _pieces_of(array, PIECE_BYTES // array.itemsize)
        chunks = (piece.astype(f"<u{array.itemsize}", copy=False).tobytes() for piece in pieces)
        return unit_blocks(chunks, array.itemsize, signals, len(array))


class _LevelsCapture(_ArrayCapture):
    """An array with a column of 0 and 1 for each signal."""

    def blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        return plane_blocks(self._planes(signals), len(self._array))

    def _planes(self, signals: Sequence[int]) -> Iterator[Planes]:
        for piece in _pieces_of(self._array, PIECE_BYTES):
            yield len(piece), [np.packbits(piece[:, at] != 0, bitorder="little") for at in signals]


class _VoltsCapture(_ArrayCapture):
    """An array with a column of volts for each signal."""

    def __init__(
        self, array: Array, hertz: Fraction, names: Sequence[str], from_option: bool = False
    ) -> None:
        super().__init__(array, hertz, names, from_option)
        stored = [StoredVolts(len(column), partial(_volts, column)) for column in array.T]
        self.analog = self._lines = AnalogLines(dict(enumerate(stored)), self.timebase, alone=True)
        self.timebase = self._lines.timebase()

    def blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        return merge([self._lines.blocks(signal, len(signals)) for signal in signals])


def _pieces_of(array: Array, samples: int) -> Iterator[Array]:
    return (array[start : start + samples] for start in range(0, len(array), samples))


def _volts(column: Array, samples: int) -> Iterator[Volts]:
    return (piece.astype(np.float32) for piece in _pieces_of(column, samples))
