"""The outlook for a part agrees with what the encoder's model of that part shows."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ledwire
from ledwire_encoder import Chain, Waveform
from sk6812.chips import CHIPS
from sk6812.parts import PARTS
from support.waves import LEAD_NS, pulses_of, wave_of

FRAMES = [["ff8000", "123456", "a5c30f"], ["0f0f0f", "f0e1d2", "55aa33"]]
SHOWN = [bytes.fromhex("".join(frame)) for frame in FRAMES]
SOLD_AS = {name: chip.id for chip in reversed(CHIPS) for name in chip.measured_parts}
SOLD = [part for part in PARTS if part.id in SOLD_AS]


def near(*figures_ns):
    """Times on both sides of the figures at which a part changes its mind."""
    return st.sampled_from(figures_ns).flatmap(
        lambda ns: st.integers(round(0.7 * ns), round(1.3 * ns))
    )


@st.composite
def signals(draw):
    """A part, and two frames that are good for it but for one thing, which may or may not be."""
    part = draw(st.sampled_from(SOLD))
    times = {"zero": 300, "one": 900, "period": 1400, "reset": 400_000}
    varied = draw(st.sampled_from(["zero", "one", "period", "reset", "pause"]))
    if varied in ("zero", "one"):
        times.update(zero=200, one=1100)  # two highs must differ to be told apart at all
        times[varied] = draw(near(part.zero_max_ns, part.one_min_ns))
    elif varied == "period":
        times.update(one=part.one_min_ns, period=draw(st.integers(part.one_min_ns + 60, 1300)))
    elif varied == "reset":
        times["reset"] = draw(near(part.latch_ns, 60_000))
    pulses = [pulse for frame in FRAMES for pulse in pulses_of(frame, **times)]
    if varied == "pause":
        pulses[30][1] = draw(near(part.latch_ns, 5_000))
    # What the driver means as a reset and as a pause is told to the slicer, which cannot know.
    latch_us = (times["reset"] - 1) / 1000
    return part, wave_of(pulses), latch_us


@given(signals())
def test_what_works_is_shown_and_what_fails_is_not(signal):
    part, wave, latch_us = signal
    din = Waveform.from_edges({"DIN": wave}, wave[-1] + LEAD_NS)
    report = ledwire.check(din, chip=SOLD_AS[part.id], latch_us=latch_us)
    (verdict,) = [each.verdict for each in report.outlook.parts if each.part == part.id]
    is_right = list(Chain(len(FRAMES[0]), part=part).show(din)) == SHOWN
    assert verdict in (("works", "marginal") if is_right else ("fails", "marginal"))


@pytest.mark.parametrize(
    ("zero", "one", "verdict"),
    [(562, 625, "works"), (563, 900, "marginal"), (300, 624, "marginal")],
)
def test_exact_widths_are_judged_to_the_nanosecond(zero, one, verdict):
    wave = wave_of(pulses_of(FRAMES[0], zero=zero, one=one))
    report = ledwire.check(ledwire.from_edges({"DIN": wave}, wave[-1] + LEAD_NS), chip="ws2812b")
    assert {part.part: part.verdict for part in report.outlook.parts}["ws2812b-2014"] == verdict
