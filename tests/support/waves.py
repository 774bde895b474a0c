"""Waveforms from lists of numbers, with no help from the encoder, and both ways to decode them.

A wave is a list of edge times in ns, starting with a rise. A `Sampled` has them as an analyzer
would see them.
"""

import math
from collections import namedtuple
from fractions import Fraction

import numpy as np

from ledwire.assess.checking import Checking
from ledwire.formats.capture import Block, Capture, Channel, Timebase
from ledwire.lane.decoding import Decoding
from ledwire.lane.findings import Findings
from ledwire.lane.pipeline import Pipeline, Reading
from sk6812.host.slicer import LATCHED, Probes, Slicer
from sk6812.protocol.clock import Clock
from sk6812.protocol.events import Listener
from sk6812.protocol.frames import InputFramer
from sk6812.protocol.timing import Judge
from sk6812.settings import Settings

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
    """Gives its edges in blocks that end at `cuts`."""

    format = "memory"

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


def check(sampled, cuts=(), names=None, expect=None, ignore=(), **options):
    capture = MemoryCapture(sampled, cuts, names)
    checking = Checking(Pipeline(Reading("memory", **options), capture), expect, ignore)
    checking.read()
    return checking.report()


def decode(sampled, cuts=(), names=None, **options):
    capture = MemoryCapture(sampled, cuts, names)
    return list(Decoding(Pipeline(Reading("memory", **options), capture)).frames())


def errors_of(report):
    return {finding.rule for finding in report.findings if finding.severity == "error"}


class Heard(Listener):
    """What the decoder's own loop makes of a capture."""

    def __init__(self, sampled, hops=1, **settings):
        tick_ns = Fraction(10**9, sampled.hertz)
        judge = Judge(Settings(**settings), Clock(tick_ns, tick_ns))
        self.frames = {"DIN": [], "DOUT": []}
        self.results = []
        self._colours = {"DIN": [], "DOUT": []}
        self._findings = Findings()
        if len(sampled.lines) == 1:
            self._follow_one(Slicer(InputFramer("DIN", judge, [self])), sampled)
        else:
            self._follow_two(Probes(judge, hops, self), sampled)
        self.findings = [group.result(judge.clock) for group in self._findings.in_order()]

    def _follow_one(self, slicer, sampled):
        level, edges = sampled.lines[0]
        edges = [0] * level + edges
        for tick in edges:
            slicer.edge(tick)
        if (
            edges
            and len(edges) % 2 == 0
            and sampled.samples > edges[-1] + slicer.framer.judge.latch
        ):
            slicer.edge(LATCHED)
        slicer.finish()

    def _follow_two(self, probes, sampled):
        levels = [level for level, _ in sampled.lines]
        changes = [set(edges) for _, edges in sampled.lines]
        deadline = probes.step(0, *map(bool, levels))
        for tick in [*sorted(changes[0] | changes[1]), sampled.samples]:
            while deadline is not None and deadline < tick:
                deadline = probes.step(deadline, *map(bool, levels))
            if tick < sampled.samples:
                levels = [
                    level ^ (tick in edges) for level, edges in zip(levels, changes, strict=True)
                ]
                deadline = probes.step(tick, *map(bool, levels))
        probes.finish()

    def received(self, bits):
        if bits.colours:
            self._colours[bits.frame.channel].append(bits.colours.hex())

    def ended(self, frame):
        self.frames[frame.channel].append(self._colours[frame.channel])
        self._colours[frame.channel] = []

    def forwarded(self, result):
        self.results.append(result)

    def found(self, finding):
        self._findings.found(finding)
