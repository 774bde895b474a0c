"""The decoder in a stand-in for DSView, held to what it shows in the real pysigrok."""

import re

import pytest

from sk6812.host.annotations import ANNOTATIONS, DSVIEW_ORDER
from support.heard import Heard
from support.hosts import in_dsview, rules, texts
from support.waves import LEAD_NS, pulses_of, sample, through_led, wave_of

COLOURS = ["123456", "a0b1c2", "00ff00"]
DIN = wave_of(pulses_of(COLOURS) * 2 + pulses_of(COLOURS)[1:] + pulses_of(COLOURS)[:30])
# The last frame is cut, so that it is known only at the end of the data.
END_NS = DIN[-1] + 500
LINES = {"DIN": [DIN], "DIN+DOUT": [DIN, through_led(DIN)]}


def in_pysigrok(sampled):
    return {name: row for name, row in Heard(sampled).annotations.items() if row}


@pytest.mark.parametrize("waves", LINES.values(), ids=LINES)
def test_it_shows_what_another_host_shows_and_finishes_once(waves):
    sampled = sample(waves, end=END_NS)
    shown = in_dsview(sampled)
    assert texts(shown["rgb"])[:6] == [f"#{colour}" for colour in COLOURS * 2]
    assert rules(shown["error"]) == {"partial-pixel"}
    assert texts(shown["frame"])[3:] == ["Frame 3: 1 LED, 30 bits, cut by the capture"]
    assert shown == in_pysigrok(sampled)


@pytest.mark.parametrize("waves", LINES.values(), ids=LINES)
@pytest.mark.parametrize(
    "cursor_ns",
    [100_000, LEAD_NS - 10_000, LEAD_NS + 30_125, LEAD_NS + 31_000, LEAD_NS + 200_000],
    ids=["long before", "just before", "in a high", "in a low", "between frames"],
)
def test_a_cursor_is_the_start_of_the_capture(waves, cursor_ns):
    cursor = cursor_ns * 24 // 1000
    shown = in_dsview(sample(waves, end=END_NS), cursor)
    cut = in_pysigrok(sample(waves, start=cursor_ns, end=END_NS))

    def timeless(annotations, shift):
        return {
            name: [
                (start + shift, end + shift, re.sub(r" at [\d.]+ .?s", "", text))
                for start, end, text in row
            ]
            for name, row in annotations.items()
        }

    assert timeless(shown, 0) == timeless(cut, cursor)
    # The times in the texts are those of the ruler.
    (error,) = shown["error"]
    assert error.text.endswith(f"at {error.start / 24_000:.3f} ms)")


def test_a_flat_line_says_so_from_the_cursor_on():
    ((message,),) = in_dsview(sample([[]], end=9_000_000), 5000).values()
    assert (message.start, rules([message])) == (5000, {"no-data"})


def test_faults_are_red_or_orange_and_nothing_else_is():
    # DSView's 16 colours go from red at 0 over yellow at 4 and blue at 10, to red again at 14.
    colour = {name: (7 + number) % 16 for number, name in enumerate(DSVIEW_ORDER)}
    assert sorted(DSVIEW_ORDER) == sorted(dict(ANNOTATIONS))
    assert {name for name in colour if colour[name] in (14, 15, 0, 1)} == {
        *("error", "forward-error", "forward-bit", "forward-pixel", "frame-error", "fail")
    }
    assert {name for name in colour if colour[name] in (2, 3, 4)} == {"cause", "at-risk", "warning"}


def test_a_bad_option_is_one_message():
    ((message,),) = in_dsview(sample([DIN]), chip="sk9999").values()
    assert message.text.startswith("setup: unknown chip 'sk9999'")
