"""Causes in the length of the frames: `pixel-width` and `stray-bits`."""

from collections import Counter

from ledwire.assess.diagnosis.case import Case
from ledwire.results import Diagnosis
from sk6812.chips import other_width
from sk6812.protocol.events import plural

_FEW_BITS = 8
# Other faults may spoil the odd frame.
_EVERY = 0.85
_RARE = 0.01
_FOLLOWING = ("partial-pixel", "forwarding", "mismatch")


def pixel_width(case: Case) -> Diagnosis | None:
    size = case.judge.settings.bits_per_pixel
    other = other_width(size)
    fitting = Counter({bits: count for bits, count in case.lengths.items() if bits % other == 0})
    misfits = Counter({bits: count for bits, count in fitting.items() if bits % size})
    if not misfits or fitting.total() < _EVERY * case.lengths.total():
        return None
    bits = misfits.most_common(1)[0][0]
    if misfits.total() < fitting.total() / 4 or _has_fragments(case, other, 0):
        return None
    sent, taken = ("RGBW", "RGB") if other == 32 else ("RGB", "RGBW")
    chip = "--chip sk6812rgbw" if other == 32 else "--chip sk6812"
    return case.conclude(
        "pixel-width",
        f"Frames of {bits} bits are {plural(bits // other, 'pixel')} of {other} bits, "
        f"and no whole number of {size}.",
        f"On {taken} LEDs the colours slip by a byte from each LED to the next, in a pattern that "
        "repeats along the strip.",
        f"If the LEDs are {taken}, set the driver to that. If they are {sent}, the signal is "
        f"right: check it with {chip}, or with its --order.",
        _FOLLOWING,
    )


def stray_bits(case: Case) -> Diagnosis | None:
    size = case.judge.settings.bits_per_pixel
    leftovers: Counter[int] = Counter()
    for bits, count in case.lengths.items():
        leftovers[bits % size if bits > size else 0] += count
    if not leftovers:
        return None
    stray, frames = leftovers.most_common(1)[0]
    if not 0 < stray <= _FEW_BITS or frames < _EVERY * leftovers.total():
        return None
    if _has_fragments(case, size, stray):
        return None
    return case.conclude(
        "stray-bits",
        f"{frames} of {plural(leftovers.total(), 'frame')} end {plural(stray, 'bit')} after a "
        "whole pixel.",
        "At a frame's end, stray bits only reach the LED after the last. At its start, they shift "
        "every colour.",
        "Check the transfer's length, and that the timer or DMA stops with the line low: end the "
        "buffer with a zero duty cycle or zero bytes.",
        _FOLLOWING,
    )


def _has_fragments(case: Case, size: int, leftover: int) -> bool:
    """Whether shorter frames have other leftovers: a timer leaves those beside its equal pieces."""
    usual = case.lengths.most_common(1)[0][0]
    fragments = sum(
        count
        for bits, count in case.lengths.items()
        if _FEW_BITS < bits < usual and bits % size != leftover
    )
    return fragments > _RARE * case.lengths.total()
