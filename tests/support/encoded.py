"""Reading an encoded waveform in the plainest way, with nothing of the decoder."""

import random
from itertools import pairwise

from ledwire_encoder.waveform import inverted


def edges_of(waveform, name="DIN"):
    return waveform.to_edges()[0][name].tolist()


def pulses_of(waveform, name="DIN"):
    """The high and the low of each bit. The last low runs to the end."""
    lines, end_ns = waveform.to_edges()
    widths = [b - a for a, b in pairwise([*lines[name].tolist(), end_ns])]
    return list(zip(widths[0::2], widths[1::2], strict=True))


def frames_of(waveform, name="DIN", threshold_ns=525, latch_ns=50_000):
    """A string of 0 and 1 for each frame."""
    text = "".join(
        "01"[high > threshold_ns] + " " * (low >= latch_ns)
        for high, low in pulses_of(waveform, name)
    )
    return text.split()


def bits_of(frame, order="GRB"):
    """The bits that the datasheet wants on the wire for these red, green, blue(, white) bytes."""
    starts = range(0, len(frame), len(order))
    return "".join(f"{frame[at + 'RGBW'.index(colour)]:08b}" for at in starts for colour in order)


def upright(waveform, chip):
    """Invert the waveform if the chip idles high, so that the highs carry the bits."""
    return inverted(waveform) if chip.format.idle_high else waveform


def random_frame(pixels, leds, seed=0):
    """Return random colours. No level is full, because a TM1829 takes that as a command."""
    rng, size = random.Random(seed), pixels.size // len(pixels.channels)
    levels = (rng.randrange(pixels.full) for _ in range(leds * len(pixels.channels)))
    return b"".join(level.to_bytes(size, "big") for level in levels)


def pixel_bits_of(frame, pixels):
    """`bits_of` for any pixel format."""
    size, text = pixels.size // len(pixels.channels), ""
    for start in range(0, len(frame), pixels.size):
        for letter in pixels.order:
            at = start + size * pixels.channels.find(letter)
            level = 0 if letter == "X" else int.from_bytes(frame[at : at + size], "big")
            bits = f"{level:0{pixels.depth}b}"
            text += bits[-4:] + bits[:-4] if pixels.low_nibble_first else bits
    return text
