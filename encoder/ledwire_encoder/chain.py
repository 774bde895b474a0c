"""A chain of LEDs, as the datasheets describe it or as a real part was measured.

After a reset each LED keeps the first pixel that reaches it. It sends every later bit on, a little
later and with highs of its own. So DIN is read once, and what leaves any LED is DIN from some bit
onwards: a thousand LEDs cost no more than one. The whole chain latches when its first LED does.

A header is passed on as a TM1814 does it: late by as many bits as the chip keeps, so that the rest
follows without a pause. Where one chip drives several LEDs, it is chips that are counted here.
"""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ledwire_encoder.bits import MOST_LEDS, colours
from ledwire_encoder.errors import EncodeError, checked_chip, checked_format, checked_time
from ledwire_encoder.faults import Fault
from ledwire_encoder.faults.damage import Damage
from ledwire_encoder.led import DATASHEET_DELAY_NS, Led
from ledwire_encoder.reception import Pulses, receive
from ledwire_encoder.waveform import Span, Times, Waveform, inverted
from sk6812.chips import DEFAULT_CHIP, Chip
from sk6812.parts import Part


class Chain:
    """`leds` LEDs, each `delay_ns` slow, that latch on a low of `latch_ns`.

    A measured `part` brings its own delay, latch time, threshold and highs. Of the `faults`, the
    chain carries out those of an LED and leaves the others to the sender.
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
        """DIN (the first line of `din`) with DOUT1, DOUT2... behind these numbers of LEDs."""
        if list(hops) != sorted(set(hops)) or not all(1 <= hop <= self._leds for hop in hops):
            raise EncodeError(f"give each probe once, in rising order, from 1 to {self._leds} hops")
        names = ("DIN", *(f"DOUT{number}" for number in range(1, len(hops) + 1)))
        return self._turned_over(Waveform(names, lambda: self._probe(din, hops)))

    def show(self, din: Waveform) -> Iterator[bytes]:
        """After each latch, the colour of every LED, in the form of a frame.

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
        """How many bits of a frame the first `hops` LEDs keep; None if one of them is dead."""
        return int(self._damage.removed_bits[hops]) if hops <= self._damage.alive else None

    def delay_ns(self, hops: int) -> float:
        """How long a bit takes through the first `hops` LEDs."""
        return float(self._damage.delays_ns[hops])

    def _turned_over(self, waveform: Waveform) -> Waveform:
        """Inside the chain a high carries the bit, even for a chip that idles high."""
        return inverted(waveform) if self._format.idle_high else waveform

    def _receive(self, din: Waveform) -> Iterator[Pulses]:
        frame_bits = dict.fromkeys(self._damage.frames_named, 0)
        longest_bits = frames = 0
        for pulses in receive(self._turned_over(din), self._led, self._format.header_bits):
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

    def _output(self, pulses: Pulses, hops: int) -> Times:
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
    """Both lists of edges, which end with a fall. Highs that overlap become one."""
    edges_ns = np.concatenate([earlier_ns, later_ns])
    if np.all(edges_ns[1:] > edges_ns[:-1]):
        return edges_ns
    falls = np.arange(1 - edges_ns.size % 2, edges_ns.size, 2)
    edges_ns[falls] = np.maximum.accumulate(edges_ns[falls])
    swallowed = falls[:-1][edges_ns[falls[:-1]] >= edges_ns[falls[:-1] + 1]]
    return np.delete(edges_ns, np.r_[swallowed, swallowed + 1])


def _release(waiting: list[Times], end_ns: float) -> Span:
    ready = []
    for line, edges_ns in enumerate(waiting):
        before, waiting[line] = np.split(edges_ns, [np.searchsorted(edges_ns, end_ns)])
        ready.append(before)
    return Span(tuple(ready), end_ns)
