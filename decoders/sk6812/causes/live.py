"""Causes for a decoder, which cannot take an annotation back and may never hear of the end."""

from ..outlook.part_trial import WORKS
from .collector import EvidenceCollector
from .diagnosis import Diagnosis
from .explain import explain
from .priors import PRIORS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from ..outlook.predict import Outlook
    from ..protocol.events import Bits, Forwarded, Frame
    from ..protocol.timing import Timing
    from .explain import Explanation

UNKNOWN_CAUSE = "unknown"
# A line that never ends a frame is looked at after this many bits, and each time that they double.
_FIRST_LOOK_BITS = 96
# Pieces of one frame can look like frames with two faults, until the frame's real end has come.
_FRAMES_FOR_TWO_CAUSES = 12
# Looks come after each of the first frames, and then ever more rarely.
_LOOKS_APART = 1.5
_PLAIN = {prior.name for prior in PRIORS if prior.plain}


class LiveDiagnosis(EvidenceCollector):
    """Tells each cause once, when more of the capture is unlikely to change it.

    `on_causes` gets those that are new, the root cause first. Both callbacks also get the ticks
    between which their news holds. The outlook is told at first, and
    whenever its verdict changes.
    """

    def __init__(
        self,
        timing: "Timing",
        din: "str",
        probes: "Sequence[tuple[str, int]]",
        on_causes: "Callable[[list[Diagnosis], int, int], None]",
        on_outlook: "Callable[[Outlook, int, int], None]",
    ) -> "None":
        super().__init__(timing, din, probes)
        self._on_causes = on_causes
        self._on_outlook = on_outlook
        self._said = set()  # type: set[str]
        self._suspected = set()  # type: set[str]
        self._verdict = None  # type: str | None
        self._has_doubted = False
        self._frames = 0
        self._frames_at_news = 0
        self._next_look = 1
        self._next_look_bits = _FIRST_LOOK_BITS
        self._news = 0

    def received(self, bits: "Bits") -> "None":
        super().received(bits)
        frame = bits.frame
        if bits.first >= self._next_look_bits and frame.channel == self._din:
            self._next_look_bits *= 2
            # A probe's part in the frame is not known before its end.
            if self._broken and not self._links and not self._said:
                self._look(frame)

    def ended(self, frame: "Frame") -> "None":
        super().ended(frame)
        if frame.channel == self._din and not self._links:
            self._count(frame)

    def forwarded(self, result: "Forwarded") -> "None":
        super().forwarded(result)
        if result.probe == len(self._links):
            self._count(result.frame)

    def finish(self) -> "None":
        """The data is over: say all that is left to say."""
        evidence = self.evidence()
        if not evidence.excerpts:
            return
        explanation = explain(evidence)
        start, end = evidence.excerpts[0].span[0], evidence.excerpts[-1].span[1]
        ripe = explanation.diagnoses + _unknown(explanation)
        self._tell(explanation, ripe, (start, end))

    def _count(self, frame: "Frame") -> "None":
        self._frames += 1
        news = len(self._broken) + self._excerpts.marks
        if news > self._news:
            self._news, self._frames_at_news, self._next_look = news, self._frames - 1, 1
        since = self._frames - self._frames_at_news
        if since >= self._next_look and frame.clean_end:
            self._next_look = max(since + 1, int(since * _LOOKS_APART))
            # Once its excerpt is complete, a fault has shown all that it ever will.
            is_open = self._suspected - self._said or (
                self._has_doubted and UNKNOWN_CAUSE not in self._said
            )
            if is_open or since == 1 or (self._excerpts.growing and not self._said):
                self._look(frame)

    def _look(self, frame: "Frame") -> "None":
        evidence = self.evidence(is_over=False)
        explanation = explain(evidence)
        names = {diagnosis.cause for diagnosis in explanation.diagnoses}
        settled = self._frames - self._frames_at_news >= _FRAMES_FOR_TWO_CAUSES
        if settled:
            sure = names & (self._suspected | _PLAIN)
        elif explanation.doubt:
            sure = set()
        else:
            # With its clips swapped, a chain shows only an LED's own highs until a frame is whole.
            sure = names & _PLAIN if evidence.lengths or not self._links else set()
            if len(names - _PLAIN) == 1:
                sure |= names & self._suspected
        if not frame.clean_end:
            sure.discard("interrupt")  # only the frame's length tells a pause from lost bits
        self._suspected = names
        start = min(frame.start, evidence.excerpts[-1].span[0])
        ripe = [diagnosis for diagnosis in explanation.diagnoses if diagnosis.cause in sure]
        if settled and self._has_doubted:
            ripe += _unknown(explanation)
        self._has_doubted = explanation.doubt is not None
        # Nothing works until it latches, and a host may never say that nothing did.
        if ripe or evidence.shows_a_latch or explanation.outlook.verdict != WORKS:
            self._tell(explanation, ripe, (start, frame.end))

    def _tell(
        self, explanation: "Explanation", ripe: "Sequence[Diagnosis]", span: "tuple[int, int]"
    ) -> "None":
        news = [diagnosis for diagnosis in ripe if diagnosis.cause not in self._said]
        if news:
            self._said.update(diagnosis.cause for diagnosis in news)
            self._on_causes(news, *span)
        # An outlook must not name a cause that has not been told.
        told = all(diagnosis.cause in self._said for diagnosis in explanation.diagnoses)
        if told and explanation.outlook.verdict != self._verdict:
            self._verdict = explanation.outlook.verdict
            self._on_outlook(explanation.outlook, *span)


def _unknown(explanation: "Explanation") -> "list[Diagnosis]":
    doubt = explanation.doubt
    return [Diagnosis(UNKNOWN_CAUSE, doubt, "", "", ())] if doubt else []
