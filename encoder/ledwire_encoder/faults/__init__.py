"""Faults to put into a waveform. `inject` applies those of the sender, `damage` those of LEDs."""

from ledwire_encoder.faults.fault import KINDS, LED_KINDS, Fault

__all__ = ["KINDS", "LED_KINDS", "Fault"]
