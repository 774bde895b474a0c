"""Named lines that change at exact times, and the analyzer that samples them.

Every line starts low and each edge flips it, so a line that starts high has an edge at 0.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ledwire_encoder.errors import EncodeError

Times = NDArray[np.float64]
Ticks = NDArray[np.int64]

# Round times often fall exactly on a sample. Rounding errors could then move one edge of a pulse
# before its sample and the other after. Sampling late by this share of a period avoids such ties.
_TIE_SAMPLES = 2**-0.5 * 1e-4
_MOST_DRIFT_PPM = 100_000


class Span(NamedTuple):
    """For each line, its edges from the end of the span before up to, but not at, `end_ns`."""

    edges_ns: tuple[Times, ...]
    end_ns: float


@dataclass(frozen=True)
class Waveform:
    """Lines with these `names`, DIN first. Calling `spans` streams them from the start."""

    names: tuple[str, ...]
    spans: Callable[[], Iterator[Span]]

    @classmethod
    def from_edges(cls, edges_ns: Mapping[str, ArrayLike], end_ns: float) -> "Waveform":
        """A waveform from the whole list of edge times of each line."""
        lines = tuple(np.asarray(edges, np.float64) for edges in edges_ns.values())
        if not lines or not 0 < end_ns < math.inf:
            raise EncodeError("a waveform needs a line, and an end after 0 ns")
        for name, edges in zip(edges_ns, lines, strict=True):
            if not (np.all(edges >= 0) and np.all(np.diff(edges, append=end_ns) > 0)):
                raise EncodeError(
                    f"the edges of {name} are out of order: "
                    f"give rising times from 0 to before the end, {end_ns:g} ns"
                )
        return cls(tuple(edges_ns), lambda: iter([Span(lines, end_ns)]))

    def to_edges(self) -> tuple[dict[str, Times], float]:
        """Return the arguments of `from_edges`. This holds the whole waveform in memory."""
        spans = list(self.spans())
        lines = map(np.concatenate, zip(*(span.edges_ns for span in spans), strict=True))
        return dict(zip(self.names, lines, strict=True)), spans[-1].end_ns


def inverted(waveform: Waveform) -> Waveform:
    """Return the waveform with high and low exchanged on every line."""

    def spans() -> Iterator[Span]:
        start_ns = 0.0
        for span in waveform.spans():
            if start_ns == 0 < span.end_ns:
                lines = (e[1:] if 0 in e[:1] else np.r_[0.0, e] for e in span.edges_ns)
                span = Span(tuple(lines), span.end_ns)
            start_ns = span.end_ns
            yield span

    return Waveform(waveform.names, spans)


@dataclass(frozen=True)
class Sampler:
    """An analyzer that samples `phase` periods late, with a clock that is `drift_ppm` fast."""

    rate_hz: float | Fraction = 24_000_000
    phase: float = 0
    drift_ppm: float = 0

    def __post_init__(self) -> None:
        if not 0 < self.rate_hz < math.inf:
            raise EncodeError(f"cannot sample at {self.rate_hz} Hz: give a rate above 0")
        if not 0 <= self.phase < 1:
            raise EncodeError(f"the phase is a share of a sample: give 0 up to 1, not {self.phase}")
        if not abs(self.drift_ppm) <= _MOST_DRIFT_PPM:
            raise EncodeError(
                f"a drift of {self.drift_ppm:g} ppm is another rate: give {_MOST_DRIFT_PPM} at most"
            )

    @property
    def period_ns(self) -> float:
        """The sample period that the analyzer claims."""
        return 1e9 / float(self.rate_hz)

    def in_samples(self, ns: Times) -> Times:
        return ns * ((1 + self.drift_ppm / 1e6) / self.period_ns)

    def ticks(self, waveform: Waveform) -> Iterator[tuple[list[Ticks], int]]:
        """Yield, for each span, the sample numbers of each line's edges and the samples so far.

        Raises EncodeError if a pulse on DIN is shorter than a sample. On the other lines such a
        pulse may be lost, as it would be by a real analyzer.
        """
        held = [np.empty(0, np.int64) for _ in waveform.names]
        last_edge_ns = np.empty(0)
        for span in waveform.spans():
            din_ns = np.concatenate([last_edge_ns, span.edges_ns[0]])
            self._refuse_to_lose_pulses(np.diff(din_ns))
            last_edge_ns = din_ns[-1:]
            end = int(self._tick(np.array(span.end_ns)))
            lines = []
            for line, edges_ns in enumerate(span.edges_ns):
                ticks = _without_pairs(np.concatenate([held[line], self._tick(edges_ns)]))
                ready, held[line] = np.split(ticks, [np.searchsorted(ticks, end)])
                lines.append(ready)
            yield lines, end

    def _tick(self, ns: Times) -> Ticks:
        first_after = np.ceil(self.in_samples(ns) - (self.phase + _TIE_SAMPLES))
        return np.asarray(np.maximum(first_after, 0), np.int64)

    def _refuse_to_lose_pulses(self, widths_ns: Times) -> None:
        if widths_ns.size and self.in_samples(widths_ns.min()) < 1 - _TIE_SAMPLES / 2:
            raise EncodeError(
                f"{float(self.rate_hz) / 1e6:g} MHz is too slow to carry a pulse of "
                f"{widths_ns.min():.0f} ns: sample at {int(1000 / widths_ns.min()) + 1} MHz or more"
            )


def _without_pairs(ticks: Ticks) -> Ticks:
    """Drop pairs of edges that fall between the same two samples, which no analyzer sees."""
    if np.all(ticks[1:] != ticks[:-1]):
        return ticks
    values, counts = np.unique(ticks, return_counts=True)
    return values.compress(counts % 2 == 1)
