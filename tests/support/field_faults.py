"""Builders that put the faults that people really have into a seeded `Strip`.

Each builder changes a healthy strip, so the right answer is known from what was done. A builder in
`FAULTS` is named after the cause that it must get. Those in `CAUSELESS` make faults that have no
known cause, and those in `HEALTHY` make unusual strips that have no fault.
"""

import numpy as np

from support.strips import STYLES, VARIED, Strip

FAULTS, CAUSELESS, HEALTHY = {}, {}, {}

# What a builder changes. They are applied in this order, because new bits replace all the pulses.
BITS, PULSES, PROBES = range(3)


def _listed(table, changes, styles=STYLES):
    """Add a builder to a table, under its own name.

    Give `styles=VARIED` for a fault that shows only in colours that differ along the strip.
    """

    def add(builder):
        builder.changes, builder.styles = changes, styles
        table[builder.__name__.rstrip("_").replace("_", "-")] = builder
        return builder

    return add


def spoiled(builders, seed):
    """Return a strip with these builders applied. The same arguments give the same strip."""
    names = " ".join(builder.__name__ for builder in builders)
    strip = Strip(f"{names} {seed}", min((builder.styles for builder in builders), key=len))
    for builder in sorted(builders, key=lambda builder: builder.changes):
        builder(strip)
    return strip


@_listed(FAULTS, BITS)
def pixel_width(strip):
    while strip.leds % 3 == 0 or strip.leds % 4 == 0:
        strip.leds += 1
    strip.paint(7 - len(strip.order))


@_listed(FAULTS, BITS)
def stray_bits(strip):
    stray = np.full(strip.rng.randint(1, 7), strip.rng.randrange(2))
    first = strip.rng.random() < 0.3
    strip.send(np.r_[stray, bits] if first else np.r_[bits, stray] for bits in strip.bits)


@_listed(FAULTS, BITS)
def missing_bits(strip):
    lost = strip.rng.randint(1, 7)
    strip.send(bits[:-lost] for bits in strip.bits)


@_listed(FAULTS, BITS)
def short_frame(strip):
    strip.options["leds"] = strip.leds + strip.rng.choice([1, 1, 2, strip.leds, 2 * strip.leds])


@_listed(FAULTS, BITS)
def long_frame(strip):
    strip.options["leds"] = strip.leds
    padding = np.zeros(strip.size * strip.rng.choice([1, 1, 2, 5, 20]), int)
    strip.send(np.r_[bits, padding] for bits in strip.bits)


@_listed(FAULTS, BITS)
def aborted_frame(strip):
    strip.options["leds"] = strip.leds
    frames, unit = strip.bits, strip.rng.choice([1, strip.size])
    for at in strip.some_frames():
        sent = strip.rng.randrange(strip.size, len(frames[at]) - strip.size, unit)
        frames[at] = frames[at][:sent]
    strip.send(frames)


