"""The encoder and the decoder, each as a check on the other."""

import dataclasses
import math
import tempfile
from pathlib import Path

import pytest
from hypothesis import Phase, assume, given, note, settings
from hypothesis import strategies as st

import ledwire
from ledwire.cli import main
from ledwire.formats.writers import write_capture
from ledwire_encoder import Encoder, Expectation, Sampler, Timing
from ledwire_encoder.timing import TIMING_NAMES
from sk6812.chips import CHIPS
from sk6812.parts import PARTS, parts_sold_as
from support.encoded import random_frame
from support.fault_cases import ALL_KINDS, fault_case, fault_cases

OTHER_FORMATS = st.tuples(
    st.sampled_from(["RGB", "RGBW", "RGBWC"]).flatmap(st.permutations).map("".join),
    st.sampled_from([None, 8, 12, 16]),
)
# These tests run once for each chip or fault.
fewer_examples = settings(
    max_examples=max(1, settings().max_examples // 8), phases=[Phase.generate, Phase.shrink]
)


def slowest_rate_hz(chip, timing, jitter_ns):
    """From here on, no sampling can carry a high across the threshold or lose a pulse."""
    room_ns = min(
        chip.threshold_ns - timing.t0h_ns, timing.t1h_ns - chip.threshold_ns, timing.t0h_ns
    )
    room_ns = min(room_ns, timing.t1l_ns) - jitter_ns
    assume(room_ns >= 10)
    return max(4_000_000, math.ceil(1e9 / room_ns))


@st.composite
def healthy_benches(draw, chip):
    timing = Timing.of(chip, draw(st.sampled_from(TIMING_NAMES)))
    jitter_ns = draw(st.sampled_from([0, 10, 20]))
    jitter_ns *= not timing.breaches(chip, jitter_ns)
    slowest_hz = slowest_rate_hz(chip, timing, jitter_ns)
    rate_hz = draw(st.just(slowest_hz) | st.integers(slowest_hz, 2 * slowest_hz + 24_000_000))
    order, depth = draw(st.just((None, None)) | OTHER_FORMATS)
    # A trailer is told from a pixel by being shorter.
    assume(not order or len(order) * (depth or chip.format.depth) > chip.format.trailer_bits)
    # A chip may send a 1 of its header in the time of a 0, and that must leave a low to be seen.
    low_ns = timing.t0h_ns + timing.t0l_ns - 2 * jitter_ns - chip.output_ns[1]
    hops = draw(st.integers(0, 2)) * (not chip.format.header or low_ns > 1e9 / rate_hz)
    encoder = Encoder(chip, order=order, depth=depth, timing=timing, jitter_ns=jitter_ns, hops=hops)
    note(f"{timing}, jitter {jitter_ns} ns, {encoder.format}, {hops} hops")
    digits = encoder.format.digits
    pixel = st.integers(0, 16**digits - 1).map(lambda n: encoder.format.parse(f"{n:0{digits}x}"))
    frame = st.lists(pixel, min_size=1, max_size=6).map(b"".join)
    frames = draw(st.lists(frame, min_size=1, max_size=3))
    return encoder, frames, Sampler(rate_hz, draw(st.integers(0, 99)) / 100)


@pytest.mark.parametrize("chip", CHIPS, ids=lambda chip: chip.id)
@fewer_examples
@given(data=st.data(), suffix=st.sampled_from([".sr", ".vcd", ".csv"]))
def test_a_legal_waveform_decodes_to_what_was_sent_and_gets_no_error(chip, data, suffix):
    encoder, frames, sampler = data.draw(healthy_benches(chip))
    options = {"chip": chip.id, "order": encoder.order, "depth": encoder.format.depth}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "legal").with_suffix(suffix)
        write_capture(path, encoder.waveform(frames), sampler)
        decoded = list(ledwire.decode(path, **options))
        report = ledwire.check(path, **options).to_dict()
    assert [(frame.data, frame.complete) for frame in decoded] == [(f, True) for f in frames]
    assert [finding for finding in report["findings"] if finding["severity"] == "error"] == []
    at_risk = Expectation.of(encoder, frames, sampler).may_diagnose
    assert {each["cause"] for each in report["diagnoses"]} <= at_risk


