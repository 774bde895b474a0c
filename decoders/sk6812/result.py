"""The one word with which a report opens, decided here for the command and for the decoder."""

from .outlook.part_trial import FAILS, MARGINAL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection

    from .outlook.predict import Outlook
    from .protocol.widths import Timing

RESULT_FAIL = "fail"
RESULT_AT_RISK = "at-risk"
RESULT_UNPROVEN = "unproven"
RESULT_PASS = "pass"
# The worst first.
RESULTS = (RESULT_FAIL, RESULT_AT_RISK, RESULT_UNPROVEN, RESULT_PASS)
# From 12 MHz, a width that is unproven is too near its limit for an LED to tell the difference.
_FINE_RESOLUTION_NS = 90


def lacks_proof(timing: "Timing", near_a_limit: "bool", other_reason: "bool") -> "bool":
    """Return whether a capture shows too little for the result `pass`.

    Most healthy captures have a width within a sample of its limit. That alone is a pass, if the
    samples are fine enough. An `other_reason` is a probe that could not be checked, a warning that
    would be an error with more evidence, or less than one pixel.
    """
    is_coarse = timing.clock.resolution_ns > _FINE_RESOLUTION_NS
    return other_reason or not timing.chip.firm_highs or (near_a_limit and is_coarse)


def result_of(
    has_error: "bool", outlook: "Outlook", is_unproven: "bool", ignored: "Collection[str]" = ()
) -> "str":
    """Return the result of a lane, before `--strict` and `--safe` are applied.

    `ignored` are the rules that are broken and that the user ignores. If real LEDs will fail only
    because of those, the user has chosen to accept that, and the result is `at-risk`.
    """
    if has_error or outlook.fails_despite(ignored):
        return RESULT_FAIL
    if outlook.verdict in (FAILS, MARGINAL):
        return RESULT_AT_RISK
    return RESULT_UNPROVEN if is_unproven else RESULT_PASS
