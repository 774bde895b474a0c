"""What a detector returns when it finds its cause: a description, and the signal without it."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..datasheet import Chip
    from .signal import Signal

# Two risks for faults that the table of measured parts cannot judge. Each is used on its own.
ALWAYS_CORRUPTS = "always corrupts"
MAY_CORRUPT = "may corrupt"
# In `supersedes`, this stands for all the other causes.
EVERY_CAUSE = "*"


class Repair:
    """One way in which a cause could have produced the capture.

    For the user:

    - `summary`: a clause for the report's first line, with the number that matters.
    - `evidence`: sentences that say what was seen. Neither has a count, because a detector sees
      only an excerpt. The engine adds the count for the whole capture.
    - `effect`: a clause that says what the strip does if the fault affects it.
    - `remedy`: sentences that say what to do, and `short_fix`: the same in under 40 characters.
    - `times` or `frames`: how often, or in how many frames, the fault occurs in what the detector
      saw. Both are 0 for a fault in every bit.

    For the search, which chooses among repairs:

    - `repaired`: DIN with the fault removed. Only causes on DIN have it.
    - `cost`: how much the detector had to assume. A choice among 2 ** n possibilities costs n.
      A negative cost is a reward for explaining what would otherwise be a coincidence.
    - `is_weak`: the colours only come near to showing the cause, so it is at most a risk.
    - `subject`: the probe or the pixels that the repair is about. Of several repairs with the
      same subject, at most one is true.

    For the diagnosis, once the repair has been chosen:

    - `risks`: the parts of the outlook ("zeros", "pause", ...) that decide whether real LEDs are
      affected; or ALWAYS_CORRUPTS or MAY_CORRUPT. It is empty if the strip itself may be fine.
    - `explains`: rules whose errors follow from the cause, in addition to the rules of the
      symptoms that are gone from `repaired`.
    - `supersedes`: causes that are only consequences of this one, and so are not reported.
    - `reset_from_ns`: the shortest low that the driver means as a reset, if the detector has
      found that it differs from the latch time.
    """

    def __init__(
        self,
        evidence: "str",
        effect: "str",
        remedy: "str",
        repaired: "Signal | None" = None,
        cost: "float" = 0.0,
        subject: "str | None" = None,
        risks: "Sequence[str]" = (),
        explains: "Sequence[str]" = (),
        supersedes: "Sequence[str]" = (),
        reset_from_ns: "float | None" = None,
        summary: "str" = "",
        short_fix: "str" = "",
        times: "int" = 0,
        frames: "int" = 0,
        is_weak: "bool" = False,
    ) -> "None":
        self.evidence = evidence
        self.effect = effect
        self.remedy = remedy
        self.repaired = repaired
        self.cost = cost
        self.subject = subject
        self.risks = tuple(risks)
        self.explains = tuple(explains)
        self.supersedes = tuple(supersedes)
        self.reset_from_ns = reset_from_ns
        self.summary = summary
        self.short_fix = short_fix
        self.times = times
        self.frames = frames
        self.is_weak = is_weak


def timing_advice(chip: "Chip") -> "str":
    """Return the sentence that ends the fix for a wrong timing."""
    return "`ledwire timing --chip {}` gives the settings for your clock.".format(chip.id)
