"""The report's waveforms, histograms and chain, in real Chromium."""

import re

import numpy as np
import pytest

import ledwire
from support.hosts import CASES
from support.html_pages import (
    LAYOUT_FAULTS,
    PHONE,
    encoded,
    exact_vcd,
    noise,
    page_of,
    rainbow,
    report_of,
)
from support.waves import pulses_of, through_led, wave_of


def width(locator):
    return locator.evaluate("shape => shape.getBBox().width")


def left(locator):
    return locator.evaluate("shape => shape.getBBox().x")


@pytest.mark.parametrize(
    ("fault", "rule", "width_ns", "limit_ns", "label"),
    [
        ("t0h:led=2,ns=480", "t0h", 480, 400, "400 ns"),
        ("short-one:ns=560", "t1h", 560, 650, "650 ns"),
        ("gap:led=1,ns=30us", "gap", 30_000, 20_000, "20 µs"),
        ("reset:ns=80us", "reset", 80_000, 200_000, "200 µs"),
        ("delay:led=1,ns=900", "delay", 900, 500, "500 ns"),
    ],
)
def test_a_waveform_draws_fault_and_limit_to_scale(
    tmp_path, visit, fault, rule, width_ns, limit_ns, label
):
    capture = encoded(tmp_path / "a.sr", noise(6, 3), 100_000_000, hops=2, faults=[fault])
    card = visit(report_of(capture)).locator(f".finding[data-rule={rule}]")
    span, limit = card.locator(".span").first, card.locator(".limit").first
    assert (left(limit) - left(span)) / width(span) == pytest.approx(limit_ns / width_ns, rel=0.03)
    assert f"limit: {label}" in card.locator("text").all_text_contents()


def test_a_mean_beyond_the_limit_is_shown_by_an_example(tmp_path, visit):
    capture = encoded(tmp_path / "a.sr", rainbow(60, 40), faults=["long-zero:ns=412"])
    labels = visit(report_of(capture)).locator(".finding[data-rule=t0h] text").all_text_contents()
    assert labels[-2:] == ["for example: 417 ns", "limit: 400 ns"]


def test_a_flipped_bit_is_shaded_on_both_lines_however_far_the_probe(tmp_path, visit):
    fault = "forwarding:led=65,bit=4,by=20"
    capture = encoded(tmp_path / "a.sr", [bytes(210)] * 2, hops=[60], faults=[fault])
    page = visit(report_of(capture, douts=["DOUT1@60"]))
    is_high = """(lane) => {
      const path = lane.querySelector(".trace"), span = lane.querySelector(".span").getBBox();
      const x = (share) => (span.x + share * span.width) / lane.clientWidth * 2000;
      const top = path.getBBox().y;
      path.style.vectorEffect = "none";
      return [0.5, 1.6].map((share) => path.isPointInStroke(new DOMPoint(x(share), top)));
    }"""
    lanes = page.locator(".finding svg:has(> .span)").all()
    assert [lane.evaluate(is_high) for lane in lanes] == [[True, False], [True, True]]
    assert page.locator(".link.fail .leds").all_inner_texts() == ["LEDs 0 to 59"]


def test_one_far_outlier_shows_and_leaves_room_for_the_window(tmp_path, visit):
    capture = encoded(tmp_path / "a.sr", noise(500, 10), faults=["t1h:led=7,ns=5ms"])
    card = visit(report_of(capture), **PHONE).locator(".timing[data-rule=t1h]")
    least, most = (left(limit) for limit in card.locator(".limit").all())
    assert most - least > 120
    assert all(least < left(bar) < most for bar in card.locator(".bar.pass").all())
    bad = card.locator(".bar.fail")
    assert bad.text_content().endswith(": 1 pulse")
    assert left(bad) > most
    assert bad.bounding_box()["height"] >= 9
    assert width(bad) >= 3
    assert card.locator(".mark.fail").text_content() == "×"


def test_the_chain_marks_only_the_faulty_led(tmp_path, visit):
    capture = encoded(tmp_path / "a.sr", noise(8, 3), hops=3, faults=["wrong-count:led=2"])
    page = visit(report_of(capture))
    assert page.locator("#chain .badge").all_inner_texts() == ["pass", "pass", "fail"]
    assert page.locator(".link.fail .leds").inner_text() == "LED 2"


def test_the_pulse_drawn_is_the_one_that_the_text_quotes(tmp_path, visit):
    highs_ns = [300, 510, *[300] * 30, 20, *[300] * 15]
    capture = exact_vcd(tmp_path / "a.vcd", [(1000 * high + 1, 1_200_000) for high in highs_ns])
    card = visit(report_of(capture)).locator(".finding[data-rule=t0h]")
    assert " 20 ns " in card.locator("p").inner_text()
    assert card.locator("text").all_text_contents()[-2:] == ["worst: 20 ns", "limit: 200 ns"]


