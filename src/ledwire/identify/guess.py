"""Which chip a signal is meant for, as far as the first edges of its line can tell.

The wire shows a header, the polarity, the lengths of the frames and the driver's two highs, and a
probe shows what one chip keeps. Neither shows the colour order, nor which of many chips with like
limits is on the strip.
"""

from collections.abc import Callable
from typing import NamedTuple

from ledwire.formats.capture import Ticks
from ledwire.identify.fits import BY_THRESHOLD, NEAR_LIMITS, NOT_AT_ALL, Fit, fits_of, rests_high
from ledwire.survey.removal import Removal
from sk6812.causes.pixel_widths import other_widths
from sk6812.causes.rhythm import lines_up
from sk6812.chips import COMMON_CHIPS, Chip
from sk6812.pixel_format import PixelFormat
from sk6812.protocol.clock import Clock, format_ns
from sk6812.protocol.events import ERROR, WARNING, plural
from sk6812.protocol.timing import Timing

# Drivers for one chip differ in their period by up to this share.
_SAME_RATE = 0.2


class Guess(NamedTuple):
    """`why` says what was taken, and on what evidence. The `others` could as well be meant."""

    chip: Chip
    why: str
    others: list[Chip]


class Clues(NamedTuple):
    """What is known beside the line: the user's options, and what a probe lacks.

    `expected` tells whether the expected colours can be of a format.
    """

    order: str | None = None
    depth: int | None = None
    leds: int | None = None
    expected: Callable[[PixelFormat], bool] | None = None
    removal: Removal | None = None


_NO_CLUES = Clues()


def guess_chip(edges: Ticks, level: int, end: int, clock: Clock, clues: Clues = _NO_CLUES) -> Guess:
    """From a line's edges before tick `end`, and its `level` before the first."""
    order, depth, leds, expected, removal = clues
    fits = [fit for fit in fits_of(edges, level, end, clock, order, depth) if fit.plausible]
    headed = [fit for fit in fits if fit.has_header]
    upside_down = rests_high(edges, level, end, clock) and any(
        fit.format.idle_high and fit.reading <= NEAR_LIMITS for fit in fits
    )
    fits = headed or [fit for fit in fits if fit.format.idle_high == upside_down]
    wanted = [fit for fit in fits if expected and expected(fit.format)]
    reasons = ["the expected colours are of its width"] if 0 < len(wanted) < len(fits) else []
    fits = wanted or fits
    # A few frames that break off must not bring in a rarer format that happens to fit them too.
    enough = max(fit.whole for fit in fits) * 0.75
    fits = [fit for fit in fits if fit.whole >= enough]
    keeping = [fit for fit in _credible(fits) if removal and removal.suits(fit.format)]
    fits, reason = _by_width(keeping or fits, leds)
    reasons = reason + reasons

    def health(fit: Fit) -> tuple[bool, ...]:
        if fit.reading > NEAR_LIMITS:
            return ()
        # A datasheet that allows long pauses is no likelier for a driver that makes them.
        severities = fit.severities(but="gap")
        pace = fit.pulses.period_ns / fit.chip.typical_ns[2]
        return ERROR in severities, WARNING in severities, abs(pace - 1) > _SAME_RATE

    strongest = min(map(_evidence, fits))
    best = min((fit for fit in fits if _evidence(fit) == strongest), key=health)
    others = [
        fit.chip
        for fit in fits
        if fit is not best and fit.reading <= max(best.reading, NEAR_LIMITS) < NOT_AT_ALL
    ]
    return Guess(best.chip, _why(best, order, removal if keeping else None, reasons), others)


def _evidence(fit: Fit) -> tuple[int, ...]:
    """The less, the likelier."""
    format = fit.format
    width = {24: 0, 32: 1}.get(format.bits, 2) + 2 * bool(format.header or format.trailer)
    rare = fit.chip not in COMMON_CHIPS
    return fit.reading > NEAR_LIMITS, width, fit.reading == NOT_AT_ALL, rare, fit.reading


def _credible(fits: list[Fit]) -> list[Fit]:
    """A fault, or a probe that is elsewhere, can mimic a rare chip, so its highs must fit too."""
    return [fit for fit in fits if fit.readable or fit.chip in COMMON_CHIPS]


def _by_width(fits: list[Fit], leds: int | None) -> tuple[list[Fit], list[str]]:
    """Those that the strip's length or else the colours speak for, and the reason if any."""
    usual = min(fits, key=_evidence)
    frames, width = usual.lit_frames(), usual.format.bits
    # Then a frame of another length is the driver's fault, and no other chip.
    if lines_up(frames, width, width + 8):
        return fits, []
    if leds and (counted := [fit for fit in _credible(fits) if fit.has_leds(leds)]):
        return counted, [f"that makes the strip's {plural(leds, 'LED')}"]
    for other, _ in other_widths(usual.format):
        alike = [fit for fit in _credible(fits) if fit.format.bits == other]
        if alike and lines_up(frames, other, width):
            return alike, [f"the colours line up every {other} bits, and not every {width}"]
    return fits, []


def healthy_on(
    edges: Ticks, level: int, end: int, timing: Timing, removal: Removal | None = None
) -> list[Chip]:
    """The chips for which these edges are a healthy signal, if they are none for the judge's.

    The likeliest come first. `level` is the line's before the first edge, as on the wire.
    """

    def is_healthy(fit: Fit) -> bool:
        whole = fit.whole == 1 and (removal is None or removal.suits(fit.format))
        return whole and fit.plausible and fit.readable and ERROR not in fit.severities()

    idles_high = rests_high(edges, level, end, timing.clock)
    fits = [
        fit
        for fit in fits_of(edges, level, end, timing.clock)
        if fit.format.idle_high == idles_high
    ]
    if timing.settings.format.idle_high == idles_high and is_healthy(
        Fit(fits[0].pulses, timing.settings)
    ):
        return []
    healthy = [fit for fit in fits if fit.chip is not timing.chip and is_healthy(fit)]
    healthy = [fit for fit in healthy if fit.has_header] or healthy
    return [fit.chip for fit in sorted(healthy, key=lambda fit: WARNING in fit.severities())]


def _why(fit: Fit, order: str | None, removal: Removal | None, more: list[str]) -> str:
    chip, format, kinds = fit.chip, fit.format, fit.pulses.kinds_ns
    reasons = []
    if fit.has_header:
        reasons.append("its header passes the chip's own check")
    elif format.idle_high:
        reasons.append("the line rests high")
    if not len(fit.lengths):
        reasons.append(f"no whole frame shows a pixel's width, so {format.bits} bits are assumed")
    elif fit.whole > 0.5:
        reasons.append(f"the frames are whole pixels of {format.bits} bits")
    else:
        reasons.append("no pixel format fits most frames")
    reasons += more
    if removal:
        reasons.append(
            f"{removal.label} lacks {removal.bits} bits, and one such chip keeps {format.kept_bits}"
        )
    pulses = ("lows of " if format.idle_high else "highs of ") + " and ".join(map(format_ns, kinds))
    if fit.reading <= NEAR_LIMITS:
        reasons.append(f"its datasheet allows {pulses}")
    elif fit.reading == BY_THRESHOLD:
        reasons.append(f"it reads {pulses} as a 0 and a 1, though it does not allow them")
    elif fit.readable:
        reasons.append(f"no datasheet rules out {pulses}")
    elif kinds:
        reasons.append(f"no such chip takes {pulses}")
    assumed = "" if order else f" The wire cannot show the colour order: {format.order} is assumed."
    return f"Taken for {chip.id}: {'; '.join(reasons)}.{assumed}"
