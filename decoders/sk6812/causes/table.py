"""The table of causes. A new cause is a detector function, a row here, and a test.

The engine (`search`, `explain` and `live`) knows no cause by name. Whatever it has to know about
one is a column of this table.
"""

from .bit_rate import short_lows, wrong_clock
from .chain import dead_led, faulty_led, pixel_width_at_probe, swapped_probes, wrong_hops
from .jitter import jitter
from .lengths import aborted_frame, long_frame, missing_bits, short_frame, stray_bits
from .line import glitch, idle_high, inverted
from .pauses import interrupt, lost_bits
from .pixel_widths import odd_width, pixel_width
from .repeats import restarted_frame, underrun
from .resets import short_reset
from .spi_waits import waits_at_high_level
from .traffic import other_traffic
from .widths import long_one, long_zero, short_one, short_zero
from .words import byte_gap

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Collection, Iterable, Mapping
    from typing import Any

    from .repair import Repair

# The stages, in the order in which they are searched. A detector of the stage DIN takes a `Signal`,
# and all others take the `Evidence`. No sigrok host gives a decoder voltages or expected pixels,
# so the rows of those two stages are in `ledwire`, which passes them to `explain`.
VOLTS, DIN, CHAIN, PIXELS = "volts", "din", "chain", "pixels"

# The traits that a cause may have.
# It can be present in a signal that breaks no rule, so it is looked for in every capture.
NEEDS_NO_ERROR = "needs no error"
# It shows in the pulses of any one frame, so a decoder need not wait for a second frame.
SHOWS_IN_ONE_FRAME = "shows in one frame"
# Only a whole frame tells it from other causes. A frame that the capture cuts may hide another one.
NEEDS_WHOLE_FRAME = "needs a whole frame"
# It blames an LED, so it is reported only if nothing is wrong with what that LED received.
NEEDS_GOOD_INPUT = "needs good input"
# Its repair gives every pulse another width, so the outlook says nothing about what is left.
CHANGES_EVERY_WIDTH = "changes every width"
# It is tried even on a square wave, which otherwise is taken to say nothing about bits.
FITS_A_CLOCK = "fits a clock"
# It claims to be in every frame, so the lengths of the frames outside the excerpt must agree.
IN_EVERY_FRAME = "in every frame"
# It only says how the frames differ from the strip's length. So it is no sign that the other
# repairs were right if it leaves frames of that length.
FITS_STRIP_LENGTH = "fits the strip's length"
# It is never named. It competes so that the causes that it resembles are not named wrongly, and
# its evidence is a clause in the report's description of what is unexplained.
UNREPORTED = "unreported"

# How the healthy signal of another chip can look like a cause. A lenient datasheet may allow pauses
# too, but naming that chip for them would only hide the fault.
OTHER_FORMAT = "another bit rate, polarity or frame format"
OTHER_LIMITS = "other limits"
OTHER_KEPT_BITS = "another number of bits kept by each LED"

# What capture would tell a cause from one that fits equally well.
SEND_BOTH_BITS = "Send a colour that has both zeros and ones, such as 123456, and record again."
SEND_DISTINCT_COLOURS = "Send a different colour to each LED, such as 102030, 405060 and so on."
MOVE_THE_PROBE = "Move the probe to the output of the first LED, and record again."

# A rule judges a pulse by its width alone, and so can take it for something that it is not. Each of
# these maps (rule, whether the width is over the rule's limit) to what the pulse really is.
_IS_A_PAUSE = {("reset", False): "the data pauses for {} inside a frame, which can latch the LEDs"}
_IS_A_RESET = dict.fromkeys(
    [("gap", True), ("stall", True)], "the reset between two frames lasts only {}"
)
_IS_A_ZERO = {("t1h", False): "a 0 bit is high for {}, which is so long that it reads as a 1"}
_IS_A_ONE = {("t0h", True): "a 1 bit is high for only {}, which is so short that it reads as a 0"}
_IS_A_SPIKE = {("t0h", False): "a spike of {} is too short to be a bit"}


class Cause:
    """One row of the table.

    - `detector` yields a `Repair` for each way in which the cause could be present.
    - `cost` says how rare the cause is: one more means half as likely. The figures are our
      judgement of public bug reports, and only break ties between equally good repairs.
    - `supersedes` names the causes that are mere consequences of this one. A `Repair` may add more.
    - `would_tell` is the advice for when another cause fits equally well.
    - `mimicked_by` says how another chip's healthy signal can look like this cause, if it can.
    - `restates` has new words for the findings that would otherwise point away from this cause.
    """

    def __init__(
        self,
        name: "str",
        detector: "Callable[[Any], Iterable[Repair]]",
        cost: "int",
        stage: "str" = DIN,
        traits: "Collection[str]" = (),
        supersedes: "Collection[str]" = (),
        would_tell: "str | None" = None,
        mimicked_by: "str | None" = None,
        restates: "Mapping[tuple[str, bool], str] | None" = None,
    ) -> "None":
        self.name = name
        self.detector = detector
        self.cost = cost
        self.stage = stage
        self.traits = frozenset(traits)
        self.supersedes = frozenset(supersedes)
        self.would_tell = would_tell
        self.mimicked_by = mimicked_by
        self.restates = restates or {}


