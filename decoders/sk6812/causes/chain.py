"""Faults of the probes, and of the LEDs between them.

These detectors take the whole `Evidence`, and repair no signal. They go by what each probe
showed: mostly by how many bits a frame lost on the way to it.
"""

from ..protocol.events import plural
from .pixel_widths import other_widths, remedy_for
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
                "{} begins before {} and carries {} more, in {} of {}; no LED adds bits.".format(
                    probe.down,
                    probe.up,
                    plural(added, "bit"),
                    probe.kept[-added],
                    plural(probe.frames, "frame"),
                ),
                "the strip itself may be fine",
                "Swap the two clips, or their names in --din and --dout.",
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
        frames = "{} {}".format("the last" if probe.bits else "all", plural(probe.silent, "frame"))
        if probe.silent > probe.silent_at_end:
            frames = "{} of {}".format(probe.silent, plural(probe.frames, "frame"))
        yield Repair(
            "{} carries data and {} stays flat, in {}: {} passes nothing on, or the probe is not "
            "connected.".format(probe.up, probe.down, frames, probe.name()),
            "the strip stays dark, or keeps its last colours, beyond {}".format(probe.name()),
            "Check the probe's contact and its hops first, then that LED's supply, solder joints "
            "and direction. If they are sound, replace it.",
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
                    "Between {} and {}, every frame loses {} of {} bits, and not of {}.".format(
                        probe.up,
                        probe.down,
                        plural(probe.leds * format.kept_pixels, "pixel"),
                        other,
                        format.bits,
                    ),
                    "the driver sends the other width, and the colours slip from LED to LED",
                    remedy_for(format.bits, other),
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
            remedy = (
                "Say where the probe is, as in --dout {}@{}, or with the decoder's option hops. If "
                "it is where you said, count the LEDs that light.".format(probe.down, hops)
            )
        else:
            remedy = (
                "Both clips are on one wire: move the second to the LED's output. If it is there, "
                "look for a solder bridge across the LED."
            )
        yield Repair(
            "Between {} and {}, every frame loses the bits of {}, and not of {}.".format(
                probe.up, probe.down, plural(leds, "LED"), probe.leds
            ),
            "the strip itself may be fine",
            remedy,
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
            what = "keeps {} in place of {}".format(plural(kept, "bit"), due)
        else:
            what = "passes on other bits than it was sent"
        yield Repair(
            "DIN gives it no reason to, but {} {}, in {} of {}.".format(
                probe.name(), what, probe.failing, plural(probe.frames, "frame")
            ),
            "the strip shows wrong colours, or flickers, beyond {}".format(probe.name()),
            "Check the contact and the ground of the probe on {}, then that LED's supply, "
            "capacitor and joints. If they are sound, replace it.".format(probe.down),
            subject=probe.down,
            risks=(MAY_CORRUPT,),
            explains=("forwarding",),
        )
        return  # the LEDs after this one receive bad data, so they cannot be judged
