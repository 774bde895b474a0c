"""Suggests another `--chip` if a capture that fails would pass as that chip.

The first edges of DIN choose the candidates. Each must then also accept the widths and the frame
lengths of the whole capture, so that a user who follows the advice does not get another error.
"""

from collections.abc import Collection, Sequence

from ledwire.identify.fits import ChipFit, TimingFit, fit_chips, measured_widths
from ledwire.lane.record import Measurements
from ledwire.survey.frames import FirstEdges, idles_high
from ledwire.survey.pairing import RemovedBits
from ledwire.survey.sniff import carries_leds
from sk6812.causes.health import FEW
from sk6812.causes.table import OTHER_FORMAT, OTHER_KEPT_BITS, OTHER_LIMITS, names_mimicked_by
from sk6812.chips import CHIPS, Chip
from sk6812.outlook.part_trial import FAILS, MARGINAL
from sk6812.outlook.predict import predict
from sk6812.parts import parts_sold_as
from sk6812.pixel_format import PixelFormat
from sk6812.protocol.events import ERROR, FAIL, PASS, WARNING
from sk6812.protocol.histograms import Histogram
from sk6812.protocol.widths import WIDTH_RULES, Timing
from sk6812.settings import Settings
from sk6812.wording import listed

# We name this many chips, or one for each pixel format if that is more.
_NAMED = 3
# The rules that depend on the chip in ways that we can try out. Any other error would remain.
_RULES_OF_THE_CHIP = {*WIDTH_RULES, "gap", "reset", "partial-pixel", "frame-length", "header"}


def other_chips(measured: Measurements, causes: Collection[str], outlook: str) -> str | None:
    """Return a sentence that names the chips as which this capture would pass, if there are any."""
    timing, removed = measured.timing, measured.plan.removed_bits
    differences, rules = [OTHER_FORMAT], set(_RULES_OF_THE_CHIP)
    # Widths that put this chip's measured parts at risk are a fault, whatever others allow.
    if outlook not in (MARGINAL, FAILS):
        differences.append(OTHER_LIMITS)
    if removed and not removed.suits(timing.settings.format):
        differences.append(OTHER_KEPT_BITS)
        rules.add("forwarding")
    # An LED's output says nothing about the driver, and the user's own times stay for any chip.
    settings = timing.settings
    if settings.reshaped or timing.chip.user_limits or settings.threshold_ns or settings.latch_ns:
        return None
    if not names_mimicked_by(*differences).issuperset(causes):
        return None
    if not causes and any(map(_has_odd_pulses, timing.histograms().values())):
        return None

    errors = {group.fault.rule for group in measured.findings if group.is_error}
    chips = [
        chip
        for chip in healthy_on(measured.plan.first_edges, timing, removed)
        if _passes_throughout(chip, measured, errors - rules)
    ]
    return _suggestion(chips, timing.settings.format) if chips else None


def _suggestion(chips: Sequence[Chip], assumed: PixelFormat) -> str:
    named = _to_name(chips, assumed)
    names = listed([chip.id for chip in named], "or")
    widths = sorted({chip.format.bits for chip in named})
    if assumed.bits not in widths:
        names += f" ({listed([*map(str, widths)], 'or')} bits a pixel)"
    return (
        f"If your LEDs are really {names}, the signal is fine: check again with "
        f"{'their id, as in ' if named[1:] else ''}--chip {named[0].id}."
    )


def healthy_on(din: FirstEdges, timing: Timing, removed: RemovedBits | None = None) -> list[Chip]:
    """Return the other chips for which these edges are healthy, the likeliest first.

    If the edges are healthy for the chip of `timing` too, the fault comes later in the capture,
    and no chip is returned.
    """
    leds, idle_high = timing.settings.leds, idles_high(din, timing.clock)

    def is_healthy(fit: ChipFit) -> bool:
        # Without a complete frame, any stream of short pulses would suit some chip.
        has_frames = len(fit.frame_lengths) > 0 and fit.whole_share == 1
        return (
            has_frames
            and (leds is None or fit.has_leds(leds))
            and (removed is None or removed.suits(fit.format))
            and fit.plausible
            and fit.readable
            and ERROR not in fit.severities()
            and carries_leds(din.edges, din.level ^ idle_high, fit.timing)
        )

    others = (chip for chip in CHIPS if chip.id != timing.chip.id)
    chips = [timing.settings, *(Settings(chip.id) for chip in others)]
    chips = [settings for settings in chips if settings.format.idle_high == idle_high]
    healthy = list(filter(is_healthy, fit_chips(din, timing.clock, chips)))
    if any(fit.chip.id == timing.chip.id for fit in healthy):
        return []
    healthy = [fit for fit in healthy if fit.has_header] or healthy
    return [fit.chip for fit in sorted(healthy, key=lambda fit: WARNING in fit.severities())]


def _passes_throughout(chip: Chip, measured: Measurements, other_errors: set[str]) -> bool:
    """Return whether the whole capture suits a chip that its first edges suit.

    `other_errors` are the rules that fail for reasons that we cannot try out on another chip.
    """
    timing, format = measured.timing, chip.format
    if format.idle_high != timing.settings.format.idle_high:
        # The lane has measured the wrong level, and has seen no reset. Only the first edges count.
        return not other_errors - {"no-reset"}
    parts = parts_sold_as(chip)
    at_risk = parts and predict(measured.evidence.pulses, parts).verdict in (MARGINAL, FAILS)
    if other_errors or at_risk:
        return False

    other = Timing(Settings(chip.id), timing.clock)
    fit = TimingFit(measured_widths(timing, measured.lows_after), other)
    means = fit.mean_faults(timing.histograms()["period"], measured.statistics.frames)
    if any(fault.severity == ERROR for fault in (*fit.faults(), *means)):
        return False
    extra_bits = format.header_bits + format.trailer_bits
    return all((bits - extra_bits) % format.bits == 0 for bits in timing.frame_lengths.by_bits)


def _has_odd_pulses(widths: Histogram) -> bool:
    """Return whether a few pulses fail among many good ones.

    That is a fault of the driver, even if another chip's limits allow those pulses.
    """
    return 0 < widths.verdicts[FAIL] < FEW * widths.verdicts[PASS]


def _to_name(chips: Sequence[Chip], assumed: PixelFormat) -> Sequence[Chip]:
    """Choose the chips to name. If none has the `assumed` format, name one of each format."""
    formats = [_layout(chip.format) for chip in chips]
    if any(
        layout == _layout(assumed) and chip.format.kept_bits == assumed.kept_bits
        for chip, layout in zip(chips, formats, strict=True)
    ):
        return chips[:_NAMED]
    firsts = [chips[formats.index(layout)] for layout in dict.fromkeys(formats)]
    return [*firsts, *(chip for chip in chips if chip not in firsts)][: max(len(firsts), _NAMED)]


def _layout(format: PixelFormat) -> tuple[int, ...]:
    return format.bits, format.depth, format.header_bits, format.trailer_bits
