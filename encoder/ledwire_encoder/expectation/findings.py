"""The findings that a check must give, or may give, for DIN."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ledwire_encoder.bits import Bits, colours
from ledwire_encoder.expectation.din import SampledDin
from ledwire_encoder.waveform import Sampler
from sk6812.chips import Chip
from sk6812.pixel_format import PixelFormat

_HIGH_RULES = ("t0h", "t1h")
_LOW_RULES = ("t0l", "t1l", "period")
_FRAME_RULES = (*_LOW_RULES, "gap", "reset", "partial-pixel")
# A frame length is the usual one if at least this many frames have it, and this share of all.
_USUAL_FRAMES, _USUAL_SHARE = 4, 0.8


class DuePlace(NamedTuple):
    channel: str
    frame: int
    pixel: int
    bit: int


class DueFindings:
    """The rules under which a check gives findings.

    Those in `errors` must give an error, and those in `possible` may. Those in `remarks` must give
    a warning or a note. `first` has the place of a rule's first finding, where that is certain.
    """

    def __init__(self, din: SampledDin, chip: Chip, pixels: PixelFormat) -> None:
        self.errors: set[str] = set()
        self.possible: set[str] = set()
        self.remarks: set[str] = set()
        self.first: dict[str, DuePlace] = {}
        self._din = din
        self._chip = chip
        self._format = pixels

    def place(self, frame: int, position: int, channel: str = "DIN") -> DuePlace | None:
        """Return the place of a bit in this frame of DIN, or None in a header or a trailer."""
        pixels = self._format
        if not pixels.header_bits <= position < self._din.frames[frame].size - pixels.trailer_bits:
            return None
        return DuePlace(channel, frame, *divmod(int(position) - pixels.header_bits, pixels.bits))

    def add_error(self, rule: str, is_sure: bool, place: DuePlace | None = None) -> None:
        self.possible.add(rule)
        if is_sure and rule not in self.errors:
            self.errors.add(rule)
            if place:
                self.first[rule] = place

    def judge_timing(self, sampler: Sampler) -> None:
        din = self._din
        for rule, (sure, possible) in din.violations().items():
            is_sure = bool(sure.any()) and (din.framing_is_sure or rule not in _FRAME_RULES)
            is_firm = self._chip.firm_lows if rule in _LOW_RULES else True
            is_firm &= self._chip.firm_highs or rule not in _HIGH_RULES
            if rule == "stall" or not is_firm:
                if is_sure:
                    self.remarks.add(rule)
            elif possible.any():
                self.add_error(rule, is_sure)
            if is_sure and sure[index := int(possible.argmax())]:
                frame = int(np.searchsorted(din.starts, index, "right")) - 1
                if place := self.place(frame, index - din.starts[frame]):
                    self.first[rule] = place
        if din.is_undersampled(sampler.period_ns):
            self.remarks.add("undersampled")

    def judge_frames(self) -> None:
        din = self._din
        if self._format.header_bits and not din.reads_one_way:
            self.possible.add("header")
        if not din.framing_is_sure:
            self.possible.update(("reset", "partial-pixel"))
            return
        for index, bits in enumerate(din.frames):
            if not din.complete[index]:
                self.remarks.add("truncated")
            else:
                self._judge_length(index, bits)
            if din.reads_one_way and not _header_passes_its_check(bits, self._format):
                self.add_error("header", True)
        if din.start_is_cut and din.lows.below_ns.max(initial=0) <= self._chip.latch_ns:
            self.remarks.add("no-reset")
        if self._has_a_frame_of_unusual_length():
            self.remarks.add("frame-length")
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
                place = self.place(index, self._format.header_bits + position)
                self.add_error("mismatch", True, place)

    def _judge_length(self, index: int, bits: Bits) -> None:
        pixels, header = self._format, self._format.header
        whole_bits = pixels.header_bits + pixel_bits(bits, pixels).size
        is_only_pixels = bits.size % pixels.bits == 0
        if header and (bits.size < header.bits or (is_only_pixels and not header.checked)):
            self.add_error("header", True)
        elif bits.size == whole_bits and pixels.trailer_bits:
            self.remarks.add("header")
        elif bits.size != whole_bits + pixels.trailer_bits:
            self.add_error("partial-pixel", True, self.place(index, whole_bits))

    def _has_a_frame_of_unusual_length(self) -> bool:
        din, pixels = self._din, self._format
        sizes = (din.stops - din.starts)[din.complete]
        whole = sizes[(sizes - pixels.header_bits) % pixels.bits == pixels.trailer_bits]
        usual = np.unique(whole, return_counts=True)[1].max(initial=0)
        return bool(max(_USUAL_FRAMES, _USUAL_SHARE * sizes.size) <= usual < whole.size)

    def _is_too_bright(self, bits: Bits) -> bool:
        pixels = self._format
        held = colours(pixel_bits(bits, pixels), pixels)
        rgb = held.view(f">u{pixels.size // len(pixels.channels)}")[:, :3]
        return bool(np.any(rgb[rgb.all(axis=1)] > pixels.full * (self._chip.grey_limit or 1)))


def pixel_bits(frame: Bits, pixels: PixelFormat) -> Bits:
    """Return the bits of a frame's whole pixels."""
    rest = frame[pixels.header_bits :]
    return rest[: rest.size - rest.size % pixels.bits]


def _header_passes_its_check(frame: Bits, pixels: PixelFormat) -> bool:
    header = pixels.header
    if not header or frame.size < header.bits:
        return True
    first, second = frame[: header.bits // 2], frame[header.bits // 2 : header.bits]
    sync = int("".join(map(str, frame[: header.fields[0].bits])), 2)
    return header.sync in (None, sync) and not (header.checked and np.any(first == second))


def first_difference(wanted: Bits, seen: Bits) -> int | None:
    """Return the first index at which the bits differ or one side ends, or None if equal."""
    common = min(wanted.size, seen.size)
    differing = np.flatnonzero(wanted[:common] != seen[:common])
    if differing.size:
        return int(differing[0])
    return None if wanted.size == seen.size else common
