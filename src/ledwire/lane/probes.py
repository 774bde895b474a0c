"""What each probe did with the frames, summed over the capture."""

from collections import Counter, defaultdict

from ledwire.results import Forwarding
from sk6812.outlook.fingerprint import Fingerprint
from sk6812.protocol.events import FAIL, PASS, UNPROVEN, Forwarded, Listener


class ProbeRecord:
    """Counts of frames. `removed_bits` is of the first that shows it."""

    def __init__(self) -> None:
        self.verdicts: Counter[str | None] = Counter()
        self.removed_bits: int | None = None
        self.removed_when_failing: int | None = None
        self.delay_total_ns = 0.0
        self.delays = 0
        self.doubt: str | None = None

    def result(self, channel: str, hops: int, has_error: bool, output: Fingerprint) -> Forwarding:
        verdicts = self.verdicts
        proven = verdicts[PASS] and not verdicts[UNPROVEN]
        failing = self.removed_when_failing
        return Forwarding(
            channel,
            hops,
            self.removed_bits if failing is None else failing,
            round(self.delay_total_ns / self.delays) if self.delays else None,
            FAIL if verdicts[FAIL] or has_error else PASS if proven else UNPROVEN,
            verdicts[PASS] + verdicts[UNPROVEN] + verdicts[FAIL],
            verdicts[FAIL],
            list(output.resembles),
            output.text,
        )


class ProbeRecords(Listener):
    """Records by probe number, counted from 1."""

    def __init__(self) -> None:
        self.records: defaultdict[int, ProbeRecord] = defaultdict(ProbeRecord)

    def forwarded(self, result: Forwarded) -> None:
        record = self.records[result.probe]
        record.verdicts[result.verdict] += 1
        record.doubt = record.doubt or result.doubt
        if record.removed_bits is None:
            record.removed_bits = result.removed_bits
        if result.verdict == FAIL and record.removed_when_failing is None:
            record.removed_when_failing = result.removed_bits
        if result.delay_ns is not None:
            record.delay_total_ns += result.delay_ns
            record.delays += 1
