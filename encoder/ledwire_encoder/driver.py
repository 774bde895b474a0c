"""The driver: turns bits into highs and lows, applies faults and jitter, and yields the edges."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ledwire_encoder.bits import Bits
from ledwire_encoder.faults import Fault
from ledwire_encoder.faults.burst import LOW, Burst
from ledwire_encoder.faults.inject import Injector
from ledwire_encoder.timing import Timing, typical_reset_ns
from ledwire_encoder.waveform import Span
from sk6812.chips import Chip
from sk6812.pixel_format import PixelFormat

_SPAN_BITS = 1 << 15


def drive(
    frames: Iterable[Bits],
    chip: Chip,
    pixels: PixelFormat,
    timing: Timing,
    faults: Sequence[Fault],
    jitter_ns: int,
    seed: int,
) -> Iterator[Span]:
    """Yield DIN for these frames, with a reset before the first and after the last."""
    injector = Injector(faults, chip)
    kinds = {fault.kind for fault in faults}
    # numpy keeps PCG64's raw output the same between versions, but not that of a Generator.
    noise = np.random.PCG64(seed)
    # Start with a typical reset, which shows that the first frame is whole. The timing's own reset
    # could be seconds long.
    rest_ns = float(typical_reset_ns(chip))
    now_ns = timing.t0l_ns if "no-reset" in kinds else rest_ns
    starts_high = pixels.idle_high != ("inverted" in kinds)
    yield Span((np.zeros(int(starts_high)),), now_ns)

    for bits, following in itertools.pairwise(itertools.chain(frames, [None])):
        assert bits is not None
        burst = Burst(bits, pixels, timing, is_last=following is None)
        injector.inject(burst)
        if burst.reset_ns and not burst.is_cut:
            burst.widths_ns[-1, LOW] = rest_ns if burst.is_last else burst.reset_ns
        widths_ns = np.concatenate([burst.before_ns, burst.widths_ns.ravel()])
        if jitter_ns:
            moved_ns = widths_ns[:-1]
            moved_ns += noise.random_raw(moved_ns.size) % (2 * jitter_ns + 1)
            np.maximum(moved_ns - jitter_ns, 1, out=moved_ns)
        for start in range(0, widths_ns.size, 2 * _SPAN_BITS):
            times_ns = np.cumsum(np.r_[now_ns, widths_ns[start : start + 2 * _SPAN_BITS]])
            now_ns = float(times_ns[-1])
            yield Span((times_ns[:-1],), now_ns)
        if burst.is_cut:
            break
    injector.finish()
