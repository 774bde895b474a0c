"""Faults of the probes, and of the LEDs between them.

These detectors take the whole `Evidence`, and repair no signal. They go by what each probe
showed: mostly by how many bits a frame lost on the way to it.
"""

from ..wording import capitalised, plural
from .pixel_widths import name_of_width, options_for_width, other_widths
from .repair import EVERY_CAUSE, MAY_CORRUPT, Repair

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from .evidence import Evidence


def swapped_probes(evidence: "Evidence") -> "Iterator[Repair]":
    """Detect two clips that are the wrong way round, so that an LED seems to add bits."""
    for probe in evidence.probes:
        added = -(probe.always_kept() or 0)
        involves_din = not probe.first
        # A probe that merely follows a faulty LED adds no whole pixels, and does not begin first.
        if involves_din:
            swapped = 2 * probe.leading >= probe.frames > 0 and added > 0 and added % 8 == 0
        else:
            swapped = added > 0 and added % evidence.timing.settings.format.kept_bits == 0
        if swapped:
            yield Repair(
                "{} starts before {} and carries {} more, but an LED never adds bits.".format(
                    probe.down, probe.up, plural(added, "bit")
                ),
                "none is expected, because this looks like a mistake in the probing",
                "Swap the two probes, or swap their names in --din and --dout.",
                summary="the probes on {} and {} are swapped".format(probe.up, probe.down),
                short_fix="Swap the two probes",
                frames=probe.kept[-added],
                subject=probe.down,
                # If the line called DIN is really an LED's output, no limit for DIN applies to it.
                explains=sorted(evidence.errors) if involves_din else ("forwarding",),
                supersedes=(EVERY_CAUSE,) if involves_din else ("wrong-hops", "faulty-led"),
            )


def dead_led(evidence: "Evidence") -> "Iterator[Repair]":
    """Detect the first LED that receives data and passes none on."""
    probes, kept_bits = evidence.probes, evidence.timing.settings.format.kept_bits
    for at, probe in enumerate(probes):
        # If data arrives further down, the LED works and this probe has no contact.
        if not probe.silent_at_end or any(later.bits > probe.bits for later in probes[at:]):
            continue
        # A probe that is further down than the user said sees nothing of a short or cut frame.
        if (probe.always_kept() or 0) > probe.leds * kept_bits:
            continue
        yield Repair(
            "{} carries data, but {} {}. Either {} passes nothing on, or the probe has no "
            "contact.".format(
                probe.up, probe.down, "goes flat" if probe.bits else "stays flat", probe.name()
            ),
            "the LEDs after {} stay dark, or keep their old colours".format(probe.name()),
            "First check that the probe has contact and is on the right LED. Then check that "
            "LED's supply, solder joints and direction. If they are good, replace it.",
            summary="no data comes out of " + probe.name(),
            short_fix="Check the probe, then the LED",
            frames=probe.silent,
            subject=probe.down,
            risks=(MAY_CORRUPT,),
            explains=("forwarding", "gap") if probe.early_latches else ("forwarding",),
        )
        return


def pixel_width_at_probe(evidence: "Evidence") -> "Iterator[Repair]":
    """Detect LEDs that keep pixels of another width than the chip's."""
    format = evidence.timing.settings.format
    for probe in evidence.probes:
        for other, cost in other_widths(format):
            if probe.always_kept() == probe.leds * other * format.kept_pixels:
                yield Repair(
                    "Between {} and {}, each LED keeps {} bits for itself, but this check assumed "
                    "{}.".format(
                        probe.up,
                        probe.down,
                        other,
                        format.bits,
                    ),
                    "if the driver sends {}, the strip shows wrong colours".format(
                        name_of_width(format.bits)
                    ),
                    "Make sure that the driver sends {} bits for each LED, and check again with "
                    "{}.".format(other, options_for_width(format.bits, other)),
                    summary="the LEDs are {}, but this check assumed {}".format(
                        name_of_width(other), name_of_width(format.bits)
                    ),
                    short_fix="Match the driver to the LED type",
                    cost=cost,
                    subject=probe.down,
                    risks=(MAY_CORRUPT,),
                    explains=("forwarding",),
                )


def wrong_hops(evidence: "Evidence") -> "Iterator[Repair]":
    """Detect a probe that is another number of LEDs down the strip than the user said."""
    kept_bits = evidence.timing.settings.format.kept_bits
    hops = 0
    for probe in evidence.probes:
        kept = probe.always_kept()
        leds = probe.leds if kept is None or kept < 0 or kept % kept_bits else kept // kept_bits
        hops += leds
        if leds == probe.leds:
            continue
        if leds:
            summary = "the probe on {} is {} down the strip, not {}".format(
                probe.down, plural(hops, "LED"), probe.first + probe.leds
            )
            short_fix = "Set the probe's hops to {}".format(hops)
            remedy = (
                "If the probe is after {2}, check again with --dout {0}@{1} (in sigrok: hops={1}). "
                "If it is not, your chips drive another number of pixels each: give their --chip."
            ).format(probe.down, hops, plural(hops, "LED"))
        else:
            summary = "{} and {} carry the same bits".format(probe.up, probe.down)
            short_fix = "Move the probe to the LED's output"
            remedy = (
                "Both probes seem to be on one wire: move the second to the LED's output. If it is "
                "there already, look for a solder bridge across the LED."
            )
        yield Repair(
            "Every frame on {} is shorter than on {} by {}; this check assumed {}.".format(
                probe.down, probe.up, plural(leds, "LED"), probe.leds
            ),
            "none is expected, because this looks like a mistake in the probing",
            remedy,
            summary=summary,
            short_fix=short_fix,
            subject=probe.down,
            explains=("forwarding",),
        )


def faulty_led(evidence: "Evidence") -> "Iterator[Repair]":
    """Detect the first LED that miscounts or corrupts the bits that it passes on.

    The engine reports this cause only if nothing on DIN could have confused a healthy LED.
    """
    kept_bits = evidence.timing.settings.format.kept_bits
    for probe in evidence.probes:
        if probe.failing <= probe.silent or probe.leading:
            continue
        due, kept = probe.leds * kept_bits, probe.always_kept()
        if kept is not None and kept != due:
            # If a whole pixel is off, the probe is more likely elsewhere, or on another strip.
            if abs(kept - due) >= kept_bits:
                return
            what = "keeps {} for itself instead of {}".format(plural(kept, "bit"), due)
        else:
            what = "passes on wrong bits"
        name = probe.name()
        yield Repair(
            "{} receives good data, but {}.".format(capitalised(name), what),
            "the LEDs after {} show wrong colours, or flicker".format(name),
            "First check the contact and the ground of the probe on {}. Then check that LED's "
            "supply, capacitor and solder joints. If they are good, replace it.".format(probe.down),
            summary="{} {}".format(name, what),
            short_fix="Check the probe, then the LED",
            frames=probe.failing,
            subject=probe.down,
            risks=(MAY_CORRUPT,),
            explains=("forwarding",),
        )
        return  # the LEDs after this one receive bad data, so they cannot be judged
