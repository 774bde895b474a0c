"""Faults of varied size and place, on varied strips, each with what a check must say of it.

    case = fault_case("byte-gap", seed=3)     # or, under Hypothesis: @given(fault_cases())
    report = ledwire.check(case.write(folder), **case.options)
    case.expected.cause

Kinds named after a diagnosis get parameters with which the waveform shows that cause.
"""

import random
from dataclasses import dataclass
from functools import cached_property

from hypothesis import strategies as st

from ledwire.formats.writers import write_capture
from ledwire_encoder import Encoder, Expectation, Fault, Sampler
from ledwire_encoder.faults import KINDS, LED_KINDS
from sk6812.chips import CHIPS, find_chip

ALL_KINDS = tuple(KINDS)
CAUSE_KINDS = tuple(name for name, kind in KINDS.items() if kind.cause)
OPSCO_CHIPS = tuple(chip.id for chip in CHIPS if chip.firm_lows)
# These can be seen only by comparing with the frames that were meant.
COMPARED_KINDS = (
    *("mismatch", "colour-order", "bit-order", "reversed", "shifted"),
    *("short-frame", "long-frame", "aborted-frame"),
)
# On a strip of one colour, or with dark stretches, these may leave no mark.
_NEED_VARIED_COLOURS = (
    "underrun",
    "restarted-frame",
    "colour-order",
    "bit-order",
    "reversed",
    "shifted",
)
_CHIP_FOR = {"overdrive": "skc6812mini-rv-000", "header": "tm1814"}
_FINE_KINDS = ("glitch", "t0h", "t1l", "long-zero", "short-zero", "short-one", "jitter")
RATES_HZ = (16_000_000, 20_000_000, 24_000_000, 24_000_000, 25_000_000, 48_000_000, 100_000_000)


@dataclass(frozen=True, repr=False)
class FaultCase:
    """`options` are the arguments that `ledwire.check` needs beside the file."""

    recipe: str
    encoder: Encoder
    frames: list
    sampler: Sampler

    def __repr__(self):
        return (
            f"{self.recipe} [{self.fault}, {self.encoder.chip.id}, hops {self.encoder.hops}, "
            f"{len(self.frames)} frames of {len(self.frames[0]) // self.encoder.format.size} LEDs, "
            f"{self.sampler.rate_hz / 1e6:g} MHz]"
        )

    @property
    def fault(self):
        return self.encoder.faults[0]

    @cached_property
    def expected(self):
        compared = "expect" in self.options
        return Expectation.of(self.encoder, self.frames, self.sampler, compared=compared)

    @property
    def options(self):
        douts = [f"DOUT{n}@{hops}" for n, hops in enumerate(self.encoder.hops, 1)]
        options = {"chip": self.encoder.chip.id, "douts": douts}
        if self.fault.kind in COMPARED_KINDS:
            options["expect"] = self.frames
        return options

    def write(self, folder, suffix=".sr"):
        path = folder / f"case{suffix}"
        write_capture(path, self.encoder.waveform(self.frames), self.sampler, force=True)
        return path


def fault_cases(kinds=ALL_KINDS):
    return st.builds(fault_case, st.sampled_from(kinds), st.integers(0, 2**32))


