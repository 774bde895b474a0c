"""The HTML report as a whole, in real Chromium."""

import dataclasses
import random
import subprocess
import sys

import pytest

from ledwire import pipeline
from ledwire.options import Options
from ledwire.report.html import check_and_record, render_html
from ledwire.report.model import ReportOptions
from ledwire.results import Finding, Place
from sk6812.rules import RULES
from support.html_pages import (
    LAYOUT_FAULTS,
    MOST_BYTES,
    PHONE,
    encoded,
    exact_vcd,
    noise,
    report_of,
)

WITHOUT_WAVEFORM = ".finding:not([data-rule=unchecked], :has(.waveform))"


def test_the_command_writes_verdict_and_cause_first_and_no_folder(tmp_path, visit):
    folder = tmp_path / "private-folder"
    folder.mkdir()
    capture = encoded(folder / "strip.sr", noise(20, 4), hops=1, faults=["long-zero"])
    command = [sys.executable, "-m", "ledwire", "check", capture, "--format", "html"]
    done = subprocess.run(command, capture_output=True, check=False)
    assert (done.returncode, done.stderr) == (1, b"")
    assert b"private-folder" not in done.stdout
    (tmp_path / "out.html").write_bytes(done.stdout)
    page = visit(tmp_path / "out.html")
    order = page.locator("main > [id]").evaluate_all("parts => parts.map(part => part.id)")
    assert order[:7] == ["verdict", "causes", "findings", "strip", "timing", "chain", "outlook"]
    assert page.title().startswith("FAIL: strip.sr")
    assert page.locator("#causes h3").all_inner_texts() == ["long-zero"]
    assert page.locator("#causes dt").all_inner_texts() == ["Evidence", "Symptom", "Fix", "Where"]


def test_a_healthy_capture_shows_no_alarm(tmp_path, visit):
    page = visit(report_of(encoded(tmp_path / "a.sr", noise(9, 3), 100_000_000, hops=2)))
    assert page.locator("header .badge").all_inner_texts() == ["PASS", "Datasheet", "Real LEDs"]
    assert page.locator("header .badge.pass").count() == 3
    assert "3 frames of 9 LEDs" in page.locator("header").inner_text()
    assert page.locator("#causes, #findings, .card .fail, .card .unproven").count() == 0


def test_a_zero_just_over_the_limit_fails_the_datasheet_and_names_the_parts(tmp_path, visit):
    capture = encoded(tmp_path / "a.sr", noise(9, 3), 100_000_000, faults=["long-zero:ns=480"])
    page = visit(report_of(capture))
    assert page.locator("header .badge.fail").all_inner_texts() == ["FAIL", "Datasheet"]
    assert page.locator("header .badge.warning").all_inner_texts() == ["Real LEDs"]
    assert "sk6812" in page.locator("#outlook dd").first.inner_text()


@pytest.mark.parametrize(
    ("demand", "rate_hz", "faults"), [("strict", 100e6, ["delay"]), ("safe", 6e6, [])]
)
def test_a_demand_that_is_not_met_shows_as_a_failure(tmp_path, visit, demand, rate_hz, faults):
    capture = encoded(tmp_path / "a.sr", noise(9, 3), int(rate_hz), hops=1, faults=faults)
    assert not visit(report_of(capture)).title().startswith("FAIL")
    page = visit(report_of(capture, **{demand: True}))
    assert page.title().startswith("FAIL")
    assert page.locator("h1 .badge").inner_text() == "FAIL"
    assert f"--{demand}" in page.locator("h1").inner_text()


def test_an_error_without_a_cause_has_its_rules_remedy(tmp_path, visit):
    page = visit(report_of(encoded(tmp_path / "a.sr", [bytes(3)]), expect=[["123456"]]))
    assert RULES["mismatch"].remedy in page.locator(".finding").inner_text()


def test_a_finding_of_any_rule_is_shown_even_with_no_waveform(tmp_path, visit):
    (lane,) = check_and_record(
        encoded(tmp_path / "a.sr", noise(2, 2)), Options(), pipeline.Callbacks()
    )
    place = Place(0, 0, 0, 0)
    findings = [
        Finding(name, "error", "DIN", 1, f"{name}: seen", place, None, None, [place], rule.remedy)
        for name, rule in RULES.items()
    ]
    path = tmp_path / "report.html"
    report = dataclasses.replace(lane.report, findings=findings)
    path.write_text(render_html([lane._replace(report=report)], ReportOptions())[0], "utf-8")
    assert visit(path).locator(".finding code").all_inner_texts() == list(RULES)


