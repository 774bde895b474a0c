"""The texts of the forwarding check's findings."""

from ..chips import SAFE_RESET_NS
from ..datasheet import STALL_NS
from ..protocol.clock import format_ns
from ..protocol.events import ERROR, NOTE, WARNING, Fault
from ..wording import name_led, plural
from .match import DIFFERS, EARLY, EXTRA, MISSING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..pixel_format import PixelFormat
    from .match import BitMismatch

# The reasons why forwarding may be unproven.
MAY_NOT_HAVE_LATCHED = (
    "a frame is passed on as if there had been no reset before it, and the capture does not show "
    "a full reset there"
)
NOTHING_PASSED = "the LEDs latch too often to pass anything on"
PATTERNS = "this chip sends patterns of its own when it has had no data for a while"
TOO_FAR_DOWN = "the frames follow each other too closely to be told apart so far down the strip"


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
        self._leds = name_led(self._first_led, self._noun)
        if self._hops > 1:
            self._leds = "{}s {} to {}".format(self._noun, self._first_led, down[1] - 1)
        # It takes only one of several LEDs to damage the data.
        self._one_led = self._leds if self._hops == 1 else "one of " + self._leds

    def flat(self) -> "Fault":
        text = "{} carries no data: {} is dead, or the probe is not connected".format(
            self._down, self._one_led
        )
        return Fault("forwarding", ERROR, text, "no data")

    def changed(self, mismatch: "BitMismatch") -> "Fault":
        brief = {
            DIFFERS: "changed a {} to a {}".format(mismatch.value, 1 - mismatch.value),
            MISSING: "stopped early",
            EXTRA: "sent bits that {} did not carry".format(self._up),
            EARLY: "sent bits before {} did".format(self._up),
        }[mismatch.kind]
        text = "{} {}, as {} shows".format(self._one_led, brief, self._down)
        return Fault("forwarding", ERROR, text, brief)

    def miscounted(self, removed: "int") -> "Fault":
        brief = "{} {}".format("removed" if removed >= 0 else "added", plural(abs(removed), "bit"))
        text = "{} {} between {} and {}, but should remove {}".format(
            self._leds, brief, self._up, self._down, self._hops * self._bits_per_led
        )
        if removed > 0 and not removed % self._bits_per_led:
            hops = self._first_led + removed // self._bits_per_led
            advice = "; if the probe is {} down the strip, give --dout {}@{} (in sigrok: hops={})"
            text += advice.format(plural(hops, self._noun), self._down, hops, hops)
        return Fault("forwarding", ERROR, text, brief)

    def missed_reset(self, low_ns: "float") -> "Fault":
        text = "{} did not latch after a reset of {}; that is legal, but some LEDs need {}"
        text = text.format(self._one_led, format_ns(low_ns), format_ns(SAFE_RESET_NS))
        return Fault("forwarding", ERROR, text, "did not latch")

    def bits_after_last_frame(self, din: "str", count: "int") -> "Fault":
        text = "{} carries {} after the last frame of {}".format(
            self._down, plural(count, "bit"), din
        )
        return Fault("forwarding", ERROR, text, "stray bits")

    def late(self, total_ns: "float", limit_ns: "int") -> "Fault":
        hop_ns = total_ns / self._hops
        seen = format_ns(hop_ns)
        verb = "delays the data by {}" if self._hops == 1 else "delay the data by {} each"
        text = "{} {}, over the limit of {}".format(
            self._leds, verb.format(seen), format_ns(limit_ns)
        )
        return Fault("delay", WARNING, text, seen, hop_ns)

    def latched(self, low_ns: "float", flat: "bool") -> "Fault":
        seen = format_ns(low_ns)
        shown = "shows that {} latched there"
        if flat:
            shown = "carries no data, so {} latched there or is dead"
        text = "the data pauses for {} inside a frame, and {} {}".format(
            seen, self._down, shown.format(self._one_led)
        )
        return Fault("gap", ERROR, text, seen, low_ns, low_ns, STALL_NS)

    def unproven(self, reason: "str") -> "Fault":
        text = "the data on {} could not be checked: {}".format(self._down, reason)
        return Fault("unchecked", NOTE, text, "forwarding")
