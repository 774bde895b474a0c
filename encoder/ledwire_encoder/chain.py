"""A chain of LEDs, as the datasheets describe it or as a real part was measured.

After a reset, each LED keeps the first pixel that reaches it. It forwards every later bit, with a
delay and with its own high times. The output of any LED is therefore DIN from some bit onwards, so
DIN is read only once, however long the chain is. The whole chain latches when its first LED does.

A header is forwarded as a TM1814 does it: delayed by as many bits as the chip keeps, so that the
remaining pixels follow without a pause. Where one chip drives several LEDs, this counts chips.
"""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ledwire_encoder.bits import MOST_LEDS, colours
from ledwire_encoder.errors import EncodeError, checked_chip, checked_format, checked_time
from ledwire_encoder.faults import Fault
from ledwire_encoder.faults.damage import Damage
from ledwire_encoder.led import DATASHEET_DELAY_NS, Led
from ledwire_encoder.reception import ReceivedBits, receive
from ledwire_encoder.waveform import Span, Times, Waveform, inverted
from sk6812.chips import DEFAULT_CHIP, Chip
from sk6812.parts import Part


class Chain:
    """A chain of `leds` LEDs. Each delays a bit by `delay_ns` and latches on a low of `latch_ns`.

    A measured `part` has its own delay, latch time, threshold and highs. The chain applies those
    `faults` that belong to an LED, and ignores those of the driver.
    """

    def __init__(
        self,
        leds: int,
        chip: str | Chip = DEFAULT_CHIP,
        *,
        order: str | None = None,
        depth: int | None = None,
        part: str | Part | None = None,
        faults: Iterable[Fault] = (),
        delay_ns: float = DATASHEET_DELAY_NS,
        latch_ns: float | None = None,
    ) -> None:
        if not 1 <= leds <= MOST_LEDS:
            raise EncodeError(f"a chain cannot have {leds} LEDs: give from 1 to {MOST_LEDS}")
        if part is not None and delay_ns != DATASHEET_DELAY_NS:
            raise EncodeError("a measured part has its own delay: leave out delay_ns")
        chip = checked_chip(chip)
        led = Led.of(chip, part)
        self._led = dataclasses.replace(
            led,
            delay_ns=checked_time("the delay of an LED", led.delay_ns if part else delay_ns),
            latch_ns=checked_time("the latch", latch_ns or led.latch_ns),
        )
        self._format = checked_format(chip, order, depth)
        self._leds = leds
        self._damage = Damage(faults, leds, self._format, self._led.delay_ns)

    def probe(self, din: Waveform, hops: Sequence[int]) -> Waveform:
        """Return the first line of `din`, with DOUT1, DOUT2... after these numbers of LEDs."""
        if list(hops) != sorted(set(hops)) or not all(1 <= hop <= self._leds for hop in hops):
            raise EncodeError(f"give each probe once, in rising order, from 1 to {self._leds} hops")
        names = ("DIN", *(f"DOUT{number}" for number in range(1, len(hops) + 1)))
        return self._in_chip_polarity(Waveform(names, lambda: self._probe(din, hops)))

    def show(self, din: Waveform) -> Iterator[bytes]:
        """Yield the colour of every LED after each latch, in the same form as a frame.

        LEDs start dark, and one that gets less than a whole pixel keeps the colour that it had.
        """
        pixels, damage = self._format, self._damage
        shown = np.zeros((self._leds * pixels.kept_pixels, pixels.size), np.uint8)
        # A row for each pixel, with the positions of its bits in a frame.
        wanted = damage.removed_bits[: damage.alive, None] + np.arange(pixels.kept_bits)
        wanted = pixels.header_bits + wanted.reshape(-1, pixels.bits)
        hops = np.arange(len(wanted))[:, None] // pixels.kept_pixels
        most_bits = wanted.max(initial=0) + 1
        received, frame = np.empty(0, np.uint8), 0
        for pulses in self._receive(din):
            while True:
                start, stop = np.searchsorted(pulses.frames, [frame, frame + 1])
                received = np.r_[received, pulses.bits[start:stop]][:most_bits]
                if frame == pulses.latched:
                    break
                whole = np.flatnonzero(wanted[:, -1] < received.size)
                seen = damage.passed_on(received[wanted[whole]], frame, wanted[whole], hops[whole])
                shown[whole] = colours(seen, pixels)
                yield shown.tobytes()
                received, frame = received[:0], frame + 1

    def removed_bits(self, hops: int) -> int | None:
        """Return how many bits of a frame the first `hops` LEDs keep, or None if one is dead."""
        return int(self._damage.removed_bits[hops]) if hops <= self._damage.alive else None

    def delay_ns(self, hops: int) -> float:
        """Return how long a bit takes through the first `hops` LEDs."""
        return float(self._damage.delays_ns[hops])

    def _in_chip_polarity(self, waveform: Waveform) -> Waveform:
        """Invert the lines of a chip that idles high. Inside this model, highs carry the bits."""
        return inverted(waveform) if self._format.idle_high else waveform

    def _receive(self, din: Waveform) -> Iterator[ReceivedBits]:
        frame_bits = dict.fromkeys(self._damage.frames_named, 0)
        longest_bits = frames = 0
        for pulses in receive(self._in_chip_polarity(din), self._led, self._format.header_bits):
            longest_bits = int((pulses.positions + 1).max(initial=longest_bits))
            frames = int((pulses.frames + 1).max(initial=frames))
            for frame in frame_bits:
                frame_bits[frame] += int(np.count_nonzero(pulses.frames == frame))
            yield pulses
        self._damage.refuse_unreached(frame_bits, longest_bits, frames)

    def _probe(self, din: Waveform, hops: Sequence[int]) -> Iterator[Span]:
        # Edges wait here until every line is known up to their time.
        waiting: list[Times] = [np.empty(0)] * (len(hops) + 1)
        end_ns = 0.0
        for pulses in self._receive(din):
            waiting[0] = np.concatenate([waiting[0], pulses.span.edges_ns[0]])
            for line, hop in enumerate(hops, 1):
                waiting[line] = _joined(waiting[line], self._output(pulses, hop))
            yield _release(waiting, pulses.settled_ns)
            end_ns = pulses.span.end_ns
        yield _release(waiting, end_ns)

    def _output(self, pulses: ReceivedBits, hops: int) -> Times:
        damage = self._damage
        if hops > damage.alive:
            return np.empty(0)
        bits = damage.passed_on(pulses.bits, pulses.frames, pulses.positions, hops)
        places = pulses.positions - damage.removed_bits[hops]
        passed = places >= 0
        if self._format.header_bits:
            late = passed & (places < self._format.header_bits)
            bits = bits.copy()
            bits[late] = pulses.headers[pulses.frames[late] - pulses.frames[-1:] - 1, places[late]]
        edges_ns = np.repeat(pulses.rises_ns[passed] + damage.delays_ns[hops], 2)
        edges_ns[1::2] += self._led.output_highs(
            bits[passed], pulses.highs_ns[passed], pulses.periods_ns[passed], hops
        )
        return edges_ns


def _joined(earlier_ns: Times, later_ns: Times) -> Times:
    """Join two lists of edges that each end with a fall. Highs that overlap become one."""
    edges_ns = np.concatenate([earlier_ns, later_ns])
    if np.all(edges_ns[1:] > edges_ns[:-1]):
        return edges_ns
    falls = np.arange(1 - edges_ns.size % 2, edges_ns.size, 2)
    edges_ns[falls] = np.maximum.accumulate(edges_ns[falls])
    overlapped = falls[:-1][edges_ns[falls[:-1]] >= edges_ns[falls[:-1] + 1]]
    return np.delete(edges_ns, np.r_[overlapped, overlapped + 1])


def _release(waiting: list[Times], end_ns: float) -> Span:
    """Remove the edges before `end_ns` from `waiting`, and return them."""
    ready = []
    for line, edges_ns in enumerate(waiting):
        before, waiting[line] = np.split(edges_ns, [np.searchsorted(edges_ns, end_ns)])
        ready.append(before)
    return Span(tuple(ready), end_ns)
