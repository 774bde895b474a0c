"""Whatever a scope saved, the meter, the rules and the picture come to an end without a fault."""

import warnings

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from ledwire.formats import open_capture
from ledwire.report.html.markup import joined
from ledwire.report.html.volts import volts_cards
from ledwire.volts.judge import judge_volts
from sk6812.settings import Settings
from support.scopes import measured, scoped, source_of

STEPS = st.lists(
    st.tuples(st.floats(-15, 15, width=16), st.integers(1, 90)), min_size=1, max_size=30
)


def page_of(source, vdd=None):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        readings = measured(source, vdd=vdd)
        judgement = judge_volts(readings, Settings())
        return readings, joined(volts_cards(readings, judgement.notes)).source


@settings(max_examples=60)
@given(STEPS, st.integers(1, 40))
def test_any_steps_and_slopes_are_measured_within_their_extremes(steps, smoothing):
    volts = np.repeat(*zip(*steps, strict=True)) + 0.125
    volts = np.convolve(volts, np.ones(smoothing) / smoothing)
    readings, page = page_of(source_of(volts, VDD=volts[::-1]), "VDD")
    (line,) = readings.lines
    assert line.trough_v <= line.low_v <= line.high_v <= line.peak_v
    assert "nan" not in page


def test_missing_and_off_screen_samples_are_passed_over(tmp_path):
    cells = [f"{volts:.2f}" for volts in scoped(high=3.3)]
    cells[6010:6014] = ["nan"] * 4
    cells[7000] = "9.9e37"
    rows = [f"{10 * at},{cell}" for at, cell in enumerate(cells)]
    path = tmp_path / "scope.csv"
    path.write_text("\n".join(["Time (ns),DIN (V)", *rows]))
    (line,) = page_of(open_capture(path, None, 1))[0].lines
    assert (line.high_v, line.peak_v < 3.5) == (3.3, True)


def test_picture_has_the_limits_and_keeps_a_name_as_text():
    din = scoped(high=3.3)
    page = page_of(source_of(din, **{"<b>": np.full(len(din), 4.0)}), "<b>")[1]
    assert "VIH 2.8 V" in page
    assert "VIL 1.2 V" in page
    assert "&lt;b&gt;" in page
    assert "<b>" not in page
