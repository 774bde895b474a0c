"""Guesses which chip a signal is meant for, for `--chip auto`.

The first edges of DIN show a header, the polarity, the lengths of the frames and the driver's two
highs. A probe shows how many bits one chip keeps. Nothing shows the colour order, or which of the
many chips with similar limits is on the strip, so the commonest chip that fits is chosen.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ledwire.identify.fits import ChipFit, HighsFit, fit_chips
from ledwire.survey.frames import FirstEdges, idles_high
from ledwire.survey.pairing import RemovedBits
from sk6812.causes.content import FIRST_FRAMES, few_lit, lines_up
from sk6812.causes.pixel_widths import other_widths
from sk6812.chips import Chip
from sk6812.pixel_format import PixelFormat
from sk6812.protocol.clock import Clock, format_ns
from sk6812.protocol.events import ERROR, WARNING
from sk6812.settings import Settings
from sk6812.wording import plural

# A format stays in the running if it fits this share of the frames that the best format fits. So a
# few aborted frames do not bring in a rarer format that happens to fit them too.
_NEARLY_AS_WHOLE = 0.75
# Pixel widths from the commonest down. All others are rarer than these.
_COMMON_WIDTHS = (24, 32)


class Guess(NamedTuple):
    """The chosen `chip`, a sentence that says `why`, and `others` that fit the highs as well."""

    chip: Chip
    why: str
    others: list[Chip]


class Clues(NamedTuple):
    """What is known apart from DIN: the user's options, and the bits that a probe lacks.

    `expected` returns whether the colours of `--expect` can have a given format.
    """

    knows_order: bool = False
    leds: int | None = None
    expected: Callable[[PixelFormat], bool] | None = None
    removed: RemovedBits | None = None


_NO_CLUES = Clues()


def guess_chip(
    din: FirstEdges, clock: Clock, chips: Sequence[Settings], clues: Clues = _NO_CLUES
) -> Guess:
    """Narrow the `chips` down by each kind of evidence in turn, and choose from what is left."""
    fits = [fit for fit in fit_chips(din, clock, chips) if fit.plausible]
    fits = _by_polarity_and_header(fits, idles_high(din, clock))

    wanted = [fit for fit in fits if clues.expected and clues.expected(fit.format)]
    reasons = ["the colours of --expect have that width"] if 0 < len(wanted) < len(fits) else []
    fits = _by_frame_lengths(wanted or fits)
    fits = [fit for fit in fits if fit.needs_its_short_reset] or fits

    removed = clues.removed
    by_probe = [fit for fit in _credible(fits) if removed and removed.suits(fit.format)]
    fits = narrowed = by_probe or fits
    if removed and removed.at_least:
        # A lower bound also suits the rare chips that keep several pixels each.
        narrowed = [fit for fit in fits if fit.format.kept_pixels == 1] or fits
    if clues.leds:
        narrowed = _by_cut_frames(narrowed, clues.leds)
    narrowed, width_reasons = _by_width(narrowed, clues.leds)

    best = _choose(narrowed)
    as_good = max(best.highs, HighsFit.NEAR_LIMITS)
    others = [
        fit.chip
        for fit in narrowed
        if fit is not best and fit.highs <= as_good < HighsFit.NOT_AT_ALL
        if _read_alike(fit, best)
    ]
    probe_tells = by_probe and removed and not removed.at_least
    why = _explain(best, removed if probe_tells else None, width_reasons + reasons)
    why += _caveats(best, fits, clues)
    return Guess(best.chip, why, others)


def _by_polarity_and_header(fits: list[ChipFit], line_idles_high: bool) -> list[ChipFit]:
    """Keep the chips of the line's polarity, and of those the ones whose header passes its check.

    The polarity comes first, because some pictures pass a header's check by chance. A line that
    idles high is a fault unless the pulses suit a chip that does so.
    """
    idle_high = line_idles_high and any(
        fit.format.idle_high and (fit.has_header or fit.highs <= HighsFit.NEAR_LIMITS)
        for fit in fits
    )
    fits = [fit for fit in fits if fit.format.idle_high == idle_high]
    return [fit for fit in fits if fit.has_header] or fits


def _by_frame_lengths(fits: list[ChipFit]) -> list[ChipFit]:
    """Keep the formats in which the complete frames are whole pixels."""
    # Several frames that a slow-latching chip would join may add up to its pixels by chance. And a
    # frame that a pause has split is a fault, and no sign of such a chip.
    separate = [fit for fit in fits if not fit.joins_frames]
    if any(
        fit.has_sure_frames and (fit.whole_share == 1 or fit.readable)
        for fit in _credible(separate)
    ):
        fits = separate
    # A format has no complete frame only because its chip needs a longer reset than was recorded.
    shares = [fit.whole_share for fit in fits if fit.has_sure_frames]
    if 1 in shares:
        fits = [fit for fit in fits if len(fit.frame_lengths)]
    enough = max(shares, default=0) * _NEARLY_AS_WHOLE
    return [fit for fit in fits if fit.whole_share >= enough]


def _by_cut_frames(fits: list[ChipFit], leds: int) -> list[ChipFit]:
    """Without a complete frame, keep the widths at which the cut ones fit on the strip."""
    if any(fit.has_sure_frames for fit in fits):
        return fits
    return [fit for fit in _credible(fits) if not fit.exceeds_leds(leds)] or fits


def _by_width(fits: list[ChipFit], leds: int | None) -> tuple[list[ChipFit], list[str]]:
    """Keep the pixel width that `--leds` or the colours point to. Also return the reason."""
    usual = min(fits, key=_rank)
    frames, width = few_lit(usual.pixel_bits(FIRST_FRAMES)), usual.format.bits
    # If the colours confirm the usual width, a wrong frame length is the driver's fault.
    if lines_up(frames, width, width + 8):
        return fits, []
    if leds and (counted := [fit for fit in _credible(fits) if fit.has_leds(leds)]):
        return counted, [f"that gives the {plural(leds, 'LED')} of --leds"]
    for other, _ in other_widths(usual.format):
        alike = [fit for fit in _credible(fits) if fit.format.bits == other]
        if alike and lines_up(frames, other, width):
            return alike, [f"the colours line up every {other} bits, and not every {width}"]
    # Partial updates of RGBW pixels may mostly be whole RGB pixels too, but seldom all of them.
    whole = [fit for fit in fits if fit.format.bits in _COMMON_WIDTHS and fit.whole_share == 1]
    if usual.whole_share < 1 and any(fit.has_sure_frames and fit.readable for fit in whole):
        return whole, []
    return fits, []


def _credible(fits: list[ChipFit]) -> list[ChipFit]:
    """Drop rare chips unless the highs fit them. A fault or a misplaced probe can mimic one."""
    return [fit for fit in fits if fit.readable or fit.chip.common or fit.needs_its_short_reset]


def _choose(fits: list[ChipFit]) -> ChipFit:
    """Choose the likeliest format, and then the commonest chip that the timing does not fail."""
    # With one length of high, only the period tells a slow chip's black from a fast chip's white.
    if len(fits[0].pulses.means_ns) == 1:
        fits = [fit for fit in fits if fit.readable and fit.has_its_rate] or fits
    likeliest = min(map(_format_rank, fits))
    fits = [fit for fit in fits if _format_rank(fit) == likeliest]
    # A driver that pauses is not a sign of a chip whose datasheet allows long pauses.
    passing = [fit for fit in fits if fit.readable and ERROR not in fit.severities_without_pauses]
    fits = passing or fits
    likeliest = min(map(_rank, fits))
    return min((fit for fit in fits if _rank(fit) == likeliest), key=_timing_rank)


def _format_rank(fit: ChipFit) -> tuple[int, ...]:
    """Return a sort key that puts the likeliest pixel format first."""
    format = fit.format
    widths = (*_COMMON_WIDTHS, format.bits)
    # A header or a trailer is about as rare as an unusual width.
    rarity = widths.index(format.bits) + 2 * bool(format.header or format.trailer)
    return fit.highs > HighsFit.NEAR_LIMITS, rarity


def _rank(fit: ChipFit) -> tuple[int, ...]:
    """Return a sort key that puts the likeliest chip first."""
    return *_format_rank(fit), fit.highs == HighsFit.NOT_AT_ALL, not fit.chip.common, fit.highs


def _timing_rank(fit: ChipFit) -> tuple[bool, ...]:
    """Break a tie in favour of the chip whose other timing rules the signal keeps."""
    if fit.highs > HighsFit.NEAR_LIMITS:
        return ()
    severities = fit.severities_without_pauses
    return ERROR in severities, WARNING in severities, not fit.has_its_rate


def _explain(fit: ChipFit, removed: RemovedBits | None, more: list[str]) -> str:
    format, means_ns = fit.format, fit.pulses.means_ns
    reasons = []
    if fit.has_header:
        reasons.append("the frames start with its header")
    elif format.idle_high:
        reasons.append("the line rests high")
    if len(fit.frame_lengths):
        reasons.append(
            f"the frames are whole pixels of {format.bits} bits"
            if fit.whole_share > 0.5
            else "no pixel width fits most of the frames"
        )
    reasons += more
    if removed:
        reasons.append(f"{removed.label} lacks the first {removed.bits} bits of a frame")
    widths = " and ".join(map(format_ns, means_ns))
    pulses = f"low pulses of {widths}" if format.idle_high else f"highs of {widths}"
    if not means_ns:
        reasons.append("the line shows too little to tell")
    elif fit.highs <= HighsFit.NEAR_LIMITS:
        reasons.append(f"its datasheet allows {pulses}")
    elif fit.highs == HighsFit.BY_THRESHOLD:
        reasons.append(f"its threshold lies between the {pulses}, which break its limits")
    elif fit.readable:
        reasons.append(f"its datasheet does not limit the {pulses}")
    else:
        reasons.append(f"no chip with such frames accepts {pulses}")
    return f"Guessed {fit.chip.id}: {'; '.join(reasons)}."


def _read_alike(fit: ChipFit, other: ChipFit) -> bool:
    """Return whether two chips take each of the line's highs for the same bit."""
    return all(
        (high_ns < fit.chip.threshold_ns) == (high_ns < other.chip.threshold_ns)
        for high_ns in other.pulses.means_ns
    )


def _caveats(best: ChipFit, fits: list[ChipFit], clues: Clues) -> str:
    """Return sentences on what the signal leaves open, and so may make the colours wrong."""
    format, means_ns, caveats = best.format, best.pulses.means_ns, ""
    has_leds = clues.leds and best.has_leds(clues.leds)
    rivals = {fit.format.bits for fit in fits} & {*_COMMON_WIDTHS} - {format.bits}
    if rivals and not has_leds:
        widths = " or ".join(map(str, sorted(rivals)))
        caveats += f" The pixels could have {widths} bits and not {format.bits}."
    if len(means_ns) == 1 and any(
        not _read_alike(fit, best)
        for fit in fits
        if fit.readable and (fit.chip.common or fit.has_its_rate)
    ):
        caveats += " All bits are alike, and another chip would read them as the opposite value."
    if caveats:
        caveats += " If so, the colours are wrong: name the chip with --chip to be sure."
    if not clues.knows_order:
        caveats += f" A capture cannot show the colour order, so {format.order} is assumed."
    return caveats
