"""The one word with which a report opens, decided here for the command and for the decoder."""

from .outlook.part_trial import FAILS, MARGINAL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Collection

    from .outlook.predict import Outlook

RESULT_FAIL = "fail"
RESULT_AT_RISK = "at-risk"
RESULT_UNPROVEN = "unproven"
RESULT_PASS = "pass"
# The worst first.
RESULTS = (RESULT_FAIL, RESULT_AT_RISK, RESULT_UNPROVEN, RESULT_PASS)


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
