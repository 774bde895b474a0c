"""Captures that others made, through the Python API."""

import hashlib
import json

import pytest

import ledwire
from support.hosts import field_case, field_cases
from support.waves import errors_of

FAULTY_DRIVERS = {
    "adafruit-16mhz-400khz": ({"t0h", "t1h"}, ["bit-rate"]),
    "fastled-16mhz-interrupted": ({"t1h", "gap"}, ["interrupt"]),
}
HEALTHY_DRIVERS = [
    *("adafruit-16mhz-grb", "adafruit-16mhz-grbw", "fastled-16mhz"),
    *("light-ws2812-16mhz", "verilog-chain"),
]


def causes(report):
    return [diagnosis.cause for diagnosis in report.diagnoses]


@pytest.mark.parametrize("name", field_cases())
def test_each_field_case_gets_its_pixels_its_errors_and_its_cause(name):
    path, truth = field_case(name)
    chip, hops = truth["options"].get("chip", "sk6812"), truth["options"].get("hops")
    report = ledwire.check(path, chip=chip, douts=hops and [f"DOUT1@{hops}"])
    assert set(truth["errors"]) <= errors_of(report) <= {*truth["errors"], *truth["may_also"]}
    cause = truth["cause"] or truth.get("may_diagnose")
    assert causes(report) == ([cause] if cause else [])
    if truth["frames"]:
        assert [frame.pixels for frame in ledwire.decode(path, chip=chip)] == truth["frames"]
    if "removed_bits" in truth:
        assert [probe.removed_bits for probe in report.forwarding] == truth["removed_bits"]
    if "first" in truth:
        assert truth["first"].items() <= report.to_dict()["findings"][0]["first"].items()


@pytest.mark.parametrize("name", [*FAULTY_DRIVERS, *HEALTHY_DRIVERS])
def test_real_drivers_give_what_they_were_told_to_send(shared, name):
    path = shared / f"captures/drivers/{name}.vcd"
    truth = json.loads(path.with_suffix(".json").read_text())
    report = ledwire.check(path, order=truth["order"], expect=truth["frames"])
    assert (errors_of(report), causes(report)) == FAULTY_DRIVERS.get(name, (set(), []))
    assert [frame.pixels for frame in ledwire.decode(path, order=truth["order"])] == truth["frames"]
    for rule in ("t0h", "t1h"):
        assert [report.timing[rule].min_ns, report.timing[rule].max_ns] == truth["measured_ns"][
            rule
        ]
    assert len(report.forwarding) == len(truth.get("douts", []))


def test_the_neopixel_capture_gives_its_known_answer(shared):
    path = shared / "captures/sigrok-dumps/led/ws2812b_neopixel24/ws2812b_neopixel24_24mhz.sr"
    frames = list(ledwire.decode(path))
    assert hashlib.sha256(b"".join(f.data for f in frames)).hexdigest()[:16] == "de79702fee77d32f"
    assert [(f.bits, f.complete) for f in frames] == [(576, True)] * 857 + [(367, False)]
    report = ledwire.check(path)
    assert (report.pixels, report.capture.din, errors_of(report)) == (20_583, "DATA_IN", set())
    assert (report.timing["t0h"].mean_ns, report.timing["t1h"].mean_ns) == (315, 815)


@pytest.mark.parametrize(
    ("name", "options", "pixels", "warnings"),
    [
        ("ws2812b_neopixel24/ws2812b_neopixel24_4mhz_snippet", {}, 144, {"undersampled"}),
        ("ws281x_rgbw/ws281x_RGBW_4MHz_snippet", {"order": "RWGB"}, 16, {"t0h", "undersampled"}),
        *[("ws281x/ws281x_4ch_5mhz_snippet", {"din": f"UNI{n}"}, 510, set()) for n in (1, 2, 3, 4)],
    ],
)
def test_coarse_hardware_captures_get_no_error_and_no_diagnosis(
    shared, name, options, pixels, warnings
):
    report = ledwire.check(shared / f"captures/sigrok-dumps/led/{name}.sr", **options)
    assert (report.verdict, report.pixels, report.diagnoses) == ("unproven", pixels, [])
    assert {each.rule for each in report.findings if each.severity == "warning"} == warnings
