"""Waves for chips of any format: their polarity, and what they pass on."""

import itertools

from support.waves import sample, through_led


def on_the_wire(chip, waves, hertz=24_000_000, start=0, end=None):
    """Sample these waves, and invert them if the chip idles high."""
    sampled = sample(waves, hertz, start, end)
    lines = [(level ^ chip.format.idle_high, edges) for level, edges in sampled.lines]
    return sampled._replace(lines=lines)


def through_chip(chip, wave, delay=100):
    """Return what this chip sends on DOUT for this input.

    It keeps its own pixels. Like a TM1814, it sends the header while it receives the next bits.
    """
    latch, threshold = min(20_000, chip.reset_ns - 1000), sum(chip.output_ns) / 2
    kept = chip.format.kept_bits
    if not wave:
        return []
    firsts = [0, *(at for at in range(2, len(wave), 2) if wave[at] - wave[at - 1] >= latch)]
    out = []
    for start, stop in itertools.pairwise([*firsts, len(wave)]):
        frame = wave[start:stop]
        passed = through_led(frame, kept, chip.output_ns, delay, threshold)
        for at in range(0, min(2 * chip.format.header_bits, len(passed)), 2):
            passed[at + 1] = passed[at] + chip.output_ns[frame[at + 1] - frame[at] > threshold]
        out += passed
    return out
