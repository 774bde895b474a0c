"""Causes in where the signal pauses: `byte-gap`, `short-reset` and `interrupt`.

All three stretch a pulse. They differ in how many bits lie between the stretches: a word, a
whole frame, or any number.
"""

from collections.abc import Iterator

import numpy as np

from ledwire.assess.diagnosis.case import Case
from ledwire.assess.diagnosis.pulses import Pulses
from ledwire.assess.diagnosis.segments import WORD_BITS, Counts, Segments, rejoined
from ledwire.results import Diagnosis
from ledwire.survey.sniff import Widths, middle
from sk6812.chips import SAFE_RESET_NS, other_width
from sk6812.protocol.clock import format_ns
from sk6812.protocol.events import plural

# Beyond a word, a steady spacing must be whole bytes; beyond this, a power of two.
_BLOCK_BITS = 2048
# Up to this many LEDs between pauses are more likely a driver's buffer than a strip.
_BUFFER_LEDS = 7
# An interrupt comes now and then: at no more than this share of the bits.
_NOW_AND_THEN = 0.03
_STRETCH_NS = 500
_LOW_RULES = ("gap", "reset", "t0l", "t1l", "period", "forwarding", "mismatch")
_HIGH_RULES = ("t1h", "period", "forwarding", "mismatch")


def stretched_lows(case: Case, pulses: Pulses) -> Iterator[Diagnosis | None]:
    runs = Segments(pulses)
    # A pause between two frames of the usual length is a reset, whatever the other pauses are.
    usual = runs.whole & np.isin(runs.length, runs.undisturbed)
    unseen = ~runs.whole
    resets = (
        runs.pause & (usual | unseen) & np.roll(usual | unseen, -1) & (usual | np.roll(usual, -1))
    )
    if resets.any():
        at = runs.last_bit[resets]
        yield _short_reset(case, pulses, pulses.after[at], runs.length[usual])
        runs = Segments(pulses, runs.rests | np.isin(np.arange(len(runs.rests)), at))
    runs = rejoined(pulses, runs) or runs
    yield (_pauses if runs.pause.any() else _split_by_a_reset)(case, pulses, runs)


def _pauses(case: Case, pulses: Pulses, runs: Segments) -> Diagnosis | None:
    at = runs.last_bit[runs.pause]
    lows = pulses.after[at]
    latching = middle(lows) >= pulses.latch_ns
    pieces = runs.length[runs.disturbed]
    if not len(pieces):
        return None
    size = pulses.judge.settings.bits_per_pixel
    whole_pixels = bool(np.all(pieces % 24 == 0) or np.all(pieces % 32 == 0))
    if _are_whole_frames(runs, size, whole_pixels, latching):
        return _short_reset(case, pulses, lows, pieces)
    if word := _word(runs.length[runs.pause & runs.whole], runs.opening):
        return byte_gap(case, pulses, "low", word, lows, latching)
    if latching and whole_pixels and not runs.add_up() and not _beats_across_frames(runs):
        # A few frames of any lengths, or one frame that was interrupted between its pixels.
        return _short_reset(case, pulses, lows, pieces) if len(at) > 2 else None
    if len(pulses.highs) <= 2 * WORD_BITS and not np.any(pieces % 8):
        return None  # too few bits to show whether it comes after every word
    return _interrupt(case, pulses, "low", at, lows, latching)


def _are_whole_frames(runs: Segments, size: int, whole_pixels: bool, latching: bool) -> bool:
    """Whether the pieces are all alike, and more like frames than like words."""
    pieces = runs.length[runs.disturbed]
    piece = int(pieces[0])
    if len(runs.undisturbed) or np.ptp(pieces):
        return False
    if runs.paused_bursts > 1:
        return whole_pixels and piece > (WORD_BITS if latching else _BUFFER_LEDS * size)
    if len(pieces) == 1:
        return piece % size == 0 and (piece > size or latching)
    # A timer cuts equal pieces too, but they do not begin or end with the burst.
    with_strays = piece % 8 and len(pieces) > len(runs.between)
    return bool(piece >= 2 * size and (whole_pixels or with_strays)) or (piece == size and latching)


def _beats_across_frames(runs: Segments) -> bool:
    """Whether equal pieces lie between a shorter first and last, as a timer would cut them."""
    ends = np.concatenate((runs.opening, runs.closing))
    steady = len(runs.between) > 1 and not np.ptp(runs.between)
    return bool(steady and len(ends) > 1 and ends.max() < runs.between[0])


def stretched_highs(case: Case, pulses: Pulses, at_rest_too: bool) -> Diagnosis | None:
    """`at_rest_too` counts the first and last highs of frames, which `idle-high` may explain."""
    long = pulses.highs >= pulses.chip.t1h[1] + max(_STRETCH_NS, pulses.step_ns)
    if not at_rest_too:
        long &= ~pulses.first & ~pulses.last
    at = np.flatnonzero(long)
    if not len(at):
        return None
    frame = np.cumsum(pulses.first)[at]
    spacings = np.diff(at)[np.diff(frame) == 0]
    starts = np.concatenate(([0], np.flatnonzero(pulses.first)))
    if word := _word(spacings, (at - starts[frame])[frame > 0]):
        return byte_gap(case, pulses, "high", word, pulses.highs[at], False)
    return _interrupt(case, pulses, "high", at, pulses.highs[at], False)


