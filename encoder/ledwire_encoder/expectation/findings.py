"""The findings that are due on DIN."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ledwire_encoder.bits import Bits, colours
from ledwire_encoder.expectation.din import SampledDin
from ledwire_encoder.waveform import Sampler
from sk6812.chips import Chip
from sk6812.pixel_format import PixelFormat

_LOW_RULES = ("t0l", "t1l", "period")
_FRAME_RULES = (*_LOW_RULES, "gap", "reset", "partial-pixel")


class Place(NamedTuple):
    channel: str
    frame: int
    pixel: int
    bit: int


class DueFindings:
    """Rules that must give `errors`, that `possible` may, and that must give `remarks`."""

    def __init__(self, din: SampledDin, chip: Chip, pixels: PixelFormat) -> None:
        self.errors: set[str] = set()
        self.possible: set[str] = set()
        self.remarks: set[str] = set()
        self.first: dict[str, Place] = {}
        self._din = din
        self._chip = chip
        self._format = pixels

    def place(self, frame: int, position: int, channel: str = "DIN") -> Place:
        return Place(channel, frame, *divmod(int(position), self._format.bits))

    def add_error(self, rule: str, is_sure: bool, place: Place | None = None) -> None:
        self.possible.add(rule)
        if is_sure and rule not in self.errors:
            self.errors.add(rule)
            if place:
                self.first[rule] = place

    def judge_timing(self, sampler: Sampler) -> None:
        din = self._din
        for rule, (sure, possible) in din.breaches().items():
            is_sure = bool(sure.any()) and (din.framing_is_sure or rule not in _FRAME_RULES)
            if rule == "stall" or (rule in _LOW_RULES and not self._chip.firm_lows):
                self.remarks.update([rule] * is_sure)
            elif possible.any():
                self.add_error(rule, is_sure)
            if is_sure and sure[index := int(possible.argmax())]:
                frame = int(np.searchsorted(din.starts, index, "right")) - 1
                self.first[rule] = self.place(frame, index - din.starts[frame])
        if din.is_undersampled(sampler.period_ns):
            self.remarks.add("undersampled")

    def judge_frames(self) -> None:
        din, pixels = self._din, self._format
        if not din.framing_is_sure:
            self.possible.update(("reset", "partial-pixel"))
            return
        for index, bits in enumerate(din.frames):
            if not din.complete[index]:
                self.remarks.add("truncated")
            elif bits.size % pixels.bits:
                place = self.place(index, pixel_bits(bits, pixels).size)
                self.add_error("partial-pixel", True, place)
        if (
            self._chip.grey_limit
            and din.reads_one_way
            and any(map(self._is_too_bright, din.frames))
        ):
            self.remarks.add("overdrive")

    def compare(self, sent: Sequence[Bits]) -> None:
        din = self._din
        if not din.reads_one_way or not din.complete.all():
            self.add_error("mismatch", False)
            return
        pairs = itertools.zip_longest(sent, (pixel_bits(bits, self._format) for bits in din.frames))
        for index, (wanted, seen) in enumerate(pairs):
            if wanted is None or seen is None or wanted.size != seen.size:
                self.add_error("mismatch", True)
            elif (position := first_difference(wanted, seen)) is not None:
                self.add_error("mismatch", True, self.place(index, position))

    def _is_too_bright(self, bits: Bits) -> bool:
        pixels = self._format
        held = colours(pixel_bits(bits, pixels), pixels)
        rgb = held.view(f">u{pixels.size // len(pixels.channels)}")[:, :3]
        return bool(np.any(rgb[rgb.all(axis=1)] > pixels.full * (self._chip.grey_limit or 1)))


def pixel_bits(frame: Bits, pixels: PixelFormat) -> Bits:
    """The bits of a frame's whole pixels."""
    return frame[: frame.size - frame.size % pixels.bits]


def first_difference(wanted: Bits, seen: Bits) -> int | None:
    common = min(wanted.size, seen.size)
    differing = np.flatnonzero(wanted[:common] != seen[:common])
    if differing.size:
        return int(differing[0])
    return None if wanted.size == seen.size else common
