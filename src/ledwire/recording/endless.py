"""An analyzer as a capture without end. Whenever the analyzer stops, it is started again."""

import contextlib
import time
from collections.abc import Callable, Generator, Sequence
from fractions import Fraction

import numpy as np

from ledwire.errors import LedwireError
from ledwire.formats.capture import Block, Capture, Channel, sample_timebase
from ledwire.formats.raw import RawCapture, delayed
from ledwire.recording.analyzer import Analyzer

# An analyzer that streams sends something many times a second. After this long, it has hung.
_STALL_S = 5
# The pause before a restart. It doubles up to the second figure while the analyzer stays away.
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.1, 2.0


class EndlessCapture(Capture):
    """Streams these channels. The time between two runs of the analyzer is a gap.

    `say` gets a message when the analyzer cannot be restarted at once. Raises LedwireError.
    """

    rereadable = False

    def __init__(
        self, analyzer: Analyzer, names: Sequence[str], say: Callable[[str], None]
    ) -> None:
        if not analyzer.can_stream:
            raise LedwireError(
                f"the driver {analyzer.name} cannot record continuously: "
                "use ledwire capture, or name another analyzer with --driver"
            )
        self._analyzer, self._say = analyzer, say
        self._layout = analyzer.select({name: name for name in names})
        self._rate = Fraction(self._layout.rate_hz)
        self.name, self.format, self.provenance = analyzer.name, "raw samples", analyzer.provenance
        self.channels = [Channel(name, bit) for name, bit in self._layout.bits.items()]
        self.timebase = sample_timebase(self._rate, from_option=False)

    def blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        last: Block | None = None
        pause_s, stopped_at = _FIRST_PAUSE_S, 0.0
        while True:
            before = last
            try:
                with contextlib.closing(self._one_run(signals)) as blocks:
                    start = 0
                    for block in blocks:
                        if last and last is before:
                            # The analyzer counted no samples meanwhile, so our clock has to serve.
                            start = last.end + round((time.monotonic() - stopped_at) * self._rate)
                            last = _after_gap(last, block, start)
                        else:
                            last = delayed(block, start) if start else block
                        stopped_at, pause_s = time.monotonic(), _FIRST_PAUSE_S
                        yield last
            except LedwireError as error:
                if last is None:
                    raise
                if last is before and pause_s == 2 * _FIRST_PAUSE_S:  # the first restart
                    self._say(f"the analyzer has stopped, and is tried until it is back: {error}")
            time.sleep(pause_s)
            pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)

    def _one_run(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        with (
            self._analyzer.run(None) as pipe,
            contextlib.closing(RawCapture(pipe, self._rate, self._layout.unitsize)) as samples,
        ):
            pipe.timeout_s = _STALL_S
            yield from samples.blocks(signals)


def _after_gap(last: Block, first: Block, start: int) -> Block:
    """Return the `first` block of a new run, which follows the block `last` and begins at `start`.

    A line that has changed its level in the gap gets an edge at the gap's end.
    """
    block = delayed(first, start)
    levels = [level ^ len(edges) & 1 for level, edges in zip(last.levels, last.edges, strict=True)]
    edges = [
        np.concatenate((np.full(old ^ new, start), ticks))
        for old, new, ticks in zip(levels, block.levels, block.edges, strict=True)
    ]
    return block._replace(levels=levels, edges=edges, gaps=[(last.end, start), *block.gaps])