def _word(spacings: Counts, offsets: Counts) -> int | None:
    """The number of bits after which a stretch keeps coming, if a peripheral would explain it.

    `offsets` count the bits from a frame's start to a stretch.
    """
    if len(spacings) < 2:
        return None
    word = int(np.bincount(spacings).argmax())
    if word <= WORD_BITS and np.mean(np.abs(spacings - word) <= 1) >= 0.85:
        return word if word % 8 == 0 or len(spacings) > 3 else None
    # A pause or two at the same place in every frame could be an interrupt that it sets off.
    if word % 8 or np.mean(spacings == word) < 0.9 or spacings.sum() <= word * 2:
        return None
    # A timer's beat can be whole bytes too, but it is not in step with the frames.
    in_step = np.isin(offsets % word, (0, word - 1)).all()
    buffer_sized = word.bit_count() == 1 or (word <= _BLOCK_BITS and len(offsets))
    return word if in_step and buffer_sized else None


def _split_by_a_reset(case: Case, pulses: Pulses, runs: Segments) -> Diagnosis | None:
    """Two odd frames in a row that make a usual one, parted by a low as long as a legal reset."""
    size = pulses.judge.settings.bits_per_pixel
    lengths = runs.length
    odd = runs.whole & (lengths % size != 0)
    sums = lengths[:-1] + lengths[1:]
    pairs = odd[:-1] & odd[1:] & (sums % size == 0)
    good = lengths[runs.whole & ~odd]
    if len(good):
        pairs &= np.isin(sums, good)
    elif np.all(lengths[runs.whole] % other_width(size) == 0) or np.ptp(lengths[odd] % size) == 0:
        return None
    if not pairs.any() or 2 * np.count_nonzero(pairs) < 0.8 * np.count_nonzero(odd):
        return None
    at = runs.last_bit[:-1][pairs]
    return _interrupt(case, pulses, "low", at, pulses.after[at], True)


def _short_reset(case: Case, pulses: Pulses, lows: Widths, lengths: Counts) -> Diagnosis | None:
    chip = pulses.chip
    low_ns = middle(lows)
    size = pulses.judge.settings.bits_per_pixel
    fewest, most = int(lengths.min()) // size, int(lengths.max()) // size
    leds = (f"{fewest} to " if fewest < most else "") + plural(most, "LED")
    safe_ns = max(chip.reset_ns * 1.1, SAFE_RESET_NS)
    return case.conclude(
        "short-reset",
        f"Whole frames of {leds} follow each other after {format_ns(low_ns)}, "
        f"{plural(len(lows), 'time')}; the reset must last over {format_ns(chip.reset_ns)}.",
        "Some LEDs will not latch and pass the next frame on, so the strip lags or freezes."
        if low_ns >= pulses.latch_ns
        else "The frames run together: nothing latches, and the strip freezes or stays dark.",
        f"Keep the line low for {format_ns(safe_ns)} between frames: "
        "raise the driver's reset time, or wait before the next show().",
        ("gap", "reset", "forwarding", "mismatch"),
    )


def byte_gap(
    case: Case, pulses: Pulses, level: str, word: int, widths: Widths, latching: bool
) -> Diagnosis | None:
    return case.conclude(
        "byte-gap",
        f"A {level} is stretched to {format_ns(middle(widths))} after every {word} bits, "
        f"{plural(len(widths), 'time')}: the peripheral pauses between words.",
        _effect(level, latching),
        "Send the frame as one transfer: use DMA or double buffering, or refill the data register "
        "before it runs empty.",
        _explained(pulses, level, widths),
    )


def _interrupt(
    case: Case, pulses: Pulses, level: str, at: Counts, widths: Widths, latching: bool
) -> Diagnosis | None:
    if len(at) > max(_NOW_AND_THEN * len(pulses.highs), 2):
        return None
    intervals = np.diff(pulses.rises[at])
    # A timer that starts with each frame keeps its beat only within one.
    within = np.diff(np.cumsum(pulses.before >= pulses.chip.reset_ns)[at]) == 0
    if np.count_nonzero(within) > 1:
        intervals = intervals[within]
    times = "once" if len(at) == 1 else f"{len(at)} times"
    when = f"{times} in {format_ns(pulses.rises[-1] - pulses.rises[0])}"
    if len(intervals) > 1:
        # Those that strike during a reset leave no trace, so intervals are multiples of one.
        beats = np.round(intervals / intervals.min())
        beat_ns = intervals.sum() / beats.sum()
        if beats.mean() < 8 and np.all(np.abs(intervals - beats * beat_ns) < 0.06 * beat_ns):
            when = f"every {format_ns(float(f'{beat_ns:.3g}'))}"
    split = " and splits the frame" if latching else ""
    return case.conclude(
        "interrupt",
        f"An interrupt or another task stretches a {level} to {format_ns(middle(widths))}{split}, "
        f"{when}.",
        _effect(level, latching),
        "Send with interrupts off, or use DMA, RMT or PIO so that the timing needs no processor.",
        _explained(pulses, level, widths),
    )


def _explained(pulses: Pulses, level: str, widths: Widths) -> tuple[str, ...]:
    if level == "high":
        return _HIGH_RULES
    splits = widths.max() >= pulses.latch_ns
    return (*_LOW_RULES, "partial-pixel") if splits else _LOW_RULES


def _effect(level: str, latching: bool) -> str:
    if level == "high":
        return "A stretched 0 becomes a 1, so single LEDs flash in wrong colours."
    return (
        f"The strip {'latches' if latching else 'may latch'} there: the rest of the frame lands "
        "on the first LEDs, and the far end flickers or stays dark."
    )
