"""DIN cut at its long lows, and which of those the driver meant as the end of a frame."""

import numpy as np
from numpy.typing import NDArray

from ledwire.assess.diagnosis.pulses import Mask, Pulses
from ledwire.survey.sniff import middle
from sk6812.chips import other_width

Counts = NDArray[np.intp]

# The longest word that a peripheral sends at once.
WORD_BITS = 64
# Lows that differ by this factor have different causes.
_OTHER_KIND = 1.1
_MOST_KINDS = 8


class Segments:
    """The runs of bits between long lows.

    Each has its `length`, whether it was seen `whole`, and whether it ends in a `pause` or a
    `rest`, which ends a frame. A `burst` is what lies between two rests. `rests` marks bits, and
    defaults to those before a legal reset.
    """

    def __init__(self, pulses: Pulses, rests: Mask | None = None) -> None:
        chip, step_ns = pulses.chip, pulses.step_ns
        lows = pulses.after
        self.rests = rests = _legal_rests(pulses) if rests is None else rests
        pauses = ~rests & (lows >= min(chip.gap_ns + step_ns, pulses.latch_ns))
        pauses[-1] = False
        if pauses.any():
            # Pauses that are a little shorter are legal, and have the same cause.
            pauses[:-1] |= ~rests[:-1] & (lows[:-1] >= min(middle(lows[pauses]), chip.gap_ns) / 2)
        self.last_bit: Counts = np.append(np.flatnonzero((rests | pauses)[:-1]), len(lows) - 1)
        self.length: Counts = np.diff(self.last_bit, prepend=-1)
        self.pause: Mask = pauses[self.last_bit]
        self.rest: Mask = rests[self.last_bit]
        self.whole: Mask = self.pause | self.rest
        self.whole[0] &= bool(pulses.first[0])
        after_pause = np.concatenate(([False], self.pause[:-1]))
        self.disturbed: Mask = self.whole & (self.pause | after_pause)
        self.undisturbed: Counts = self.length[self.whole & ~self.disturbed]
        # The first and last pieces of paused bursts, and those between.
        self.opening: Counts = self.length[self.whole & self.pause & ~after_pause]
        self.closing: Counts = self.length[self.whole & self.rest & after_pause]
        self.between: Counts = self.length[self.pause & after_pause]
        burst: Counts = np.cumsum(self.rest) - self.rest
        seen = np.bincount(burst, ~self.whole) == 0
        paused = np.bincount(burst, self.pause) > 0
        self.paused_bursts = int(paused.sum())
        self.burst_lengths = np.bincount(burst, self.length)[seen & paused].astype(int)

    def frames(self) -> Counts:
        """The lengths of the bursts that were seen whole, paused or not."""
        return np.concatenate((self.burst_lengths, self.undisturbed))

    def add_up(self) -> bool:
        """Whether the pieces of each paused burst make one frame of the usual length."""
        sums = self.burst_lengths
        if len(self.undisturbed):
            return bool(np.isin(sums, self.undisturbed).all())
        return len(sums) > 1 and bool(np.all(sums == sums[0]))


def rejoined(pulses: Pulses, runs: Segments) -> Segments | None:
    """The same line, if pauses as long as a legal reset have split its frames.

    That shows when the resets of one length are taken for pauses, and odd pieces then add up to
    frames of whole pixels.
    """
    size = pulses.judge.settings.bits_per_pixel
    lows = pulses.after
    resets_ns = np.sort(lows[:-1][runs.rests[:-1]])
    pieces = runs.frames()
    if not len(resets_ns) or not np.any(pieces % size):
        return None
    # Frames with stray bits, or of the other width, add up too if there are enough of them.
    uneven = np.ptp(pieces % size) and np.any(pieces % other_width(size))
    if not uneven and pieces.max() > WORD_BITS:
        return None
    least_frames = 1 if uneven or pieces.max() < size else 2
    kinds = np.split(resets_ns, np.flatnonzero(resets_ns[1:] > _OTHER_KIND * resets_ns[:-1]) + 1)
    for kind in kinds[:_MOST_KINDS]:
        for least_ns in dict.fromkeys((kind[0], resets_ns[0])):
            joined = Segments(pulses, runs.rests & ((lows < least_ns) | (lows > kind[-1])))
            if _count_like_frames(joined, size) >= least_frames:
                return joined
    return None


def _count_like_frames(runs: Segments, size: int) -> int:
    """How many frames there are, if they have one length, of whole pixels."""
    frames = runs.frames()
    longest = frames.max(initial=0)
    alike = int(np.count_nonzero(frames == longest))
    # The lows at the capture's ends may be pauses, and then its outer frames are too short.
    enough = max(len(frames) - 2, min(len(frames), 2))
    return alike if alike >= enough and not longest % size and longest in runs.burst_lengths else 0


def _legal_rests(pulses: Pulses) -> Mask:
    rests: Mask = pulses.after + pulses.step_ns > max(pulses.chip.reset_ns, pulses.latch_ns)
    rests[-1] = pulses.last[-1]
    return rests
