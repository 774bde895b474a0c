"""The texts of the forwarding check's findings."""

from ..chips import SAFE_RESET_NS
from ..datasheet import STALL_NS
from ..protocol.clock import format_ns
from ..protocol.events import ERROR, NOTE, WARNING, Fault, plural
from .match import DIFFERS, EARLY, EXTRA, MISSING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..pixel_format import PixelFormat
    from .match import BitMismatch

# The reasons why forwarding may be unproven.
MAY_NOT_HAVE_LATCHED = (
    "a frame is passed on as if there had been no reset, and the low before it is not seen "
    "to be long enough for one"
)
NOTHING_PASSED = "the LEDs latch too often to pass anything on"
PATTERNS = "this chip sends patterns of its own when it has had no data for a while"
TOO_FAR_DOWN = "frames follow too closely to be told apart so far down the strip"


class LinkMessages:
    """Makes the faults of the LEDs from line `up` to line `down`, each given as (channel, hops)."""

    def __init__(
        self, up: "tuple[str, int]", down: "tuple[str, int]", format: "PixelFormat"
    ) -> "None":
        self._up, self._first_led = up
        self._down = down[0]
        self._hops = down[1] - up[1]
        self._bits_per_led = format.kept_bits
        self._noun = "LED" if format.kept_pixels == 1 else "chip"
        self._leds = "{} {}".format(self._noun, self._first_led)
        if self._hops > 1:
            self._leds = "{}s {} to {}".format(self._noun, self._first_led, down[1] - 1)
        self._leds_and_lines = "{} ({} to {})".format(self._leds, self._up, self._down)

    def flat(self) -> "Fault":
        text = "{} stays flat: {} {}, or the probe is not connected".format(
            self._down, self._leds, "is dead" if self._hops == 1 else "include a dead one"
        )
        return Fault("forwarding", ERROR, text, "silent")

    def changed(self, mismatch: "BitMismatch", pixel: "int", removed: "int | None") -> "Fault":
        """The mismatch is in the data for `pixel`. `removed` is the right count, or unknown."""
        brief = {
            DIFFERS: "sent a {} for a {}".format(1 - mismatch.value, mismatch.value),
            MISSING: "stopped early",
            EXTRA: "sent bits that {} did not carry".format(self._up),
            EARLY: "sent bits before {} did".format(self._up),
        }[mismatch.kind]
        text = "{} {}".format(self._leds_and_lines, brief)
        if mismatch.kind in (DIFFERS, MISSING):
            text += " in the data for LED {}".format(pixel)
        if removed is not None:
            text += "; {} bits were removed, as they should be".format(removed)
        return Fault("forwarding", ERROR, text, brief)

    def miscounted(self, removed: "int") -> "Fault":
        brief = "{} {}".format("removed" if removed >= 0 else "added", plural(abs(removed), "bit"))
        text = "{} {}, and should remove {}".format(
            self._leds_and_lines, brief, self._hops * self._bits_per_led
        )
        if removed > 0 and not removed % self._bits_per_led:
            hops = self._first_led + removed // self._bits_per_led
            text += "; if the probe is {} down, give --dout {}@{} (in sigrok: hops={})".format(
                plural(hops, self._noun), self._down, hops, hops
            )
        return Fault("forwarding", ERROR, text, brief)

    def missed_reset(self, low_ns: "float") -> "Fault":
        text = "{} did not latch at a low of {}: that is a legal reset, but some LEDs need {}"
        text = text.format(self._leds_and_lines, format_ns(low_ns), format_ns(SAFE_RESET_NS))
        return Fault("forwarding", ERROR, text, "did not latch")

    def bits_after_last_frame(self, din: "str", count: "int") -> "Fault":
        text = "{} carries {} after the last frame of {}".format(
            self._down, plural(count, "bit"), din
        )
        return Fault("forwarding", ERROR, text, "stray bits")

    def late(self, total_ns: "float", limit_ns: "int") -> "Fault":
        hop_ns = total_ns / self._hops
        seen = format_ns(hop_ns)
        verb = "passes bits on after {}" if self._hops == 1 else "pass bits on after {} a hop"
        text = "{} {}, over the limit of {}".format(
            self._leds_and_lines, verb.format(seen), format_ns(limit_ns)
        )
        return Fault("delay", WARNING, text, seen, hop_ns)

    def latched(self, low_ns: "float", flat: "bool") -> "Fault":
        seen = format_ns(low_ns)
        who = self._leds if self._hops == 1 else "one of " + self._leds
        shown = "shows that {} latched there"
        if flat:
            shown = "stays flat, so {} latched there, or is dead"
        text = "low of {} inside a frame: {} {}".format(seen, self._down, shown.format(who))
        return Fault("gap", ERROR, text, seen, low_ns, low_ns, STALL_NS)

    def unproven(self, reason: "str") -> "Fault":
        text = "forwarding to {} is not proven: {}".format(self._down, reason)
        return Fault("unchecked", NOTE, text, "forwarding")
