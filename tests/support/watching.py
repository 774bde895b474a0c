"""Strips that run for a while, for the tests of `ledwire watch`."""

import sys

from support.binary_formats import Wave, raw_samples
from support.waves import LEAD_NS, pulses_of, sample, wave_of

LEDWIRE = [sys.executable, "-m", "ledwire"]
DIM = ["100804", "020c11", "090109", "030303", "0a1400", "01020f"]
INTERVAL_NS = 2_000_000


def start_ns(frame, interval=INTERVAL_NS):
    return LEAD_NS + frame * interval


def paused(bit=60, low=30_000, colours=DIM):
    pulses = pulses_of(colours)
    pulses[bit][1] = low
    return pulses


def strip(frames, odd=None, interval=INTERVAL_NS, usual=None):
    """Frames at a steady rate. `odd` has other pulses for some of them, or none to skip one."""
    usual, odd = usual or pulses_of(DIM), odd or {}
    return [
        edge
        for frame in range(frames)
        for edge in wave_of(odd.get(frame, usual), start_ns(frame, interval))
    ]


def raw(*waves, **how):
    """The samples of these waves at 24 MHz, as an analyzer sends them."""
    sampled = sample(waves, **how)
    return raw_samples(Wave(sampled.hertz, sampled.samples, dict(enumerate(sampled.lines))))