def fault_case(kind, seed):
    """The same kind and seed always give the same case."""
    rng = random.Random(f"{kind} {seed}")
    chip = find_chip(_CHIP_FOR.get(kind) or rng.choice(OPSCO_CHIPS))
    width = chip.format.bits
    leds = rng.choice((rng.randint(5, 12), rng.randint(13, 60)))
    # Avoid a length that is whole pixels of both 24 and 32 bits.
    while kind == "pixel-width" and leds * (56 - width) % width == 0:
        leds += 1
    styles = 2 if kind in _NEED_VARIED_COLOURS else 4
    frames = [_colours(rng, leds, width // 8, styles) for _ in range(rng.randint(3, 6))]
    # A frame length counts as unusual only if enough other frames share one.
    frames *= 2 if kind == "frame-length" else 1
    # Frames that run together look like one long frame, unless their colours repeat.
    if rng.random() < 0.25 or kind == "no-reset":
        frames = frames[:1] * len(frames)

    hops = rng.choice(((), (), (1,), (1, 2)))
    if kind in LED_KINDS:
        hops = rng.choice(((1,), (1, 2), (1, 2, 3), (1, 3)))
    elif kind == "swapped-probes":
        hops = (1,)
    fault = Fault(kind, **_parameters(kind, rng, len(frames), leds, width, hops))
    # Jitter could move a pulse that is only just wrong so near its limit that it is unproven.
    jitter_ns = 0 if kind in ("t0h", "t1l", "period") else rng.choice((0, 0, 10, 20))
    encoder = Encoder(chip, hops=hops, faults=[fault], jitter_ns=jitter_ns, seed=seed)
    # A spike needs the faster rates, as does a high that is only a little too long.
    slowest_hz = 24_000_000 if kind in _FINE_KINDS else 0
    rate_hz = rng.choice([rate for rate in RATES_HZ if rate >= slowest_hz])
    sampler = Sampler(rate_hz, rng.random(), rng.uniform(-100, 100))
    if kind == "undersampled":
        encoder = Encoder(chip, faults=[fault])
        sampler = Sampler(4_000_000, sampler.phase)
    return FaultCase(f"fault_case({kind!r}, {seed})", encoder, frames, sampler)


def _colours(rng, leds, width, styles):
    """Noise, a dim scene, one colour all along, or a few lit LEDs. Each has both kinds of bit."""
    style = rng.randrange(styles)
    if style == 0:
        return rng.randbytes(leds * width)
    if style == 1:
        return bytes(rng.randint(1, 31) for _ in range(leds * width))
    colour = bytes(rng.sample([0, rng.randint(1, 254), 255, 0][:width], width))
    if style == 2:
        return colour * leds
    lit = rng.sample(range(leds), 3)
    return b"".join(colour if led in lit else bytes(width) for led in range(leds))


def _parameters(kind, rng, frames, leds, width, hops):
    between, one_of = rng.randint, lambda *choices: rng.choice(choices)
    frame, led = rng.randrange(frames), rng.randrange(leds)
    # Not a frame's first bit, a byte's last or a frame's last: there, other causes look the same.
    bit = rng.choice([bit for bit in range(1, width) if bit % 8 != 7])
    place = {"frame": frame, "led": led, "bit": bit}
    # A timer's interrupts do not line up with bytes, so they come an odd number of bits apart.
    timer = one_of(None, 2 * between(150, 500) + 1)
    at_fault = rng.randrange(max(hops, default=1))
    return {
        "t0h": {**place, "ns": one_of(between(482, 495), between(65, 95))},
        "t1h": {**place, "ns": one_of(between(1150, 3000), between(1150, 1300))},
        "t0l": {**place, "ns": between(400, 650)},
        "t1l": {**place, "ns": between(65, 95)},
        "period": {**place, "ns": between(1000, 1030)},
        "gap": {**place, "ns": between(21_000, 48_000)},
        "stall": {**place, "ns": between(5500, 19_000)},
        "reset": {"frame": rng.randrange(frames - 1), "ns": between(52_000, 195_000)},
        "partial-pixel": place,
        "mismatch": place,
        "overdrive": {"frame": frame, "led": led},
        "undersampled": place,
        "truncated": {**place, "led": max(led, 1)},
        "long-zero": {"ns": one_of(between(482, 498), between(562, 580))},
        "short-one": {"ns": one_of(between(562, 580), between(482, 498))},
        "short-zero": {"ns": between(95, 125)},
        "long-one": {"ns": between(1150, 1800)},
        "jitter": {"ns": between(490, 498), "every": one_of(None, 5, 11)},
        "short-frame": {"by": between(1, leds - 1)},
        "long-frame": {"by": one_of(1, 2, 20)},
        "aborted-frame": {"frame": frame, "led": rng.randrange(leds - 1)},
        "reversed": {},
        "idle-high": {"ns": one_of(between(5000, 100_000), between(100_000, 3_000_000))},
        "inverted": {},
        "glitch": {**place, "ns": between(65, 90), "after": between(65, 150), "every": timer},
        "interrupt": {
            **place,
            "ns": one_of(between(21_000, 48_000), between(55_000, 180_000)),
            "every": timer,
        },
        "interrupt-high": {**place, "ns": between(2500, 12_000), "every": timer},
        "byte-gap": {"every": one_of(8, 8, 16, 32, 64), "ns": between(21_000, 45_000)},
        "bit-rate": {"factor": one_of(0.5, 2, 2, round(rng.uniform(0.4, 0.75), 2), 1.6, 2.5)},
        "short-reset": {"ns": one_of(between(52_000, 190_000), between(22_000, 48_000))},
        "pixel-width": {},
        "stray-bits": {"bits": between(1, 7)},
        "frame-length": {"frame": between(1, frames - 1), "led": rng.randrange(leds - 1)},
        "no-reset": {},
        "header": {"frame": one_of(None, frame), "bit": one_of(None, between(0, 63))},
        "missing-bits": {"bits": between(1, 7)},
        "underrun": {"frame": frame, "led": between(2, leds - 1), "bit": 7, "bits": one_of(32, 48)},
        "restarted-frame": {
            "frame": frame,
            "led": between(2, leds - 2),
            "ns": one_of(None, between(2000, 15_000)),
        },
        "other-traffic": {"frame": frame, "ns": round(1e9 / one_of(9600, 74_880, 115_200))},
        "colour-order": {},
        "bit-order": {},
        "shifted": {"bits": one_of(8, width, 2 * width)},
        "faulty-led": {"led": at_fault, "every": one_of(5, 17, 29)},
        "wrong-hops": {"led": at_fault, "by": 1},
        "forwarding": {**place, "led": between(max(hops, default=1), leds - 1), "by": at_fault},
        "wrong-count": {"led": at_fault, "bits": width + one_of(-8, -2, -1, 1, 2, 8)},
        "delay": {"led": at_fault, "ns": between(1200, 4000)},
        "dead-led": {"led": at_fault},
        "swapped-probes": {},
    }[kind]
