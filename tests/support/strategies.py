"""Hypothesis strategies for waveforms that a datasheet allows."""

from hypothesis import strategies as st

from sk6812.chips import CHIPS

OPSCO = [chip for chip in CHIPS if chip.firm_lows]
# What WLED sends, by the bits of the header. Any bits will do for the others, and for trailers.
_HEADERS = {64: 0x20202020DFDFDFDF, 48: 0xFFFFF500000A}


def rates(least_mhz=4):
    usual = [mhz * 10**6 for mhz in (4, 5, 6, 8, 10, 12, 16, 20, 24, 25, 50, 100, 500)]
    return st.one_of(
        st.sampled_from([hertz for hertz in usual if hertz >= least_mhz * 10**6]),
        st.integers(least_mhz * 10**6, 30 * 10**6),
    )


def colours(size=3):
    plain = st.sampled_from(["00" * size, "ff" * size])
    return st.one_of(st.binary(min_size=size, max_size=size).map(bytes.hex), plain)


def frames(size=3, least_leds=1, most_leds=4, most_frames=3):
    frame = st.lists(colours(size), min_size=least_leds, max_size=most_leds)
    return st.lists(frame, min_size=1, max_size=most_frames)


def frames_for(chip, most_leds=4):
    """Frames of this chip's colours, as texts."""
    digits = chip.format.digits
    plain = st.sampled_from(["0" * digits, "f" * digits])
    mixed = st.integers(0, 16**digits - 1).map(f"{{:0{digits}x}}".format)
    frame = st.lists(st.one_of(mixed, plain), min_size=1, max_size=most_leds)
    return st.lists(frame, min_size=1, max_size=3)


def wire_bits(chip, frame):
    """Return a frame's bits. This uses the fields of the chip's format, but none of its methods."""
    format, width = chip.format, chip.format.depth // 4
    text = f"{_HEADERS.get(format.header_bits, 1):0{format.header_bits}b}" * bool(format.header)
    for colour in frame:
        for letter in format.order:
            at = "RGBWCX".index(letter) * width
            digits = colour[at : at + width] or "0"
            digits = digits[-1] + digits[:-1] if format.low_nibble_first else digits
            text += f"{int(digits, 16):0{format.depth}b}"
    return [int(bit) for bit in text + "10" * (format.trailer_bits // 2)]


def typical_pulses(chip, sent):
    zero, one, period = chip.typical_ns
    pulses = []
    for frame in sent:
        pulses += [[(zero, one)[bit], period - (zero, one)[bit]] for bit in wire_bits(chip, frame)]
        pulses[-1][1] = chip.reset_ns
    return pulses


def _legal_bit(chip, bit, pick):
    """`pick(least, most)` chooses a width. The high leaves room for a legal low and period."""
    high_limits, low_limits = (chip.t1h, chip.t1l) if bit else (chip.t0h, chip.t0l)
    shortest, longest = chip.period[0] or 0, chip.period[1] or 10**9
    high = pick(
        max(high_limits[0], shortest - low_limits[1]), min(high_limits[1], longest - low_limits[0])
    )
    return [high, pick(max(low_limits[0], shortest - high), min(low_limits[1], longest - high))]


@st.composite
def legal_pulses(draw, chip, sent):
    """These frames with any legal widths: steady or wandering, and often right on the limits."""
    random = draw(st.randoms(use_true_random=True))
    stretched = draw(st.booleans())

    def pick(least, most):
        most = most if stretched and random.random() < 0.1 else min(most, least + 500)
        return random.choice([least, most, random.randint(least, most)])

    steady = draw(st.booleans()) and [_legal_bit(chip, bit, pick) for bit in (0, 1)]
    pulses = []
    for frame in sent:
        for bit in wire_bits(chip, frame):
            pulses.append(list(steady[bit]) if steady else _legal_bit(chip, bit, pick))
        pulses[-1][1] = chip.reset_ns + random.choice([0, 1, 100_000])
    return pulses
