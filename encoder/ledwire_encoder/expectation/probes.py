"""The findings that a check must give, or may give, for the probes after the LEDs."""

from collections.abc import Mapping

import numpy as np

from ledwire_encoder.bits import Bits
from ledwire_encoder.encoder import Encoder
from ledwire_encoder.expectation.din import SampledDin, SampledWidths
from ledwire_encoder.expectation.findings import DueFindings, first_difference
from ledwire_encoder.led import Led
from ledwire_encoder.waveform import Sampler, Times
from sk6812.chips import Chip

# Below this sample rate, an LED's own 0 and 1 may look alike.
_FORWARDING_RATE_HZ = 12_000_000


def judge_probes(
    probes: Mapping[str, Times],
    din: SampledDin,
    encoder: Encoder,
    sampler: Sampler,
    due: DueFindings,
) -> list[int | None]:
    """Add to `due`, and return how many bits are removed before each probe, where that is sure."""
    removed_bits: list[int | None] = [None] * len(probes)
    if any(fault.kind == "swapped-probes" for fault in encoder.faults):
        due.add_error("forwarding", bool(din.frames) and not encoder.chip.forwarding_unknown)
        return removed_bits
    if not probes:
        return removed_bits
    chip, chain, pixels = encoder.chip, encoder.chain, encoder.format
    led = Led.of(chip, encoder.part)
    latches_early = bool(np.any(din.lows.exact_ns[din.low_is_inside] >= led.latch_ns))
    if latches_early:
        due.add_error("gap", False)
    is_clear = (
        din.reads_one_way
        and not (latches_early or chip.forwarding_unknown)
        and _agrees_with_din(led, din)
        and _outputs_keep_their_shape(led, din, chip, sampler)
    )
    if not is_clear:
        due.add_error("forwarding", False)
    can_prove = is_clear and sampler.rate_hz >= _FORWARDING_RATE_HZ
    before, before_hops = din.frames, 0
    for probe, (name, edges_ns) in enumerate(probes.items()):
        hops = encoder.hops[probe]
        passed = _frames_on(edges_ns, chain.delay_ns(hops), led, din)
        kept_bits = (hops - before_hops) * pixels.kept_bits
        is_sure = can_prove or not (edges_ns.size or latches_early)
        for index, (given, seen) in enumerate(zip(before, passed, strict=True)):
            wanted = _due_behind(given, kept_bits, pixels.header_bits)
            if (position := first_difference(wanted, seen)) is not None:
                in_din = hops * pixels.kept_bits + position
                place = due.place(index, in_din, name) if position < wanted.size else None
                due.add_error("forwarding", is_sure and bool(din.complete[index]), place)
        if edges_ns.size and can_prove:
            removed_bits[probe] = chain.removed_bits(hops)
            stretch_ns = chain.delay_ns(hops) - chain.delay_ns(before_hops)
            if stretch_ns - 2 * sampler.period_ns > chip.delay_ns * (hops - before_hops):
                due.remarks.add("delay")
        before, before_hops = passed, hops
    return removed_bits


def _due_behind(given: Bits, kept_bits: int, header_bits: int) -> Bits:
    """Return the bits that should come out of LEDs that are `given` a frame.

    An LED sends the header late, so a frame that ends too soon cuts the header short.
    """
    due = np.concatenate([given[:header_bits], given[header_bits + kept_bits :]])
    return due[: max(given.size - kept_bits, 0)]


def _agrees_with_din(led: Led, din: SampledDin) -> bool:
    """Return whether the LED reads every bit as the datasheet does, and latches at each reset."""
    highs_ns, zero_ns, one_ns = din.highs.exact_ns, *led.band_ns
    agrees = np.where(din.bits, highs_ns >= one_ns, highs_ns <= zero_ns)
    agrees &= (highs_ns >= led.shortest_high_ns) & (din.periods.exact_ns >= led.shortest_period_ns)
    return bool(agrees.all() and np.all(din.lows.exact_ns[din.starts[1:] - 1] >= led.latch_ns))


def _outputs_keep_their_shape(led: Led, din: SampledDin, chip: Chip, sampler: Sampler) -> bool:
    """Return whether the LED's output has the same bits and frames, with no low lost."""
    # A chip with a header may be sending a 1 of that during any bit.
    bits = np.ones_like(din.bits) if chip.format.header_bits else din.bits
    highs_ns = led.output_highs(bits, din.highs.exact_ns, din.periods.exact_ns)
    lows = SampledWidths(din.periods.exact_ns - highs_ns, sampler)
    # The first LED keeps the first bit of a frame, however long it is.
    passed = np.ones(din.bits.size, bool)
    passed[din.starts] = False
    fine = (lows.least_ns > 0) & (lows.below_ns <= chip.latch_ns)
    # A 0 whose width follows the input's is still a 0, if one more sample leaves it nearer to a 0.
    is_zero = highs_ns + sampler.period_ns < sum(led.output_ns) / 2
    fine &= np.isin(highs_ns, led.output_ns) | (is_zero & (bits == 0))
    return bool(np.all(fine[din.low_is_inside & passed]))


def _frames_on(edges_ns: Times, delay_ns: float, led: Led, din: SampledDin) -> list[Bits]:
    """Return the bits on a DOUT, split by the frame of DIN that they came from."""
    falls_ns = edges_ns[1::2]
    rises_ns = edges_ns[0::2][: falls_ns.size]
    bits = (falls_ns - rises_ns > sum(led.output_ns) / 2).view(np.uint8)
    borders_ns = din.rises_ns[din.starts[1:]] + delay_ns - 1
    return np.split(bits, np.searchsorted(rises_ns, borders_ns))[: len(din.frames)]
