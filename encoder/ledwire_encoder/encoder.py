"""`Encoder`, which joins a driver, a chain of LEDs and the probes on that chain."""

from collections.abc import Iterable, Iterator, Sequence

from ledwire_encoder.bits import MOST_LEDS, Framing
from ledwire_encoder.chain import Chain
from ledwire_encoder.driver import drive
from ledwire_encoder.errors import EncodeError, checked_chip
from ledwire_encoder.faults import LED_KINDS, Fault
from ledwire_encoder.faults.damage import led_with
from ledwire_encoder.timing import Timing
from ledwire_encoder.waveform import Span, Waveform
from sk6812.chips import DEFAULT_CHIP, Chip
from sk6812.parts import Part


class Encoder:
    """Turns frames into a waveform. A frame is the bytes of its LEDs' colours.

    A colour is its channels in the order R, G, B, W, C: a byte each, or two above 8 bits.

    `timing` is a `Timing` or the name of one. Jitter moves every high and every low but the reset
    by up to `jitter_ns`. `hops` is the number of LEDs that have a probe behind them, or a list
    with the number of LEDs before each probe. The LEDs are the measured `part`, if one is named.
    A fault may be given as its text, and a chip's `header` or `trailer` in hex.
    """

    def __init__(
        self,
        chip: str | Chip = DEFAULT_CHIP,
        *,
        order: str | None = None,
        depth: int | None = None,
        header: str | None = None,
        trailer: str | None = None,
        part: str | Part | None = None,
        timing: str | Timing = "typical",
        jitter_ns: int = 0,
        seed: int = 0,
        hops: int | Sequence[int] = 0,
        faults: Iterable[str | Fault] = (),
    ) -> None:
        self.chip = checked_chip(chip)
        self._framing = Framing.of(self.chip, order, depth, header, trailer)
        self.format = self._framing.format
        self.order = self.format.order
        self.part = part
        self.timing = Timing.of(self.chip, timing) if isinstance(timing, str) else timing
        self.faults = tuple(Fault.parse(f) if isinstance(f, str) else f for f in faults)
        if not all(0 <= hop <= MOST_LEDS for hop in ([hops] if isinstance(hops, int) else hops)):
            raise EncodeError(f"a probe can be from 1 to {MOST_LEDS} hops down the chain")
        self.hops = tuple(range(1, hops + 1) if isinstance(hops, int) else hops)
        shortest_ns = min(vars(self.timing).values())
        if not (0 <= jitter_ns < shortest_ns and jitter_ns == int(jitter_ns)):
            raise EncodeError(
                f"a jitter of {jitter_ns} ns will not do: "
                f"give whole nanoseconds from 0 to under the shortest pulse, {shortest_ns:.0f}"
            )
        if seed < 0:
            raise EncodeError(f"the seed cannot be {seed}: give 0 or more")
        self._jitter_ns = int(jitter_ns)
        self._seed = seed
        self._swapped = any(fault.kind == "swapped-probes" for fault in self.faults)
        for fault in self.faults:
            if fault.kind == "header" and not self.format.header_bits:
                raise EncodeError(f"{self.chip.id} takes no header: choose a chip such as tm1814")
            needed = led_with(fault) + 1 if fault.kind in LED_KINDS else 0
            needed = max(needed, int(fault.kind == "swapped-probes"))
            if needed > max(self.hops, default=0):
                raise EncodeError(
                    f"no probe would see fault {fault}: ask for {needed} or more hops"
                )
        leds = max((1, *self.hops))
        self.chain = Chain(leds, self.chip, order=order, depth=depth, part=part, faults=self.faults)

    def waveform(self, frames: Iterable[bytes]) -> Waveform:
        """DIN, and DOUT1, DOUT2... for the probes. Frames are taken as the waveform is read."""

        def din() -> Iterator[Span]:
            bits = self._framing.frame_bits(frames)
            return drive(
                bits, self.chip, self.format, self.timing, self.faults, self._jitter_ns, self._seed
            )

        sent = Waveform(("DIN",), din)
        if not self.hops:
            return sent
        probed = self.chain.probe(sent, self.hops)
        return Waveform(probed.names, lambda: _swapped(probed)) if self._swapped else probed


def _swapped(waveform: Waveform) -> Iterator[Span]:
    for (din, dout, *others), end_ns in waveform.spans():
        yield Span((dout, din, *others), end_ns)