def test_a_slow_led_is_no_plain_pass(tmp_path, visit):
    capture = encoded(tmp_path / "a.sr", noise(8, 3), hops=3, faults=["delay:led=1,ns=900"])
    page = visit(report_of(capture))
    assert page.locator("#chain .badge").all_inner_texts() == ["pass", "slow", "pass"]
    assert page.locator(".link.warning .leds").inner_text() == "LED 1"


def test_an_analog_trace_is_drawn_against_vih_and_vil(tmp_path, visit):
    capture = CASES / "levels/far-too-low.csv.gz"
    page = visit(page_of(capture, tmp_path), **PHONE)
    assert page.evaluate(LAYOUT_FAULTS) == []
    vih, _ = (
        line.evaluate("line => line.y1.baseVal.value")
        for line in page.locator(".scope .limit").all()
    )
    assert page.locator(".scope .trace").evaluate("path => path.getBBox().y") > vih
    assert page.locator(".finding[data-rule=vih]:not(:has(.waveform))").count() == 1


@pytest.mark.parametrize(("by", "starts_in_the_shade"), [(-1, True), (1, False)])
def test_a_miscounting_led_is_drawn_where_its_output_starts(
    tmp_path, visit, by, starts_in_the_shade
):
    capture = encoded(
        tmp_path / "a.sr", noise(8, 2), hops=1, faults=[f"wrong-count:led=0,bits={24 + by}"]
    )
    card = visit(report_of(capture)).locator(".finding[data-rule=forwarding]")
    assert f"removed {24 + by} bits" in card.locator("text").all_text_contents()
    probe = card.locator("svg:has(> .span)").last
    first_edge = int(re.search(r"H(\d+)", probe.locator(".trace").get_attribute("d"))[1])
    after = first_edge / 2000 * probe.bounding_box()["width"] - left(probe.locator(".span"))
    assert after > 0
    assert (after < width(probe.locator(".span"))) == starts_in_the_shade


def test_a_delay_in_one_frame_of_many_is_drawn_as_the_text_has_it(tmp_path, visit):
    frames = [wave_of(pulses_of(["123456"] * 3), lead=n * 500_000) for n in range(1, 9)]
    slow = [through_led(frame, delay=900 if n == 5 else 100) for n, frame in enumerate(frames)]
    lines = {name: np.concatenate(waves) for name, waves in (("DIN", frames), ("DOUT", slow))}
    page = visit(page_of(ledwire.from_edges(lines, 5_000_000), tmp_path))
    card = page.locator(".finding[data-rule=delay]")
    assert "LED 0 (the first) delays the data by 900 ns" in card.inner_text()
    assert "this bit: 900 ns" in card.locator("text").all_text_contents()


def test_a_high_that_the_capture_cuts_is_drawn_against_its_limit(tmp_path, visit):
    wave = [*wave_of(pulses_of(["123456"] * 3)), 491_000]
    page = visit(page_of(ledwire.from_edges({"DIN": wave}, 591_000), tmp_path))
    labels = page.locator(".finding[data-rule=t1h] text").all_text_contents()
    assert labels[-2:] == ["measured: 100 µs", "limit: 1000 ns"]


def test_a_level_that_is_not_known_is_not_drawn_as_low(tmp_path, visit):
    capture = CASES / "honest/simulated-unknown-bits.vcd.gz"
    card = visit(page_of(capture, tmp_path)).locator(".finding[data-rule=unknown-level]")
    assert (
        card.locator(".covered").first.bounding_box()["x"]
        == card.locator(".span").bounding_box()["x"]
    )


def test_a_gap_appears_among_the_lows(tmp_path, visit):
    capture = encoded(tmp_path / "a.sr", [bytes(9)] * 2, 100_000_000, faults=["gap:led=1,ns=30us"])
    card = visit(report_of(capture)).locator(".timing[data-rule=t0l]")
    assert card.locator(".badge").inner_text() == "fail (1 pulse)"
    assert card.locator(".bar.fail").text_content() == "30 µs: 1 pulse"


def test_a_chip_that_idles_high_is_drawn_as_on_the_wire_with_its_header(tmp_path, visit):
    faults = ["t0h:led=1,ns=450"]
    capture = encoded(tmp_path / "a.sr", [bytes(12)] * 2, 100_000_000, chip="tm1814", faults=faults)
    page = visit(report_of(capture, chip="tm1814"))
    card = page.locator(".finding[data-rule=t0h]")
    assert "idles high" in card.locator("figcaption").inner_text()
    assert "450" in card.locator("text").all_text_contents()
    assert " mA" in page.locator("#fields").inner_text()
    assert page.locator(".across").inner_text().split() == ["LED", "0", "LED", "2"]
