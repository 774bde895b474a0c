"""Why a capture has no LED data, in one sentence with the way out."""

from collections.abc import Mapping

from ledwire.errors import LedwireError
from ledwire.formats.capture import Capture
from ledwire.options import Options
from ledwire.survey import channels as names
from ledwire.survey.wires import TELLING_EDGES, Wire
from sk6812.protocol.timing import Judge


def no_led_data(
    capture: Capture, judge: Judge, options: Options, wires: Mapping[int, Wire], din: Wire | None
) -> LedwireError:
    """`din` is the wire that was named, if one was."""
    if din is None:
        moving = [wire.channel for wire in wires.values() if wire.count]
        if not moving:
            flat = names.list_names([wire.channel for wire in wires.values()])
            return LedwireError(f"no LED data: every channel is flat ({flat})")
        return LedwireError(
            "no LED data found: name the channel with --din, if it is one of "
            + names.list_names(moving)
        )
    name = din.channel.full_name
    others = [
        each for each in names.distinct(capture.channels) if each.signal != din.channel.signal
    ]
    way_out = "check the probe" + (
        f", or choose with --din among {names.list_names(others)}" if others else ""
    )
    if not din.count:
        level = "high" if din.level ^ options.invert else "low"
        return LedwireError(f"no LED data: {name} is flat, always {level}; {way_out}")
    if din.count < TELLING_EDGES // 3:
        return LedwireError(f"no LED data: {name} hardly moves ({din.count} edges); {way_out}")
    return LedwireError(
        f"no LED data: the pulses on {name} are those of another protocol, "
        f"or the sample rate is wrong; {way_out}"
    )