@_listed(FAULTS, BITS, VARIED)
def underrun(strip):
    frames, block = strip.bits, strip.rng.choice([32, 48, 64])
    for at in strip.some_frames():
        place = block * strip.rng.randint(2, len(frames[at]) // block)
        stale = place - block * strip.rng.randint(1, 2)
        frames[at] = np.insert(frames[at], place, frames[at][stale : stale + block])
    strip.send(frames)


@_listed(FAULTS, BITS, VARIED)
def restarted_frame(strip):
    rng, frames = strip.rng, strip.bits
    lost = {
        at: rng.randrange(2 * strip.size + 1, len(frames[at]) - 8, 2) for at in strip.some_frames()
    }
    strip.send(np.r_[bits[: lost.get(at, 0)], bits] for at, bits in enumerate(frames))
    pause = rng.choice([0, 8_000, 30_000])
    for at, bits in lost.items():
        strip.frames[at][bits - 1, 1] += pause


@_listed(FAULTS, BITS, VARIED)
def colour_order(strip):
    order = [*strip.rng.choice([[1, 0, 2], [2, 1, 0], [0, 2, 1], [1, 2, 0], [2, 0, 1]]), 3]
    strip.send(np.unpackbits(each[:, order[: len(strip.order)]]) for each in strip.levels)
    strip.expect()


@_listed(FAULTS, BITS, VARIED)
def bit_order(strip):
    strip.send(bits.reshape(-1, 8)[:, ::-1].ravel() for bits in strip.bits)
    strip.expect()


@_listed(FAULTS, BITS, VARIED)
def reversed_(strip):
    strip.send(np.unpackbits(levels[::-1]) for levels in strip.levels)
    strip.expect()


@_listed(FAULTS, BITS, VARIED)
def shifted(strip):
    late = strip.rng.choice([1, -1, 3, 8, -8, strip.size, -strip.size, 2 * strip.size])
    black = np.zeros(abs(late), int)
    strip.send(
        np.r_[black, each[:-late]] if late > 0 else np.r_[each[-late:], black]
        for each in strip.bits
    )
    strip.expect()


def _retime(strip, old, new):
    keep_period = strip.rng.random() < 0.7
    for frame in strip.frames:
        frame[frame[:, 0] == old] += new - old, (old - new) * keep_period


@_listed(FAULTS, PULSES)
def long_zero(strip):
    strip.mhz = max(strip.mhz, 16)
    _retime(strip, strip.zero, strip.rng.randint(470, min(580, strip.one - 190)))


@_listed(FAULTS, PULSES)
def short_one(strip):
    strip.mhz = max(strip.mhz, 16)
    _retime(strip, strip.one, strip.rng.randint(max(440, strip.zero + 150), 570))


@_listed(FAULTS, PULSES)
def short_zero(strip):
    strip.mhz = max(strip.mhz, 48)
    _retime(strip, strip.zero, strip.rng.randint(90, 170))


@_listed(FAULTS, PULSES)
def long_one(strip):
    longer = strip.rng.randint(1120, 1600) - strip.one
    lengthens_zeros_too = strip.rng.random() < 0.5
    for frame in strip.frames:
        is_one = frame[:, 0] == strip.one
        frame[is_one, 0] += longer
        frame[~is_one, 1] += longer * lengthens_zeros_too


@_listed(FAULTS, PULSES)
def jitter(strip):
    """A timer's compare value comes late now and then, and the period stays."""
    rng = strip.rng
    strip.mhz = max(strip.mhz, 20)
    share = rng.choice([0.02, 0.05, 0.15])
    for frame in strip.frames:
        zeros = np.flatnonzero(frame[:-1, 0] == strip.zero).tolist()
        for at in rng.sample(zeros, min(len(zeros), 2 + int(share * len(zeros)))):
            late = rng.uniform(460, 590) - strip.zero
            frame[at] += late, -late


@_listed(FAULTS, PULSES)
def bit_rate(strip):
    factor = strip.rng.choice([0.5, 0.5, 2, 2, 0.6, 0.667, 0.75, 1.5, 1.6, 3, 4, 0.4])
    strip.mhz = max(strip.mhz, 20 * (factor < 1))
    for frame in strip.frames:
        frame.ravel()[:-1] *= factor


@_listed(FAULTS, PULSES)
def idle_high(strip):
    rng = strip.rng
    early = rng.choice([rng.randint(3_000, 100_000), rng.randint(100_000, 2_000_000)])
    never_low = rng.random() < 0.2
    for frame in strip.frames:
        frame[0, 0] += early + 300_000 * never_low
        if never_low:
            frame[-1, 1] = strip.period - strip.zero


@_listed(FAULTS, PULSES)
def interrupt(strip):
    """A periodic interrupt stretches a high or a low. Its timer also runs between frames."""
    rng = strip.rng
    kinds = [(0, 2_000, 12_000), (1, 21_000, 45_000), (1, 55_000, 180_000)]
    level, least, most = rng.choice(kinds + [(1, 250_000, 900_000)] * (strip.rest > 10**6))
    extra = rng.randint(least, most)
    interval = rng.choice([500_000, 1_000_000, 1_024_000, 2_000_000])
    second = strip.frames[1][:-1].sum()
    now, due = 0, rng.uniform(0.1, 0.9) * second
    for frame in strip.frames[1:]:
        for at in range(len(frame)):
            if now >= due:
                due += (interval + extra) * ((now - due) // (interval + extra) + 1)
                frame[at, level] += extra * (0 < at < len(frame) - 1)
            now += frame[at, 0] + frame[at, 1]


@_listed(FAULTS, PULSES)
def byte_gap(strip):
    rng = strip.rng
    word = rng.choice([8, 8, 16, 24, 32, 4, 64])
    level, extra = rng.choice([(1, rng.randint(21_000, 45_000))] * 3 + [(0, 2_500), (1, 70_000)])
    for frame in strip.frames:
        frame[word - 1 : -1 : word, level] += extra


@_listed(FAULTS, PULSES)
def short_reset(strip):
    low = strip.rng.choice([strip.rng.randint(22_000, 48_000), strip.rng.randint(52_000, 190_000)])
    for frame in strip.frames[:-1]:
        frame[-1, 1] = low


@_listed(FAULTS, PULSES)
def glitch(strip):
    rng = strip.rng
    strip.mhz = max(strip.mhz, 20)
    share, width = rng.choice([0.004, 0.02, 0.1, 0.5]), rng.randint(50, 100)
    ringing = rng.random() < 0.6
    for number, frame in enumerate(strip.frames):
        roomy = np.flatnonzero(frame[:-1, 1] > 300).tolist()
        places = np.sort(rng.sample(roomy, 2 + int(share * len(roomy))))
        lows = frame[places, 1]
        after = [rng.uniform(60, 120 if ringing else min(low, 1000) - width - 60) for low in lows]
        spikes = np.column_stack((np.full(len(places), width), lows - after - width))
        frame[places, 1] = after
        strip.frames[number] = np.insert(frame, places + 1, spikes, axis=0)


def _serial(text, baud):
    """Return the pulses of a UART that sends this text, after which its pin is set low."""
    bytes_sent = [[0, *(byte >> bit & 1 for bit in range(8)), 1] for byte in text]
    levels = np.concatenate([[1] * 40, *bytes_sent, [1] * 40, [0]])
    widths = np.diff(np.flatnonzero(np.diff(levels, prepend=0))) * 1e9 / baud
    return np.append(widths, 1_500_000).reshape(-1, 2)


@_listed(FAULTS, PULSES)
def other_traffic(strip):
    rng = strip.rng
    traffic = _serial(
        b"boot: rst 0x%x\r\n" % rng.getrandbits(24), rng.choice([9600, 74880, 460800])
    )
    if rng.random() < 0.4:
        noise = [10 ** rng.uniform(2.3, 5.3) for _ in range(2 * rng.randint(15, 80) - 1)]
        traffic = np.append(noise, 1_000_000).reshape(-1, 2)
    strip.frames.insert(rng.choice([0, 0, 3]), traffic)
    strip.cut = False


@_listed(FAULTS, PULSES)
def inverted(strip):
    strip.inverted = True


@_listed(FAULTS, PULSES)
def dead_led(strip):
    strip.probed = lambda din: [din, []]


@_listed(FAULTS, PROBES)
def swapped_probes(strip):
    strip.probe()
    probed = strip.probed
    strip.probed = lambda din: probed(din)[::-1]


@_listed(FAULTS, PROBES)
def wrong_hops(strip):
    strip.probe(strip.rng.randint(2, 5) * strip.size)


@_listed(FAULTS, PROBES)
def faulty_led(strip):
    strip.probe(strip.size + strip.rng.choice([-3, -1, 1, 2, 5]))


@_listed(CAUSELESS, BITS, VARIED)
def dimmed(strip):
    strip.send(np.unpackbits(levels // strip.rng.choice([2, 3])) for levels in strip.levels)
    strip.expect()


@_listed(CAUSELESS, BITS)
def frames_cut_short_anywhere(strip):
    frames = strip.bits
    for at in strip.some_frames():
        frames[at] = frames[at][
            : strip.size * strip.rng.randrange(strip.leds) + strip.rng.randint(9, 15)
        ]
    strip.send(frames)


@_listed(CAUSELESS, BITS)
def bits_lost_now_and_then(strip):
    frames = strip.bits
    for lost, at in enumerate(strip.some_frames(), 1):
        frames[at] = np.delete(frames[at], strip.rng.sample(range(len(frames[at])), lost))
    strip.send(frames)


@_listed(CAUSELESS, PULSES)
def highs_of_any_length(strip):
    for frame in strip.frames:
        frame[:, 0] = [strip.rng.uniform(200, 1000) for _ in frame]
        frame[:-1, 1] = 1300 - frame[:-1, 0]


@_listed(CAUSELESS, PULSES)
def some_lows_too_short(strip):
    for frame in strip.frames:
        frame[strip.rng.sample(range(len(frame) - 1), len(frame) // 4), 1] = 160


@_listed(HEALTHY, PROBES)
def animation(strip):
    if strip.rng.random() < 0.5:
        strip.probe()
    if strip.rng.random() < 0.3:
        strip.expect()


@_listed(HEALTHY, BITS)
def partial_updates(strip):
    strip.send(bits[: strip.size * strip.rng.randint(1, strip.leds)] for bits in strip.bits)


@_listed(HEALTHY, BITS)
def two_lengths(strip):
    short, every = strip.size * strip.rng.randint(1, strip.leds - 1), strip.rng.randint(2, 4)
    strip.send(bits[:short] if at % every else bits for at, bits in enumerate(strip.bits))


@_listed(HEALTHY, BITS)
def sparkles_on_one_longer_frame(strip):
    def frame(leds):
        lit = [255 if strip.rng.random() < 0.1 else 9 for _ in range(leds)]
        return np.unpackbits(np.repeat(np.array(lit, np.uint8), len(strip.order)))

    strip.send(frame(60 + strip.rng.randint(2, 4) * (at == 2)) for at in range(5))


@_listed(HEALTHY, BITS)
def blinking(strip):
    strip.send(bits * (at % 2) for at, bits in enumerate(strip.bits))


@_listed(HEALTHY, BITS)
def clears_more_first(strip):
    strip.send([np.zeros(strip.size * strip.leds * strip.rng.randint(2, 3), int), *strip.bits])


@_listed(HEALTHY, BITS)
def bursts(strip):
    times = strip.rng.randint(2, 3)
    strip.send(bits for bits in strip.bits for _ in range(times))
    for at, frame in enumerate(strip.frames, 1):
        frame[-1, 1] = 300_000 if at % times else 10_000_000


@_listed(HEALTHY, BITS)
def pattern(strip):
    leds, times = strip.rng.randint(2, 6), strip.rng.choice([4, 6, 8, 12])
    strip.send(np.tile(bits[: leds * strip.size], times) for bits in strip.bits)


@_listed(HEALTHY, PULSES)
def waits_between_pixels(strip):
    every, wait = strip.size * strip.rng.choice([1, 1, 4, 8]), strip.rng.randint(500, 15_000)
    for frame in strip.frames:
        frame[every - 1 : -1 : every, 1] += wait
