"""What a caller can learn from the lanes while the capture is still being read."""

from ledwire import pipeline
from ledwire.lane.check import LaneObserver
from ledwire.options import Options
from support.scopes import scoped, source_of
from support.waves import MemoryCapture, pulses_of, sample, through_led, wave_of

COLOURS = ["a55a0f", "3cc3f0", "123456"]


def capture_with_long_zeros_in(faulty_frames, frames=40):
    pulses = [
        pulse
        for frame in range(frames)
        for pulse in pulses_of(COLOURS, zero=480 if frame in faulty_frames else 300)
    ]
    din = wave_of(pulses)
    sampled = sample([din, through_led(din)])
    return MemoryCapture(sampled, range(0, sampled.samples, 30_001))


def reports_while_reading(capture, **options):
    options = Options(**options)
    expectations = pipeline.open_expectations(options)
    checking = pipeline.Checking(capture, options, expectations, lambda *_: None)
    blocks = pipeline.feed_lanes(checking.survey, checking.lanes, pipeline.Callbacks())
    so_far = [report for _ in blocks for report in checking.reports_so_far()]
    return so_far, checking.finish()[0].report


def test_a_report_so_far_fails_from_the_first_fault_on_and_changes_nothing():
    capture, options = capture_with_long_zeros_in({20, 21}), {"expect": [COLOURS] * 40}
    so_far, final = reports_while_reading(capture, **options)
    assert {report.ok() for report in so_far if report.frames < 20} == {True}
    assert {report.ok() for report in so_far if report.frames > 20} == {False}
    assert final == pipeline.check(capture, Options(**options))[0]


def test_a_report_so_far_does_not_count_a_voltage_twice():
    source = source_of(scoped(high=2.0, frames=[COLOURS * 10] * 3))
    so_far, final = reports_while_reading(source)
    assert "vih" in [finding.rule for finding in so_far[-1].findings]
    assert final == pipeline.check(source, Options())[0]


def test_an_observer_can_hear_of_every_faulty_frame():
    class FaultyFrames(LaneObserver):
        needs_every_faulty_frame = True

        def __init__(self, *_):
            self.frames = set()

        def found(self, finding):
            if finding.placed and finding.fault.rule == "t0h":
                self.frames.add(finding.frame)

    faulty = set(range(1, 40, 2))
    capture = capture_with_long_zeros_in(faulty)
    (lane,) = pipeline.check_observed(capture, Options(), FaultyFrames)
    assert lane.observer.frames == faulty
    assert lane.report == pipeline.check(capture, Options())[0]
