"""The words for what goes wrong between two probes. The LED that a text starts with is to blame."""

from ..chips import SAFE_RESET_NS
from ..datasheet import STALL_NS
from ..protocol.clock import format_ns
from ..protocol.events import ERROR, WARNING, Fault, plural
from .comparison import DIFFERS, EARLY, EXTRA, MISSING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..pixel_format import PixelFormat
    from .comparison import Flaw

# Why forwarding may be unproven.
MAY_NOT_HAVE_LATCHED = (
    "a frame is passed on as if there had been no reset, and the low before it is not seen "
    "to be long enough for one"
)
NOTHING_PASSED = "the LEDs latch too often to pass anything on"
PATTERNS = "this chip sends patterns of its own when it has had no data for a while"
TOO_FAR_DOWN = "frames follow too closely to be told apart so far down the strip"


class Stretch:
    """The LEDs from line `up` to line `down`, each (channel, hops). A hop is one chip."""

    def __init__(
        self, up: "tuple[str, int]", down: "tuple[str, int]", format: "PixelFormat"
    ) -> "None":
        self.up, self.first = up
        self.down = down[0]
        self.hops = down[1] - up[1]
        self.kept_bits = format.kept_bits
        self.noun = "LED" if format.kept_pixels == 1 else "chip"
        self.name = "{} {}".format(self.noun, self.first)
        if self.hops > 1:
            self.name = "{}s {} to {}".format(self.noun, self.first, down[1] - 1)
        self.full_name = "{} ({} to {})".format(self.name, self.up, self.down)


def flat(stretch: "Stretch") -> "Fault":
    text = "{} stays flat: {} {}, or the probe is not connected".format(
        stretch.down, stretch.name, "is dead" if stretch.hops == 1 else "include a dead one"
    )
    return Fault("forwarding", ERROR, text, "silent")


def changed(stretch: "Stretch", flaw: "Flaw", pixel: "int", removed: "int | None") -> "Fault":
    """The flaw is in the data for `pixel`. `removed` is the right count of bits, if it is known."""
    brief = {
        DIFFERS: "sent a {} for a {}".format(1 - flaw.value, flaw.value),
        MISSING: "stopped early",
        EXTRA: "sent bits that {} did not carry".format(stretch.up),
        EARLY: "sent bits before {} did".format(stretch.up),
    }[flaw.kind]
    text = "{} {}".format(stretch.full_name, brief)
    if flaw.kind in (DIFFERS, MISSING):
        text += " in the data for LED {}".format(pixel)
    if removed is not None:
        text += "; {} bits were removed, as they should be".format(removed)
    return Fault("forwarding", ERROR, text, brief)


def miscounted(stretch: "Stretch", removed: "int") -> "Fault":
    brief = "{} {}".format("removed" if removed >= 0 else "added", plural(abs(removed), "bit"))
    text = "{} {}, and should remove {}".format(
        stretch.full_name, brief, stretch.hops * stretch.kept_bits
    )
    if removed > 0 and not removed % stretch.kept_bits:
        hops = stretch.first + removed // stretch.kept_bits
        text += "; if the probe is {} down, give --dout {}@{} (in sigrok: hops={})".format(
            plural(hops, stretch.noun), stretch.down, hops, hops
        )
    return Fault("forwarding", ERROR, text, brief)


def missed_reset(stretch: "Stretch", low_ns: "float") -> "Fault":
    text = "{} did not latch at a low of {}: that is a legal reset, but some LEDs need {}".format(
        stretch.full_name, format_ns(low_ns), format_ns(SAFE_RESET_NS)
    )
    return Fault("forwarding", ERROR, text, "did not latch")


def strays(stretch: "Stretch", din: "str", count: "int") -> "Fault":
    text = "{} carries {} after the last frame of {}".format(
        stretch.down, plural(count, "bit"), din
    )
    return Fault("forwarding", ERROR, text, "stray bits")


def late(stretch: "Stretch", hop_ns: "float", limit_ns: "int") -> "Fault":
    seen = format_ns(hop_ns)
    verb = "passes bits on after {}" if stretch.hops == 1 else "pass bits on after {} a hop"
    text = "{} {}, over the limit of {}".format(
        stretch.full_name, verb.format(seen), format_ns(limit_ns)
    )
    return Fault("delay", WARNING, text, seen, hop_ns)


def latched(stretch: "Stretch", low_ns: "float", flat: "bool") -> "Fault":
    seen = format_ns(low_ns)
    who = stretch.name if stretch.hops == 1 else "one of " + stretch.name
    shown = "stays flat, so {} latched there, or is dead" if flat else "shows that {} latched there"
    text = "low of {} inside a frame: {} {}".format(seen, stretch.down, shown.format(who))
    return Fault("gap", ERROR, text, seen, low_ns, low_ns, STALL_NS)