# Faults on DIN are repaired in this order, so those that hide other faults come first.
CAUSES = (
    Cause("other-traffic", other_traffic, 4, traits=[FITS_A_CLOCK]),
    Cause("byte-gap", waits_at_high_level, 3),
    Cause(
        "inverted",
        inverted,
        3,
        traits=[SHOWS_IN_ONE_FRAME, CHANGES_EVERY_WIDTH],
        supersedes=["dead-led", "shifted"],
        would_tell=SEND_BOTH_BITS,
        mimicked_by=OTHER_FORMAT,
    ),
    Cause("idle-high", idle_high, 3, supersedes=["shifted"]),
    Cause(
        "glitch",
        glitch,
        3,
        traits=[SHOWS_IN_ONE_FRAME],
        supersedes=["shifted", "jitter"],
        restates=_IS_A_SPIKE,
    ),
    Cause(
        "bit-rate",
        wrong_clock,
        2,
        traits=[SHOWS_IN_ONE_FRAME],
        would_tell=SEND_BOTH_BITS,
        mimicked_by=OTHER_FORMAT,
    ),
    Cause("jitter", jitter, 3, would_tell=SEND_BOTH_BITS),
    # `long-zero` and `short-one` move the highs apart, so they come before the two that do not.
    Cause(
        "long-zero",
        long_zero,
        2,
        traits=[SHOWS_IN_ONE_FRAME],
        would_tell=SEND_BOTH_BITS,
        mimicked_by=OTHER_LIMITS,
        restates=_IS_A_ZERO,
    ),
    Cause(
        "short-one",
        short_one,
        2,
        traits=[SHOWS_IN_ONE_FRAME],
        mimicked_by=OTHER_LIMITS,
        restates=_IS_A_ONE,
    ),
    Cause("short-zero", short_zero, 3, traits=[SHOWS_IN_ONE_FRAME], mimicked_by=OTHER_LIMITS),
    Cause("long-one", long_one, 3, traits=[SHOWS_IN_ONE_FRAME], mimicked_by=OTHER_LIMITS),
    Cause("bit-rate", short_lows, 2, traits=[SHOWS_IN_ONE_FRAME], mimicked_by=OTHER_FORMAT),
    Cause("lost-bits", lost_bits, 4, traits=[UNREPORTED]),
    Cause(
        "short-reset",
        short_reset,
        2,
        traits=[NEEDS_NO_ERROR, NEEDS_WHOLE_FRAME],
        mimicked_by=OTHER_LIMITS,
        restates=_IS_A_RESET,
    ),
    Cause(
        "restarted-frame",
        restarted_frame,
        4,
        traits=[NEEDS_NO_ERROR],
        supersedes=["shifted"],
        restates=_IS_A_PAUSE,
    ),
    Cause("byte-gap", byte_gap, 3, restates=_IS_A_PAUSE),
    Cause(
        "interrupt", interrupt, 2, traits=[NEEDS_NO_ERROR, NEEDS_WHOLE_FRAME], restates=_IS_A_PAUSE
    ),
    Cause("underrun", underrun, 4, traits=[NEEDS_NO_ERROR], supersedes=["shifted"]),
    Cause(
        "pixel-width",
        pixel_width,
        2,
        traits=[IN_EVERY_FRAME, NEEDS_NO_ERROR],
        supersedes=["shifted", "wrong-hops"],
        mimicked_by=OTHER_FORMAT,
    ),
    Cause("stray-bits", stray_bits, 3, traits=[IN_EVERY_FRAME], mimicked_by=OTHER_FORMAT),
    Cause("missing-bits", missing_bits, 4, traits=[IN_EVERY_FRAME], mimicked_by=OTHER_FORMAT),
    Cause("odd-width", odd_width, 9, traits=[IN_EVERY_FRAME, UNREPORTED]),
    Cause("short-frame", short_frame, 3, traits=[FITS_STRIP_LENGTH]),
    Cause("long-frame", long_frame, 3, traits=[FITS_STRIP_LENGTH]),
    Cause("aborted-frame", aborted_frame, 4, traits=[FITS_STRIP_LENGTH]),
    Cause("swapped-probes", swapped_probes, 1, CHAIN, traits=[SHOWS_IN_ONE_FRAME]),
    Cause("dead-led", dead_led, 2, CHAIN, traits=[NEEDS_WHOLE_FRAME]),
    Cause("pixel-width", pixel_width_at_probe, 2, CHAIN, mimicked_by=OTHER_FORMAT),
    Cause(
        "wrong-hops", wrong_hops, 2, CHAIN, would_tell=MOVE_THE_PROBE, mimicked_by=OTHER_KEPT_BITS
    ),
    Cause(
        "faulty-led",
        faulty_led,
        6,
        CHAIN,
        traits=[NEEDS_GOOD_INPUT, NEEDS_WHOLE_FRAME],
        mimicked_by=OTHER_KEPT_BITS,
    ),
)


def names_of(causes: "Iterable[Cause]") -> "tuple[str, ...]":
    """Return the names that a report may give for these rows, in order and without repeats."""
    names = [cause.name for cause in causes if UNREPORTED not in cause.traits]
    return tuple(sorted(set(names), key=names.index))


def names_with(trait: "str") -> "set[str]":
    """Return the names of the causes that have this trait."""
    return {cause.name for cause in CAUSES if trait in cause.traits}


def names_mimicked_by(*differences: "str") -> "set[str]":
    """Return the names of the causes that a chip with one of these differences can look like."""
    return {cause.name for cause in CAUSES if cause.mimicked_by in differences}
