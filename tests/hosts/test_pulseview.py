"""The decoder in the real PulseView: what its user sees, read back from its export."""

import colorsys
import re
import runpy
import zipfile
from pathlib import Path

import numpy as np
import pytest

from ledwire.formats.writers import write_capture
from ledwire_encoder import Encoder
from sk6812.host.annotations import ANNOTATIONS, ROWS
from support.encoded import bits_of
from support.hosts import save_sr
from support.pulseview import pulseview
from support.waves import pulses_of, sample, wave_of

DOCS = Path(__file__).parents[2] / "docs"
SENT = [["ff0000", "ff8000", "00ff00"], ["123456", "a0b0c0", "00ff7f"]]
FRAMES = [bytes.fromhex("".join(frame)) for frame in SENT]
COLOURS = ["#" + colour for frame in SENT for colour in frame]
BOTH = ("DIN", "DOUT1")
FAULTS = {"error", "forward-error", "forward-bit", "forward-pixel", "frame-error", "cause", "fail"}
PROBLEMS = {"Errors", "Warnings", "Notes"}
# The time at the left edge and the time per pixel, in µs. Frame 5 starts at about 2250 µs.
ZOOMS = {"capture": (0, 6), "frame": (2225, 0.1), "pixel": (2303, 0.028)}


def encoded(folder, **how):
    write_capture(folder / "sent.sr", Encoder(hops=1, **how).waveform(FRAMES))
    return folder / "sent.sr"


