"""Waveforms from lists of numbers, with no help from the encoder.

A wave is a list of edge times in ns, starting with a rise. A `Sampled` has them as an analyzer
would see them.
"""

import math
from collections import namedtuple
from fractions import Fraction

import numpy as np

import ledwire
from ledwire.formats.capture import Block, Capture, Channel, Timebase

LEAD_NS = 400_000
Sampled = namedtuple("Sampled", "hertz samples lines")


def bits_of(colours, order="GRB"):
    """The wire's bits for `rrggbb[ww]` colours."""
    return [
        bytes.fromhex(colour)["RGBW".index(letter)] >> shift & 1
        for colour in colours
        for letter in order
        for shift in range(7, -1, -1)
    ]


def pulses_of(colours, order="GRB", zero=300, one=750, period=1250, reset=300_000):
    """One frame as [high, low] in ns."""
    pulses = [
        [one if bit else zero, period - (one if bit else zero)] for bit in bits_of(colours, order)
    ]
    pulses[-1][1] = reset
    return pulses


def wave_of(pulses, lead=LEAD_NS):
    edges, now = [], lead
    for high, low in pulses:
        edges += [now, now + high]
        now += high + low
    return edges


def through_led(wave, keeps=24, highs=(288, 610), delay=100, threshold=500, latch=50_000):
    """What an LED sends on for this input."""
    out, count, last_fall = [], 0, -math.inf
    for rise, fall in zip(wave[0::2], wave[1::2], strict=True):
        count = 1 if rise - last_fall >= latch else count + 1
        last_fall = fall
        if count > keeps:
            out += [rise + delay, rise + delay + highs[fall - rise > threshold]]
    return out


def sample(waves, hertz=24_000_000, start=0, end=None):
    """Sample n is the level at `start` + n periods. Pulses between two samples are lost."""
    if end is None:
        end = max(wave[-1] for wave in waves if wave) + LEAD_NS

    def first_at(time):
        return math.ceil(Fraction(time - start) * hertz / 10**9)

    samples = max(first_at(end), 1)
    lines = []
    for wave in waves:
        level, edges = 0, []
        for tick in map(first_at, wave):
            if tick <= 0:
                level ^= 1
            elif edges and edges[-1] == tick:
                edges.pop()
            elif tick < samples:
                edges.append(tick)
        lines.append((level, edges))
    return Sampled(hertz, samples, lines)


def names_of(sampled):
    return ["DIN", *(["DOUT"] if len(sampled.lines) == 2 else ["DOUT1", "DOUT2", "DOUT3"])][
        : len(sampled.lines)
    ]


class MemoryCapture(Capture):
    """A capture of a `Sampled`, which gives its edges in blocks that end at `cuts`."""

    name = format = "memory"

    def __init__(self, sampled, cuts=(), names=None):
        tick_ns = Fraction(10**9, sampled.hertz)
        self.timebase = Timebase(tick_ns, tick_ns, "stated")
        self.channels = [Channel(name, at) for at, name in enumerate(names or names_of(sampled))]
        self._lines = [(level, np.array(edges, np.int64)) for level, edges in sampled.lines]
        self._ends = sorted({cut for cut in cuts if 0 < cut < sampled.samples} | {sampled.samples})

    def blocks(self, signals):
        start = 0
        for end in self._ends:
            levels, parts = [], []
            for level, edges in (self._lines[signal] for signal in signals):
                first, stop = edges.searchsorted([start, end]).tolist()
                levels.append(level ^ first & 1)
                parts.append(edges[first:stop])
            yield Block(end, levels, parts, None)
            start = end


def check(sampled, cuts=(), names=None, **options):
    return ledwire.check(MemoryCapture(sampled, cuts, names), **options)


def check_lanes(sampled, cuts=(), names=None, **options):
    return ledwire.check_lanes(MemoryCapture(sampled, cuts, names), **options)


def decode(sampled, cuts=(), names=None, **options):
    """Return the frames of DIN and of every probe, unless `douts` chooses the probes."""
    if names is None:
        options.setdefault("douts", names_of(sampled)[1:])
    return list(ledwire.decode(MemoryCapture(sampled, cuts, names), **options))


def errors_of(report):
    return {finding.rule for finding in report.findings if finding.severity == "error"}