@pytest.mark.parametrize(
    "name",
    ["<img/src=x/onerror=alert(1)>", "\"'><script>alert(1)<!--", "&lt;b&gt;{0}%s", "W" * 110],
)
def test_channel_and_file_names_stay_text(tmp_path, visit, name):
    plain = encoded(tmp_path / "a.vcd", noise(4, 3), hops=1, faults=["dead-led", "t0h"])
    file = name.replace("/", " ") + ".vcd"
    din, dout = f"i{name}", f"o{name}"
    text = plain.read_text().replace(" DIN ", f" {din} ").replace(" DOUT1 ", f" {dout} ")
    (tmp_path / file).write_text(text)
    elements = "() => [...document.querySelectorAll('*')].map(each => each.tagName)"
    expected = visit(report_of(plain)).evaluate(elements)
    page = visit(report_of(tmp_path / file, din=din, douts=[dout]), **PHONE)
    assert page.evaluate(elements) == expected
    assert page.locator(".file").inner_text() == file
    assert file in page.title()
    assert page.locator("#chain h3").all_inner_texts() == [din, dout]
    assert dout in page.locator("#causes").inner_text()
    assert page.evaluate(LAYOUT_FAULTS) == []


def test_the_policy_lets_no_other_script_run(tmp_path, browser):
    path = report_of(encoded(tmp_path / "a.sr", noise(2, 1)))
    path.write_bytes(path.read_bytes().replace(b"<main>", b"<script>ran = 1</script><main>"))
    page = browser.new_page()
    page.goto(path.as_uri())
    assert page.evaluate("typeof ran") == "undefined"
    assert page.locator(".picture canvas").is_visible()
    page.close()


def jittered(path):
    chance = random.Random(0)
    highs = [round(chance.gauss(chance.choice([320e3, 760e3]), 40e3)) for _ in range(24_000)]
    return exact_vcd(path, [(high, round(4e5 * 100 ** chance.random())) for high in highs])


def many_faulty_probes(path):
    faults = [f"{kind}:led={led}" for led in range(62) for kind in ("delay", "wrong-count")]
    return encoded(path, noise(66, 2), hops=63, faults=faults)


EXTREMES = {
    "never resets.sr": (lambda p: encoded(p, noise(20_000, 1), faults=["truncated"]), {}),
    "5000 LEDs.sr": (lambda p: encoded(p, noise(5000, 2), faults=["t0h:frame=1,led=4000"]), {}),
    "one LED.sr": (lambda p: encoded(p, noise(1, 3000)), {}),
    "every bit wrong.sr": (lambda p: encoded(p, noise(99, 9), faults=["bit-rate"]), {}),
    "inverted.sr": (lambda p: encoded(p, noise(9, 4), faults=["inverted"]), {}),
    "no whole pixel.vcd": (lambda p: exact_vcd(p, [(300_001, 950_000)] * 20), {"din": "DIN"}),
    "63 probes.sr": (many_faulty_probes, {}),
    "picoseconds.vcd": (jittered, {}),
    "4 MHz.sr": (lambda p: encoded(p, noise(9, 4), 4_000_000, faults=["undersampled"]), {}),
    "too few frames.sr": (lambda p: encoded(p, [bytes(3)]), {"expect": [["000000"]] * 2}),
    "reshaped.sr": (
        lambda p: encoded(p, noise(9, 4), hops=1),
        {"din": "DOUT1", "douts": [], "reshaped": True},
    ),
}


@pytest.mark.parametrize("name", EXTREMES)
def test_any_capture_is_small_and_fits_a_phone(tmp_path, visit, name):
    make, options = EXTREMES[name]
    path = report_of(make(tmp_path / name), **options)
    assert path.stat().st_size < MOST_BYTES
    page = visit(path, **PHONE)
    assert page.evaluate(LAYOUT_FAULTS) == []
    assert page.locator(WITHOUT_WAVEFORM).count() == 0
    assert page.locator(".timing .bar").count()


def test_field_captures_fit_a_phone_with_a_waveform_for_each_finding(tmp_path, visit, shared):
    captures = sorted((shared / "captures" / "field").glob("*.sr"))
    assert captures
    for capture in captures:
        copy = tmp_path / capture.name
        copy.write_bytes(capture.read_bytes())
        page = visit(report_of(copy), **PHONE)
        assert page.evaluate(LAYOUT_FAULTS) == [], capture.name
        assert page.locator(WITHOUT_WAVEFORM).count() == 0
        page.close()


def test_the_page_is_dark_on_a_dark_screen_and_white_in_print(tmp_path, visit):
    page = visit(report_of(encoded(tmp_path / "a.sr", noise(2, 1))), color_scheme="dark")
    levels = "(body, name) => getComputedStyle(body)[name].match(/\\d+/g).map(Number)"
    body = page.locator("body")
    assert max(body.evaluate(levels, "backgroundColor")) < 50
    assert min(body.evaluate(levels, "color")) > 200
    page.emulate_media(media="print")
    assert body.evaluate(levels, "backgroundColor") == [255, 255, 255]
    assert max(body.evaluate(levels, "color")) < 50
