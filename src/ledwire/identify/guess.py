"""Guesses which chip a signal is meant for, for `--chip auto`.

The first edges of DIN show a header, the polarity, the lengths of the frames and the driver's two
highs. A probe shows how many bits one chip keeps. Nothing shows the colour order, or which of the
many chips with similar limits is on the strip, so the commonest chip that fits is chosen.
"""

from collections.abc import Callable
from typing import NamedTuple

from ledwire.identify.fits import ChipFit, HighsFit, fit_every_chip
from ledwire.survey.frames import FirstEdges, idles_high
from ledwire.survey.pairing import RemovedBits
from sk6812.causes.content import FIRST_FRAMES, few_lit, lines_up
from sk6812.causes.pixel_widths import other_widths
from sk6812.chips import Chip
from sk6812.pixel_format import PixelFormat
from sk6812.protocol.clock import Clock, format_ns
from sk6812.protocol.events import ERROR, WARNING, plural

# Drivers for one chip differ in their period by up to this share.
_SAME_RATE = 0.2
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

    order: str | None = None
    depth: int | None = None
    leds: int | None = None
    expected: Callable[[PixelFormat], bool] | None = None
    removed: RemovedBits | None = None


_NO_CLUES = Clues()


def guess_chip(din: FirstEdges, clock: Clock, clues: Clues = _NO_CLUES) -> Guess:
    """Narrow the table down by each kind of evidence in turn, and choose from what is left."""
    order, depth, leds, expected, removed = clues
    fits = [fit for fit in fit_every_chip(din, clock, order, depth) if fit.plausible]
    fits = _by_header_and_polarity(fits, idles_high(din, clock))

    wanted = [fit for fit in fits if expected and expected(fit.format)]
    reasons = ["the expected colours are of its width"] if 0 < len(wanted) < len(fits) else []
    fits = wanted or fits

    enough = max(fit.whole_share for fit in fits) * _NEARLY_AS_WHOLE
    fits = [fit for fit in fits if fit.whole_share >= enough]
    by_probe = [fit for fit in _credible(fits) if removed and removed.suits(fit.format)]
    fits, width_reasons = _by_width(by_probe or fits, leds)

    likeliest = min(map(_rank, fits))
    best = min((fit for fit in fits if _rank(fit) == likeliest), key=_timing_rank)
    as_good = max(best.highs, HighsFit.NEAR_LIMITS)
    others = [
        fit.chip for fit in fits if fit is not best and fit.highs <= as_good < HighsFit.NOT_AT_ALL
    ]
    why = _explain(best, order, removed if by_probe else None, width_reasons + reasons)
    return Guess(best.chip, why, others)


def _by_header_and_polarity(fits: list[ChipFit], line_idles_high: bool) -> list[ChipFit]:
    """Keep the chips whose header passes its check, or else those of the line's polarity."""
    idle_high = line_idles_high and any(
        fit.format.idle_high and fit.highs <= HighsFit.NEAR_LIMITS for fit in fits
    )
    with_header = [fit for fit in fits if fit.has_header]
    return with_header or [fit for fit in fits if fit.format.idle_high == idle_high]


def _by_width(fits: list[ChipFit], leds: int | None) -> tuple[list[ChipFit], list[str]]:
    """Keep the pixel width that `--leds` or the colours point to. Also return the reason."""
    usual = min(fits, key=_rank)
    frames, width = few_lit(usual.pixel_bits(FIRST_FRAMES)), usual.format.bits
    # If the colours confirm the usual width, a wrong frame length is the driver's fault.
    if lines_up(frames, width, width + 8):
        return fits, []
    if leds and (counted := [fit for fit in _credible(fits) if fit.has_leds(leds)]):
        return counted, [f"that makes the strip's {plural(leds, 'LED')}"]
    for other, _ in other_widths(usual.format):
        alike = [fit for fit in _credible(fits) if fit.format.bits == other]
        if alike and lines_up(frames, other, width):
            return alike, [f"the colours line up every {other} bits, and not every {width}"]
    return fits, []


def _credible(fits: list[ChipFit]) -> list[ChipFit]:
    """Drop rare chips unless the highs fit them. A fault or a misplaced probe can mimic one."""
    return [fit for fit in fits if fit.readable or fit.chip.common]


def _rank(fit: ChipFit) -> tuple[int, ...]:
    """Return a sort key that puts the likeliest chip first."""
    format = fit.format
    widths = (*_COMMON_WIDTHS, format.bits)
    # A header or a trailer is about as rare as an unusual width.
    rarity = widths.index(format.bits) + 2 * bool(format.header or format.trailer)
    return (
        fit.highs > HighsFit.NEAR_LIMITS,
        rarity,
        fit.highs == HighsFit.NOT_AT_ALL,
        not fit.chip.common,
        fit.highs,
    )


def _timing_rank(fit: ChipFit) -> tuple[bool, ...]:
    """Break a tie in favour of the chip whose other timing rules the signal keeps."""
    if fit.highs > HighsFit.NEAR_LIMITS:
        return ()
    # A driver that pauses is not a sign of a chip whose datasheet allows long pauses.
    severities = fit.severities(ignore="gap")
    other_rate = abs(fit.pulses.period_ns / fit.chip.typical_ns[2] - 1) > _SAME_RATE
    return ERROR in severities, WARNING in severities, other_rate


def _explain(fit: ChipFit, order: str | None, removed: RemovedBits | None, more: list[str]) -> str:
    chip, format, means_ns = fit.chip, fit.format, fit.pulses.means_ns
    reasons = []
    if fit.has_header:
        reasons.append("its header passes the chip's own check")
    elif format.idle_high:
        reasons.append("the line rests high")
    if not len(fit.frame_lengths):
        reasons.append(f"no whole frame shows a pixel's width, so {format.bits} bits are assumed")
    elif fit.whole_share > 0.5:
        reasons.append(f"the frames are whole pixels of {format.bits} bits")
    else:
        reasons.append("no pixel format fits most frames")
    reasons += more
    if removed:
        reasons.append(
            f"{removed.label} lacks {removed.bits} bits, and one such chip keeps {format.kept_bits}"
        )
    widths = " and ".join(map(format_ns, means_ns))
    pulses = f"lows of {widths}" if format.idle_high else f"highs of {widths}"
    if fit.highs <= HighsFit.NEAR_LIMITS:
        reasons.append(f"its datasheet allows {pulses}")
    elif fit.highs == HighsFit.BY_THRESHOLD:
        reasons.append(f"it reads {pulses} as a 0 and a 1, though it does not allow them")
    elif fit.readable:
        reasons.append(f"no datasheet rules out {pulses}")
    elif means_ns:
        reasons.append(f"no such chip takes {pulses}")
    assumed = "" if order else f" The wire cannot show the colour order: {format.order} is assumed."
    return f"Taken for {chip.id}: {'; '.join(reasons)}.{assumed}"