def assert_found_as_expected(case):
    expected = case.expected
    with tempfile.TemporaryDirectory() as folder:
        path = case.write(Path(folder))
        report = ledwire.check(path, **case.options).to_dict()
        decoded = [frame.data for frame in ledwire.decode(path, chip=case.encoder.chip.id)]
    findings = report["findings"]
    errors = {finding["rule"] for finding in findings if finding["severity"] == "error"}
    assert expected.errors <= errors <= expected.errors | expected.may_also
    assert expected.remarks <= {finding["rule"] for finding in findings}
    places = {(finding["rule"], finding["channel"]): finding["first"] for finding in findings}
    for rule, (channel, *place) in expected.first.items():
        assert [places[rule, channel][key] for key in ("frame", "pixel", "bit")] == place, rule
    for probe, removed_bits in zip(report["forwarding"], expected.removed_bits, strict=True):
        assert removed_bits in (None, probe["removed_bits"])
    assert {each["cause"] for each in report["diagnoses"]} <= {
        expected.cause,
        *expected.may_diagnose,
    }
    assert expected.frames in (None, tuple(decoded))


@pytest.mark.parametrize("kind", ALL_KINDS)
@fewer_examples
@given(data=st.data())
def test_every_fault_is_found_at_its_place_with_only_what_follows_from_it(kind, data):
    assert_found_as_expected(data.draw(fault_cases([kind])))


def test_a_missing_header_is_not_taken_for_an_underrun_in_the_other_frames():
    assert_found_as_expected(fault_case("header", 19130))


def test_extra_pixels_after_the_expected_colours_are_not_taken_for_wider_pixels():
    case = fault_case("long-frame", 14687508)
    assert (len(case.frames[0]), str(case.fault)) == (6 * 3, "long-frame:by=2")  # 6 of 32 bits
    assert_found_as_expected(case)


@pytest.mark.parametrize(
    "fault", ["interrupt:frame=1,led=7,ns=600us", "byte-gap:every=100,ns=400us"]
)
def test_a_pause_longer_than_the_reset_still_earns_its_cause(fault):
    timing = dataclasses.replace(Timing.of("sk6812"), reset_ns=10_000_000)
    encoder = Encoder(timing=timing, faults=[fault])
    frames = [random_frame(encoder.format, 20, seed) for seed in range(5)]
    causes = [each.cause for each in ledwire.check(encoder.waveform(frames)).diagnoses]
    assert causes == [Expectation.of(encoder, frames).cause] == [fault.split(":")[0]]


@pytest.mark.parametrize("chip", list(filter(parts_sold_as, CHIPS)), ids=lambda chip: chip.id)
def test_the_typical_timing_works_on_every_chip_with_a_measured_part(chip, tmp_path):
    write_capture(tmp_path / "a.sr", Encoder(chip).waveform([random_frame(chip.format, 8)] * 3))
    assert ledwire.check(tmp_path / "a.sr", chip=chip.id).outlook.verdict == "works"


@pytest.mark.parametrize("part", PARTS, ids=lambda part: part.id)
def test_no_measured_part_is_blamed_for_what_it_passes_on(part):
    encoder = Encoder("sk6812", timing=Timing(380, 900, 800, 480, 300_000), hops=2, part=part)
    report = ledwire.check(encoder.waveform([random_frame(encoder.format, 6)] * 2))
    assert [(each.verdict, each.removed_bits) for each in report.forwarding] == [
        ("pass", 24),
        ("pass", 48),
    ]


def test_the_json_of_decode_encodes_to_the_same_capture(tmp_path):
    pixels, first, decoded, second = (
        str(tmp_path / name) for name in ("a.txt", "a.sr", "b.json", "b.sr")
    )
    Path(pixels).write_text("ff0000 00ff00 123456\n0000ff abcdef\n")
    assert main(["encode", pixels, "-o", first, "--hops", "2"]) == 0
    assert main(["decode", first, "--format", "json", "-o", decoded]) == 0
    assert main(["encode", decoded, "-o", second, "--hops", "2"]) == 0
    assert Path(second).read_bytes() == Path(first).read_bytes()
