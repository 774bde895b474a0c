"""Diagnosis for a decoder, which cannot take an annotation back and may never see the end."""

from ..outlook.part_trial import WORKS
from .evidence import EvidenceCollector
from .explain import Diagnosis, explain
from .table import NEEDS_WHOLE_FRAME, SHOWS_IN_ONE_FRAME, names_with

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from ..outlook.predict import Outlook
    from ..protocol.events import Bits, Forwarded, Frame
    from ..protocol.widths import Timing
    from .evidence import Evidence
    from .explain import Explanation

UNKNOWN_CAUSE = "unknown"
# A line that never ends a frame is diagnosed after this many bits, and each time that they double.
_FIRST_DIAGNOSIS_BITS = 96
# The pieces of one frame can look like frames with two faults, until the frame's real end has come.
# So two causes at once, or "no known cause", are reported only after this many frames.
_FRAMES_TO_SETTLE = 12
# After something new, each of the next frames is diagnosed, and then the intervals grow by this
# factor.
_INTERVAL_GROWTH = 1.5

_SHOWN_IN_ONE_FRAME = names_with(SHOWS_IN_ONE_FRAME)
_NEEDING_A_WHOLE_FRAME = names_with(NEEDS_WHOLE_FRAME)


class LiveDiagnosis(EvidenceCollector):
    """Reports each cause once, when more of the capture is unlikely to change it.

    `on_causes` gets the causes that are new, the root cause first. `on_outlook` gets the first
    outlook, and then each one with another verdict. It also gets the first and the last tick of
    the part of the capture that the outlook is based on.
    """

    def __init__(
        self,
        timing: "Timing",
        din: "str",
        probes: "Sequence[tuple[str, int]]",
        on_causes: "Callable[[list[Diagnosis]], None]",
        on_outlook: "Callable[[Outlook, int, int], None]",
        is_inverted: "bool" = False,
    ) -> "None":
        super().__init__(timing, din, probes, is_inverted=is_inverted)
        self._on_causes = on_causes
        self._on_outlook = on_outlook
        self._reported = set()  # type: set[str]
        self._reported_verdict = None  # type: str | None
        # What the previous diagnosis found.
        self._suspected = set()  # type: set[str]
        self._was_unexplained = False
        # An oddity is a rule that is broken for the first time, or another reason for an excerpt.
        self._oddities = 0
        self._frames_since_oddity = 0
        self._next_diagnosis_frames = 1
        self._next_diagnosis_bits = _FIRST_DIAGNOSIS_BITS

    def received(self, bits: "Bits") -> "None":
        super().received(bits)
        frame = bits.frame
        if bits.first >= self._next_diagnosis_bits and frame.channel == self._din:
            self._next_diagnosis_bits *= 2
            # With probes, wait for the frame's end: only then is their verdict known.
            if self._broken and not self._probes and not self._reported:
                self._diagnose(frame)

    def ended(self, frame: "Frame") -> "None":
        super().ended(frame)
        if frame.channel == self._din and not self._probes:
            self._after_frame(frame)

    def forwarded(self, result: "Forwarded") -> "None":
        super().forwarded(result)
        if result.probe == len(self._probes):
            self._after_frame(result.frame)

    def finish(self) -> "None":
        """Report everything that is left, because the capture is over."""
        evidence = self.evidence()
        if not evidence.excerpts:
            return
        explanation = explain(evidence)
        start, end = evidence.excerpts[0].span[0], evidence.excerpts[-1].span[1]
        self._report(
            explanation, explanation.diagnoses + _unknown(explanation, evidence), (start, end)
        )

    def _after_frame(self, frame: "Frame") -> "None":
        """Diagnose again if it is time to, and if the result can still change."""
        self._frames_since_oddity += 1
        oddities = len(self._broken) + self._excerpts.reason_count
        if oddities > self._oddities:
            self._oddities = oddities
            self._frames_since_oddity = self._next_diagnosis_frames = 1
        frames = self._frames_since_oddity
        if frames < self._next_diagnosis_frames or not frame.clean_end:
            return
        self._next_diagnosis_frames = max(frames + 1, int(frames * _INTERVAL_GROWTH))
        is_undecided = self._suspected - self._reported or (
            self._was_unexplained and UNKNOWN_CAUSE not in self._reported
        )
        # Once its excerpt is complete, a fault has shown everything that it ever will.
        if is_undecided or frames == 1 or (self._excerpts.is_growing and not self._reported):
            self._diagnose(frame)

    def _diagnose(self, frame: "Frame") -> "None":
        evidence = self.evidence(is_over=False)
        explanation = explain(evidence)
        is_settled = self._frames_since_oddity >= _FRAMES_TO_SETTLE
        sure_names = self._sure_names(evidence, explanation, is_settled)
        if not frame.clean_end:
            sure_names -= _NEEDING_A_WHOLE_FRAME
        sure = [diagnosis for diagnosis in explanation.diagnoses if diagnosis.cause in sure_names]
        if is_settled and self._was_unexplained:
            sure += _unknown(explanation, evidence)
        self._suspected = {diagnosis.cause for diagnosis in explanation.diagnoses}
        self._was_unexplained = explanation.unexplained is not None
        # Do not say `works` before a reset has been seen. The line may never have one, and a host
        # may never signal the end of the data, at which we could correct that.
        if sure or evidence.shows_a_latch or explanation.outlook.verdict != WORKS:
            start = min(frame.start, evidence.excerpts[-1].span[0])
            self._report(explanation, sure, (start, frame.end))

    def _sure_names(
        self, evidence: "Evidence", explanation: "Explanation", is_settled: "bool"
    ) -> "set[str]":
        """Return the causes that show in one frame, or that the previous diagnosis found too."""
        names = {diagnosis.cause for diagnosis in explanation.diagnoses}
        if is_settled:
            return names & (self._suspected | _SHOWN_IN_ONE_FRAME)
        if explanation.unexplained:
            return set()
        sure = set()  # type: set[str]
        # If the clips are swapped, DIN shows an LED's own highs, and only a complete frame tells.
        if evidence.lengths or not self._probes:
            sure = names & _SHOWN_IN_ONE_FRAME
        if len(names - _SHOWN_IN_ONE_FRAME) == 1:
            sure |= names & self._suspected
        return sure

    def _report(
        self, explanation: "Explanation", sure: "Sequence[Diagnosis]", span: "tuple[int, int]"
    ) -> "None":
        new = [diagnosis for diagnosis in sure if diagnosis.cause not in self._reported]
        if new:
            self._reported.update(diagnosis.cause for diagnosis in new)
            self._on_causes(new)
        # The outlook must not rest on a cause that has not been reported yet.
        all_reported = all(each.cause in self._reported for each in explanation.diagnoses)
        if all_reported and explanation.outlook.verdict != self._reported_verdict:
            self._reported_verdict = explanation.outlook.verdict
            self._on_outlook(explanation.outlook, *span)


def _unknown(explanation: "Explanation", evidence: "Evidence") -> "list[Diagnosis]":
    """Return the description of what is unexplained as a diagnosis, if there is one."""
    text = explanation.unexplained
    if not text:
        return []
    excerpts = [each for each in evidence.excerpts if evidence.errors.intersection(each.reasons)]
    span = (excerpts or evidence.excerpts)[0].span
    return [Diagnosis(UNKNOWN_CAUSE, "no known cause fits these errors", text, span)]
