"""The reference encoder: pixels to a waveform that is right, or wrong on purpose.

It shares tables of facts with the decoder and none of its logic, so that each checks the other.
"""

from ledwire_encoder.chain import Chain
from ledwire_encoder.encoder import Encoder
from ledwire_encoder.errors import EncodeError
from ledwire_encoder.expectation import Expectation
from ledwire_encoder.faults import Fault
from ledwire_encoder.spi import SpiPattern
from ledwire_encoder.timing import Timing
from ledwire_encoder.waveform import Sampler, Span, Waveform

__all__ = [
    "Chain",
    "EncodeError",
    "Encoder",
    "Expectation",
    "Fault",
    "Sampler",
    "Span",
    "SpiPattern",
    "Timing",
    "Waveform",
]
