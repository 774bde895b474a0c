"""What a scope would record of a wave, and what the meter makes of that."""

import numpy as np

from ledwire.formats.memory import from_samples
from ledwire.survey.supply import find_supply
from ledwire.volts.judge import judge_volts
from ledwire.volts.meter import VoltMeter
from sk6812.protocol.clock import Clock
from sk6812.protocol.widths import Timing
from sk6812.settings import Settings
from support.waves import pulses_of, wave_of

STEP_NS = 10
COLOURS = ["a55a0f", "3cc3f0"]
REST_NS = 60_000


def scoped(high=5.0, low=0.0, rise=8, fall=8, noise=0.02, frames=(COLOURS,), **timing):
    """Volts at 100 MHz. Each edge is an exponential, with `rise` or `fall` as its time constant."""
    pulses = [pulse for frame in frames for pulse in pulses_of(frame, **timing)]
    edges = wave_of(pulses, REST_NS)
    times = np.arange(0, edges[-1] + REST_NS, STEP_NS) + 3.0
    shares, share = np.zeros(len(times)), 0.0
    for number, (start, stop) in enumerate(zip(edges, [*edges[1:], np.inf], strict=True)):
        target, constant = (0, fall) if number % 2 else (1, rise)
        own = slice(*times.searchsorted([start, stop]))
        shares[own] = target + (share - target) * np.exp((start - times[own]) / constant)
        share = target + (share - target) * np.exp((start - stop) / constant)
    return low + (high - low) * shares + np.random.default_rng(1).normal(0, noise, len(times))


def source_of(din, **others):
    return from_samples(np.column_stack([din, *others.values()]), 1e9 / STEP_NS, ["DIN", *others])


def measured(source, chip="sk6812", vdd=None, cuts=(), inverted=False):
    """The readings of every channel but the supply, with the blocks also split at `cuts`."""
    supply = None if vdd is None else find_supply(vdd, source)
    last = [supply.channel] if supply and supply.channel else []
    lines = [channel for channel in source.channels if channel not in last]
    timebase = source.timebase
    timing = Timing(Settings(chip), Clock(timebase.tick_ns, min(timebase.resolution_ns, 200)))
    meter = VoltMeter([line.name for line in lines], timing, supply, inverted)
    start = 0
    for block in source.blocks([channel.signal for channel in lines + last]):
        for cut in sorted({cut for cut in cuts if start < cut < block.end}):
            before, block = block.split(cut)
            meter.feed(before)
        meter.feed(block)
        start = block.end
    meter.finish()
    return meter.readings()


def judged(din, chip="sk6812", vdd=None, inverted=False, **others):
    readings = measured(source_of(din, **others), chip, vdd, inverted=inverted)
    return judge_volts(readings, Settings(chip))


def severities(judgement):
    """Map each rule to its severity, or to `assumed` if it rests on an assumed supply."""
    return {
        each.fault.rule: "assumed"
        if (each.fault.rule, each.channel) in judgement.assumed
        else each.fault.severity
        for each in judgement.findings
    }
