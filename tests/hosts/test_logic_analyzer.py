"""The decoder in a stand-in for gusmanb's LogicAnalyzer, compared with the real pysigrok."""

import pytest

from support.heard import Heard
from support.hosts import in_logic_analyzer, rules, texts
from support.waves import pulses_of, sample, through_led, wave_of

COLOURS = ["123456", "a0b1c2", "00ff00"]
# The last frame is cut, so that it is known only at the end of the data.
DIN = wave_of(pulses_of(COLOURS) * 2 + pulses_of(COLOURS)[:30])


@pytest.mark.parametrize("waves", [[DIN], [DIN, through_led(DIN)]], ids=["DIN", "DIN+DOUT"])
def test_it_loads_and_shows_what_another_host_shows(waves):
    sampled = sample(waves, end=DIN[-1] + 500)
    shown = in_logic_analyzer(sampled)
    assert texts(shown["rgb"]) == [f"#{colour}" for colour in (COLOURS * 3)[:7]]
    assert rules(shown["note"]) == {"truncated"}
    assert shown == {name: row for name, row in Heard(sampled).annotations.items() if row}


def test_a_bad_option_is_one_message():
    ((message,),) = in_logic_analyzer(sample([DIN]), latch="soon").values()
    assert message.text.startswith("setup: bad latch 'soon'")


def test_a_flat_line_is_one_message():
    ((message,),) = in_logic_analyzer(sample([[]], end=9_000_000)).values()
    assert rules([message]) == {"no-data"}
