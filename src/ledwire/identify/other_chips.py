"""Whether a capture that fails is the healthy signal of another chip."""

from collections.abc import Collection, Sequence

from ledwire.identify.guess import healthy_on
from ledwire.lane.record import Measurements
from sk6812.causes.health import FEW
from sk6812.chips import Chip
from sk6812.outlook.part_trial import FAILS, MARGINAL
from sk6812.outlook.predict import predict
from sk6812.parts import parts_sold_as
from sk6812.pixel_format import PixelFormat
from sk6812.protocol.events import FAIL, PASS, listed
from sk6812.protocol.histograms import Histogram

# So many are named, or one of each pixel format if that is more.
_NAMED = 3
# What a driver for another chip can look like. A lenient datasheet allows pauses too, but to name
# it for those would only hide the fault.
_OF_THE_FORMAT = {"bit-rate", "inverted", "missing-bits", "pixel-width", "stray-bits"}
# What a healthy chip looks like that keeps another number of bits.
_OF_THE_PROBE = {"faulty-led", "wrong-hops"}
# The same, unless they put the parts that are sold as this chip at risk.
_OF_THE_LIMITS = {"long-zero", "short-one", "short-reset"}


def other_chips(measured: Measurements, causes: Collection[str], outlook: str) -> str | None:
    """A sentence that says which `--chip` to give, if the strip is that one."""
    mendable = _OF_THE_FORMAT if outlook in (MARGINAL, FAILS) else _OF_THE_FORMAT | _OF_THE_LIMITS
    timing, opening = measured.timing, measured.plan.opening
    removal = measured.plan.removal
    if removal and not removal.suits(timing.settings.format):
        mendable = mendable | _OF_THE_PROBE
    if timing.settings.reshaped or not mendable.issuperset(causes):
        return None
    if not causes and any(map(_has_odd_pulses, timing.histograms().values())):
        return None

    def works(chip: Chip) -> bool:
        verdict = predict(measured.evidence.pulses, parts_sold_as(chip)).verdict
        return verdict not in (MARGINAL, FAILS) or not parts_sold_as(chip)

    chips = healthy_on(opening.edges, opening.level, opening.end, timing, removal)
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


def _has_odd_pulses(tally: Histogram) -> bool:
    """A few bad pulses among good ones are no other chip's timing, though it may allow them."""
    return 0 < tally.verdicts[FAIL] < FEW * tally.verdicts[PASS]


def _to_name(chips: Sequence[Chip], taken: PixelFormat) -> Sequence[Chip]:
    """Where the format that was `taken` may be the fault, each other one gets its turn."""
    formats = [_shape(chip.format) for chip in chips]
    if any(
        shape == _shape(taken) and chip.format.kept_bits == taken.kept_bits
        for chip, shape in zip(chips, formats, strict=True)
    ):
        return chips[:_NAMED]
    firsts = [chips[formats.index(shape)] for shape in dict.fromkeys(formats)]
    return [*firsts, *(chip for chip in chips if chip not in firsts)][: max(len(firsts), _NAMED)]


def _shape(format: PixelFormat) -> tuple[int, ...]:
    return format.bits, format.depth, format.header_bits, format.trailer_bits
