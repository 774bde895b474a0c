"""The report's waveforms, histograms and chain, in real Chromium."""

import pytest

from support.html_pages import (
    LAYOUT_FLAWS,
    PHONE,
    encoded,
    exact_vcd,
    noise,
    page_of,
    rainbow,
    report_of,
)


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


def test_the_chain_marks_only_the_guilty_led(tmp_path, visit):
    capture = encoded(tmp_path / "a.sr", noise(8, 3), hops=3, faults=["wrong-count:led=2"])
    page = visit(report_of(capture))
    assert page.locator("#chain .badge").all_inner_texts() == ["pass", "pass", "fail"]
    assert page.locator(".link.fail .leds").inner_text() == "LED 2"


def test_the_pulse_drawn_is_the_one_that_the_text_quotes(tmp_path, visit):
    highs_ns = [300, 510, *[300] * 30, 20, *[300] * 15]
    capture = exact_vcd(tmp_path / "a.vcd", [(1000 * high + 1, 1_200_000) for high in highs_ns])
    card = visit(report_of(capture)).locator(".finding[data-rule=t0h]")
    assert card.locator("p").inner_text().startswith("On DIN: 20 ns, under the limit of 200 ns")
    assert card.locator("text").all_text_contents()[-2:] == ["worst: 20 ns", "limit: 200 ns"]


def test_a_slow_led_is_no_plain_pass(tmp_path, visit):
    capture = encoded(tmp_path / "a.sr", noise(8, 3), hops=3, faults=["delay:led=1,ns=900"])
    page = visit(report_of(capture))
    assert page.locator("#chain .badge").all_inner_texts() == ["pass", "slow", "pass"]
    assert page.locator(".link.warning .leds").inner_text() == "LED 1"


def test_an_analog_trace_is_drawn_against_vih_and_vil(tmp_path, visit, shared):
    capture = shared / "captures" / "cases" / "levels" / "far-too-low.csv"
    page = visit(page_of(capture, tmp_path), **PHONE)
    assert page.evaluate(LAYOUT_FLAWS) == []
    vih, _ = (
        line.evaluate("line => line.y1.baseVal.value")
        for line in page.locator(".scope .limit").all()
    )
    assert page.locator(".scope .trace").evaluate("path => path.getBBox().y") > vih
    assert page.locator(".finding[data-rule=vih]:not(:has(.waveform))").count() == 1
