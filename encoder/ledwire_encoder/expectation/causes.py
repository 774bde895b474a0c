"""The cause that a check must name for a fault, and the others that it may name."""

import numpy as np

from ledwire_encoder.encoder import Encoder
from ledwire_encoder.expectation.din import SampledDin
from ledwire_encoder.expectation.findings import DueFindings
from ledwire_encoder.faults import KINDS, Fault
from ledwire_encoder.led import Led
from ledwire_encoder.timing import SURE_LATCH_SHARE
from sk6812.parts import PARTS, Part, parts_sold_as
from sk6812.pixel_format import PixelFormat

# These corrupt the picture without breaking a rule, so they are named even without an error.
_NEED_NO_ERROR = ("underrun", "restarted-frame")
# A low inside a frame is safe below this share of a part's latch time, or of an upper bound on it.
_SAFE_LOW_SHARE, _SAFE_SHARE_OF_BOUND = 0.9, 0.5
# If a part's shortest period was not measured, it is likely this multiple of its own T0H.
_LIKELY_PERIOD_ZEROS = 2.5
# A slow analyzer cannot tell two parts apart if their ones on DOUT are within this ratio.
_ALIKE_RATIO = 1.15


def due_causes(encoder: Encoder, din: SampledDin, due: DueFindings) -> tuple[str | None, set[str]]:
    """Return the cause that must be named, if any, and the others that may be."""
    allowed = set().union(*(_risks(part, din) for part in _likely_parts(encoder)))
    cause = None
    for fault in encoder.faults:
        kind, needs_no_error = KINDS[fault.kind], fault.kind in _NEED_NO_ERROR
        lookalikes = _lookalikes(fault, encoder.format)
        allowed.update(kind.may_diagnose.split(), lookalikes, filter(None, [kind.cause]))
        if len(encoder.faults) == 1 and (due.errors or needs_no_error) and not lookalikes:
            cause = kind.cause
    return cause, allowed - {cause}


def _lookalikes(fault: Fault, pixels: PixelFormat) -> set[str]:
    """Return the causes that give the same waveform as this fault.

    An LED that keeps whole pixels, or one channel more or less, acts like healthy LEDs.
    """
    if fault.kind != "wrong-count" or fault.bits is None:
        return set()
    if fault.bits % pixels.kept_bits == 0:
        return {"wrong-hops"}
    return {"pixel-width"} if abs(fault.bits - pixels.bits) == pixels.depth else set()


def _likely_parts(encoder: Encoder) -> set[Part]:
    """Return the parts that are sold as the chip, and those that its DOUT may resemble."""
    parts = set(parts_sold_as(encoder.chip))
    if encoder.hops:
        led = Led.of(encoder.chip, encoder.part)
        least_ns, most_ns = sorted([led.shortest_one_ns, led.output_ns[1]])
        least_ns, most_ns = least_ns / _ALIKE_RATIO, most_ns * _ALIKE_RATIO
        parts.update(part for part in PARTS if least_ns <= part.dout_one_ns <= most_ns)
    return parts


def _risks(part: Part, din: SampledDin) -> set[str]:
    """Return the causes for which this part may misread the signal, even if that is legal."""
    inside = din.low_is_inside
    safe_share = _SAFE_SHARE_OF_BOUND if part.latch_is_upper_bound else _SAFE_LOW_SHARE
    shortest_period_ns = part.min_period_ns or _LIKELY_PERIOD_ZEROS * part.dout_zero_ns
    resets_ns = din.lows.least_ns[din.starts[1:] - 1]
    at_risk = {
        "long-zero jitter": din.highs.most_ns[din.bits == 0] > part.zero_max_ns,
        "short-one jitter": din.highs.least_ns[din.bits == 1] < part.one_min_ns,
        "short-reset": resets_ns <= SURE_LATCH_SHARE * part.latch_ns,
        "interrupt byte-gap": din.lows.most_ns[inside] >= safe_share * part.latch_ns,
        "bit-rate": din.periods.least_ns[inside] < shortest_period_ns,
    }
    return {cause for names, flags in at_risk.items() if np.any(flags) for cause in names.split()}
