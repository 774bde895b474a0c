"""What can go wrong on purpose. `inject` carries out a sender's faults, and `damage` an LED's."""

from ledwire_encoder.faults.fault import Fault
from ledwire_encoder.faults.kinds import KINDS, LED_KINDS

__all__ = ["KINDS", "LED_KINDS", "Fault"]
