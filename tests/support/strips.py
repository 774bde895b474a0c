"""Seeded strips for a test to spoil, built without the encoder.

Drivers, colours, lengths, rests, sample rates and the places where the capture is cut all vary.
A frame is an array of [high, low] in ns, whose last low is the rest after it.
"""

import colorsys
import random

import numpy as np

from support.waves import Sampled, check, through_led

# (T0H, T1H, period) of drivers that are legal for an SK6812.
DRIVERS = [(300, 750, 1250), (320, 750, 1270), (312, 812, 1250), (375, 875, 1250), (250, 875, 1250),
           (300, 900, 1200), (350, 700, 1300), (312, 937, 1250)]  # fmt: skip
RATES_MHZ = [12, 16, 20, 24, 24, 24, 25, 48, 50, 100]
VARIED = ("noise", "dim", "rainbow", "fire")
STYLES = (*VARIED, "solid", "few", "wipe", "chase", "fade")


class Strip:
    """Healthy frames, in three forms that a test can change.

    `levels` has each frame's pixels in the order of the wire, `bits` its bits, and `frames` its
    pulses. `size` is the bits of a pixel, and `options` are for `ledwire.check`.
    """

    def __init__(self, seed, styles=STYLES):
        self.rng = rng = random.Random(seed)
        self.zero, self.one, self.period = rng.choice(DRIVERS)
        self.order = rng.choice(["GRB", "GRB", "GRBW"])
        self.size = 8 * len(self.order)
        self.leds = rng.choice([rng.randint(6, 16), rng.randint(17, 70)])
        self.mhz = rng.choice(RATES_MHZ)
        self.rest = rng.choice([320_000, 1_000_000, 15_000_000])
        self.style = rng.choice(styles)
        self.count = rng.randint(5, 8)
        self.cut = rng.random() < 0.3
        # If set, this overrides `cut`: the capture starts and ends at these shares of the edges.
        self.window = None
        self.inverted = False
        self.probed = None
        self.options = {}
        self.paint(len(self.order))

    def paint(self, channels):
        rng, leds = self.rng, self.leds
        colour = np.array(rng.sample([0, 255, rng.randint(1, 254), 0][:channels], channels))
        hue, top = rng.random(), rng.choice([255, 128, 48])

        def shade(turn, value=1.0):
            return [top * level for level in colorsys.hsv_to_rgb(turn % 1, 1, value)] + [0]

        def pixel(led, frame):
            return {
                "noise": lambda: list(rng.randbytes(4)),
                "dim": lambda: [rng.randrange(1, 24) for _ in range(4)],
                "rainbow": lambda: shade(hue + led / leds + frame / 50),
                "fire": lambda: shade(rng.uniform(0, 0.12), rng.uniform(0.2, 1)),
                "solid": lambda: colour,
                "few": lambda: colour * (led % 7 == 1),
                "wipe": lambda: colour * (led <= frame + leds // 3),
                "chase": lambda: colour * ((led + frame) % 3 == 0),
                "fade": lambda: colour * (frame + 2) // 10,
            }[self.style]()[:channels]

        frames = [[pixel(led, frame) for led in range(leds)] for frame in range(self.count)]
        self.levels = [np.array(frame).astype(np.uint8) for frame in frames]
        self.send(map(np.unpackbits, self.levels))

    def send(self, frames):
        """Replace the frames with these bits, sent with healthy timing."""
        self.bits = list(frames)
        highs = [np.where(bits, float(self.one), self.zero) for bits in self.bits]
        self.frames = [np.column_stack((each, self.period - each)) for each in highs]
        for frame in self.frames:
            frame[-1, 1] = self.rest * self.rng.uniform(1, 1.03)

    def some_frames(self):
        """Return the numbers of one or two frames that the capture shows whole."""
        return sorted(self.rng.sample(range(1, len(self.frames) - 1), self.rng.randint(1, 2)))

    def expect(self):
        """Give the colours that were painted to the check, as its `expect` option."""
        columns = [self.order.index(letter) for letter in "RGBW"[: len(self.order)]]
        frames = (levels[:, columns].tobytes() for levels in self.levels)
        self.options["expect"] = [data.hex(" ", len(columns)).split() for data in frames]
        self.cut = False

    def probe(self, kept_bits=None):
        self.probed = lambda din: [din, through_led(din, kept_bits or self.size)]

    def sampled(self):
        rng = random.Random(self.rng.random())
        lead = 400_000
        times = lead + np.cumsum([0, *np.concatenate(self.frames).ravel()])[:-1]
        times = times * (1 + rng.uniform(-1e-4, 1e-4)) + rng.choice([0, 0, 8]) * _noise(rng, times)
        start, end = rng.uniform(0, 99), times[-1] + lead
        if self.cut:
            start = times[int(rng.uniform(0, 1.8) * len(self.frames[0]))] - 1
            end = times[-int(rng.uniform(0.2, 1.8) * len(self.frames[-1]))] + 1
        if self.window:
            start, end = (times[int(share * (len(times) - 1))] + 1 for share in self.window)
        waves = self.probed(times.tolist()) if self.probed else [times]
        if self.inverted:
            waves = [[-1, *waves[0]]]
        lines = [_line(np.array(wave), start, end, self.mhz / 1000) for wave in waves]
        return Sampled(self.mhz * 10**6, int((end - start) * self.mhz / 1000), lines)

    def report(self):
        return check(self.sampled(), order=self.order, **self.options)


def _noise(rng, like):
    return np.random.default_rng(rng.getrandbits(32)).random(len(like))


def _line(wave, start, end, per_ns):
    """Return the first level and the edges in samples. A pulse between two samples is lost."""
    ticks = np.ceil((wave - start) * per_ns).astype(np.int64)
    seen, counts = np.unique(
        ticks[(ticks > 0) & (ticks < int((end - start) * per_ns))], return_counts=True
    )
    return int(np.count_nonzero(ticks <= 0)) % 2, seen[counts % 2 == 1].tolist()
