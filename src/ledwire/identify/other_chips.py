"""Suggests another `--chip` if a capture that fails is a healthy signal for that chip."""

from collections.abc import Collection, Sequence

from ledwire.identify.fits import ChipFit, fit_every_chip
from ledwire.lane.record import Measurements
from ledwire.survey.frames import FirstEdges, idles_high
from ledwire.survey.pairing import RemovedBits
from sk6812.causes.health import FEW
from sk6812.causes.table import OTHER_FORMAT, OTHER_KEPT_BITS, OTHER_LIMITS, names_mimicked_by
from sk6812.chips import Chip
from sk6812.outlook.part_trial import FAILS, MARGINAL
from sk6812.outlook.predict import predict
from sk6812.parts import parts_sold_as
from sk6812.pixel_format import PixelFormat
from sk6812.protocol.events import ERROR, FAIL, PASS, WARNING, listed
from sk6812.protocol.histograms import Histogram
from sk6812.protocol.widths import Timing

# We name this many chips, or one for each pixel format if that is more.
_NAMED = 3


def other_chips(measured: Measurements, causes: Collection[str], outlook: str) -> str | None:
    """Return a sentence that names the chips for which the signal is right, if there are any."""
    timing, removed = measured.timing, measured.plan.removed_bits
    differences = [OTHER_FORMAT]
    # Widths that put this chip's measured parts at risk are a fault, whatever others allow.
    if outlook not in (MARGINAL, FAILS):
        differences.append(OTHER_LIMITS)
    if removed and not removed.suits(timing.settings.format):
        differences.append(OTHER_KEPT_BITS)
    if timing.settings.reshaped or not names_mimicked_by(*differences).issuperset(causes):
        return None
    if not causes and any(map(_has_odd_pulses, timing.histograms().values())):
        return None

    def works(chip: Chip) -> bool:
        verdict = predict(measured.evidence.pulses, parts_sold_as(chip)).verdict
        return verdict not in (MARGINAL, FAILS) or not parts_sold_as(chip)

    chips = healthy_on(measured.plan.first_edges, timing, removed)
    ids = [chip.id for chip in _to_name(list(filter(works, chips)), timing.settings.format)]
    if len(ids) > 1:
        return (
            f"The signal is right for {listed(ids)}: only if the strip is "
            f"one of those, say so, as in --chip {ids[0]}."
        )
    return (
        f"The signal is right for {ids[0]}: only if the strip is that, give --chip {ids[0]}."
        if ids
        else None
    )


def healthy_on(din: FirstEdges, timing: Timing, removed: RemovedBits | None = None) -> list[Chip]:
    """Return the other chips for which these edges are healthy, the likeliest first.

    If the edges are healthy for the chip of `timing` too, the fault comes later in the capture,
    and no chip is returned.
    """

    def is_healthy(fit: ChipFit) -> bool:
        whole = fit.whole_share == 1 and (removed is None or removed.suits(fit.format))
        return whole and fit.plausible and fit.readable and ERROR not in fit.severities()

    idle_high = idles_high(din, timing.clock)
    fits = [fit for fit in fit_every_chip(din, timing.clock) if fit.format.idle_high == idle_high]
    same_polarity = timing.settings.format.idle_high == idle_high
    if same_polarity and is_healthy(ChipFit(fits[0].pulses, timing.settings)):
        return []
    healthy = [fit for fit in fits if fit.chip is not timing.chip and is_healthy(fit)]
    healthy = [fit for fit in healthy if fit.has_header] or healthy
    return [fit.chip for fit in sorted(healthy, key=lambda fit: WARNING in fit.severities())]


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