def sampled(folder, samples, rate):
    """A session file that the encoder would refuse to write."""
    metadata = "[device 1]\ncapturefile=logic-1\ntotal probes=2\nprobe1=DIN\nprobe2=DOUT1\n"
    metadata += "unitsize=1\n" + (f"samplerate={rate}\n" if rate else "")
    with zipfile.ZipFile(folder / "sampled.sr", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("version", "2")
        archive.writestr("metadata", metadata)
        archive.writestr("logic-1-1", samples)
    return folder / "sampled.sr"


def shown(window):
    annotations = window.annotations()
    assert "Traceback" not in window.log
    assert "Decoder reported an error" not in window.log
    return annotations


def decoded(*arguments):
    with pulseview(*arguments) as window:
        return shown(window)


def row(annotations, name):
    return [annotation.text for annotation in annotations if annotation.row == name]


def test_pulseview_shows_what_was_sent_and_the_bit_that_an_led_got_wrong(tmp_path):
    seen = decoded(encoded(tmp_path, faults=["forwarding:frame=1,led=2,bit=5"]), BOTH)

    bits = [text for text in row(seen, "Bits") if not text.startswith(("Reset", "Low"))]
    assert "".join(bits) == bits_of(b"".join(FRAMES))
    assert row(seen, "DIN pixels") == COLOURS
    assert row(seen, "LEDs") == ["LED 0", "LED 1", "LED 2"] * 2
    assert row(seen, "Frames") == ["Frame 0: 3 LEDs, 72 bits", "Frame 1: 3 LEDs, 72 bits, 1 error"]
    # Green goes first on the wire, so bit 5 is its 4.
    assert row(seen, "DOUT pixels") == ["#ff8000", "#00ff00", "#a0b0c0", "#00fb7f"]
    assert row(seen, "Wrong pixels") == ["Wrong on DOUT: #00fb7f"]

    good, bad = (each for each in seen if each.row == "Forwarding")
    assert good.text.startswith("Forwarded 48 bits, 24 removed")
    assert bad.text.startswith("forwarding: LED 0 (the first) changed a 1 to a 0")
    assert "frame 1, the data for LED 2, green bit 2" in bad.text
    assert bad.end - bad.start > 70 * 30  # the whole frame: a bit is 30 samples

    (mark,) = (each for each in seen if each.row in PROBLEMS)
    wrong_bit = [each for each in seen if each.text in ("0", "1")][72 + 48 + 5]
    assert wrong_bit.start <= mark.start < wrong_bit.end


@pytest.mark.parametrize("channels", [("DIN",), BOTH], ids="+".join)
def test_a_clean_capture_shows_no_problem_in_pulseview(tmp_path, channels):
    seen = decoded(encoded(tmp_path), channels)
    assert row(seen, "DIN pixels") == COLOURS
    assert not PROBLEMS & {each.row for each in seen}
    assert row(seen, "Result")[-1].startswith("PASS: ")


def hues(window):
    """How many pixels the annotations have of each hue. PulseView fills them all equally bright."""
    pixels = window.settled_pixels().reshape(-1, 3)
    filled = pixels[(pixels.max(axis=1) == 230) & (pixels.min(axis=1) == 110)]
    colours, counts = np.unique(filled, axis=0, return_counts=True)
    return {
        round(360 * colorsys.rgb_to_hsv(*colour / 255)[0]): count
        for colour, count in zip(colours, counts.tolist(), strict=True)
    }


def is_red(hue):
    return not 15 < hue < 345


@pytest.mark.parametrize("zoom", ZOOMS)
@pytest.mark.parametrize("faulty", [False, True], ids=["healthy", "faulty"])
def test_faults_are_red_at_every_zoom_and_nothing_else_is_warm(tmp_path, zoom, faulty):
    faults = ["t1h:frame=5,led=1", "forwarding:frame=5,led=2,bit=5"] * faulty
    write_capture(tmp_path / "sent.sr", Encoder(hops=1, faults=faults).waveform(FRAMES * 10))
    with pulseview(tmp_path / "sent.sr", BOTH, view=ZOOMS[zoom]) as window:
        seen = hues(window)
    assert len(seen) >= 3
    assert all(75 <= hue <= 300 for hue in seen if not (faulty and is_red(hue))), seen
    assert (sum(count for hue, count in seen.items() if is_red(hue)) > 200) == faulty, seen


def test_each_class_has_the_hue_that_its_meaning_needs():
    # As the screens above confirm. A class is shown in the last row that lists it.
    numbers = {name: number for number, (name, _) in enumerate(ANNOTATIONS)}
    hue_of = {
        name: (120 + 20 * place + 55 * numbers[name]) % 360
        for place, (_, _, names) in enumerate(ROWS)
        for name in names
    }
    assert {name for name, hue in hue_of.items() if is_red(hue)} == FAULTS
    assert {name for name, hue in hue_of.items() if 15 < hue < 75} == {"warning", "at-risk", "idle"}
    assert hue_of["dout-rgb"] > 180  # not green: it may be wrong
    assert abs(hue_of["outlook"] - hue_of["rgb"]) >= 50
    assert hue_of.keys() == numbers.keys()


def test_a_fault_of_every_frame_shows_its_cause_though_pulseview_never_signals_the_end(tmp_path):
    write_capture(tmp_path / "sent.sr", Encoder(faults=["long-zero"]).waveform(FRAMES * 3))
    seen = decoded(tmp_path / "sent.sr")
    (cause,) = (each for each in seen if each.row == "Cause")
    assert cause.text.startswith("long-zero: ")
    assert cause.end >= max(each.end for each in seen if each.row == "Frames")
    assert row(seen, "Outlook")[-1].startswith(("marginal: ", "fails: "))
    assert re.fullmatch("FAIL: the 0 bits are too long .* Fix: .*300 ns", row(seen, "Result")[-1])


def test_a_late_fault_covers_its_own_frame_and_turns_the_result_red_everywhere(tmp_path):
    write_capture(tmp_path / "sent.sr", Encoder(faults=["interrupt:frame=6"]).waveform(FRAMES * 6))
    with pulseview(tmp_path / "sent.sr", view=(0, 1)) as window:
        seen, on_screen = shown(window), hues(window)
    frame = [each for each in seen if each.row == "Frames"][6]
    (cause,) = (each for each in seen if each.row == "Cause")
    assert (cause.start, cause.end) == (frame.start, frame.end)
    assert not re.search(r"\d of \d", cause.text)
    # Only healthy frames are in view. The earlier PASS, whose hue is 235, is covered.
    assert on_screen[345] > 10_000
    assert 235 not in on_screen


def test_a_line_that_stays_high_after_its_frame_is_an_error_in_pulseview(tmp_path):
    wave = wave_of(pulses_of(SENT[0]))
    path = save_sr(tmp_path / "high.sr", sample([[*wave, wave[-1] + 950]]))
    (error,) = row(decoded(path), "Errors")
    assert error.startswith("t1h: at least")


def test_a_flat_dout_is_one_message_in_pulseview(tmp_path):
    (message,) = row(decoded(encoded(tmp_path, faults=["dead-led"]), BOTH), "Forwarding")
    assert "LED 0 (the first) is dead, or the probe is not connected" in message


@pytest.mark.parametrize(
    ("rate", "options", "words"),
    [
        (None, {}, "no sample rate"),
        ("2 MHz", {}, "4 MHz"),
        ("24 MHz", {"chip": "sk9999"}, "unknown chip 'sk9999'"),
        ("24 MHz", {"order": "GRX"}, "'GRX'"),
        ("24 MHz", {"hops": 0}, "bad hops 0"),
        ("24 MHz", {"latch": "soon"}, "bad latch 'soon'"),
    ],
)
def test_a_bad_setup_is_one_message_across_the_whole_capture(tmp_path, rate, options, words):
    samples = b"\0\0\1" * 1_000_000
    (message,) = decoded(sampled(tmp_path, samples, rate), BOTH, options)
    assert message.row == "Errors"
    assert words in message.text
    assert message.start == 0
    assert message.end >= len(samples)


@pytest.mark.parametrize("channels", [("DIN",), BOTH], ids="+".join)
@pytest.mark.parametrize(("level", "word"), [(0, "low"), (1, "high")])
def test_a_flat_line_is_one_bar_over_most_of_the_capture(tmp_path, channels, level, word):
    samples = bytes([level]) * 1_000_000
    seen = decoded(sampled(tmp_path, samples, "24 MHz"), channels)
    ((start, text),) = {(each.start, each.text) for each in seen}
    assert f"DIN stays {word}" in text
    assert "check the probe" in text
    assert start == 0
    assert seen[-1].end > len(samples) / 2  # the last is drawn on top


def test_the_options_dialog_changes_the_decoding_and_recovers_from_a_bad_value(tmp_path):
    with pulseview(encoded(tmp_path, order="RGB"), BOTH) as window:
        assert row(shown(window), "DIN pixels")[0] == "#00ff00"
        window.set_option("order", "RGB")
        assert row(shown(window), "DIN pixels") == COLOURS

        window.set_option("hops", "0")
        (message,) = shown(window)
        assert "bad hops 0" in message.text

        window.set_option("hops", "1")
        seen = shown(window)
        assert row(seen, "DIN pixels") == COLOURS
        assert not PROBLEMS & {each.row for each in seen}


def test_the_script_remakes_the_readmes_screenshot(tmp_path):
    runpy.run_path(str(DOCS / "screenshot.py"))["remake"](tmp_path / "new.png")
    for picture in (tmp_path / "new.png", DOCS / "pulseview.png"):
        assert picture.read_bytes().startswith(b"\x89PNG")
        # A window with nothing decoded in it takes under 10 kB.
        assert 15_000 < picture.stat().st_size < 150_000
