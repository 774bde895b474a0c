"""The decoder in the real sigrok-cli."""

import hashlib
import json
import re
import shutil

import pytest

from support.hosts import (
    ROOT,
    field_case,
    field_cases,
    rules,
    save_sr,
    sigrok_annotations,
    sigrok_cli,
    texts,
)
from support.waves import bits_of, pulses_of, sample, through_led, wave_of

PROBLEMS = "error:forward-error:warning"
COLOURS = ["123456", "a0b1c2", "00ff00"]
STACKED = """
import sigrokdecode as srd

class Decoder(srd.Decoder):
    api_version = 3
    id = name = longname = desc = "above"
    license = "mit"
    inputs = ["sk6812"]
    outputs = []
    tags = ["Util"]
    annotations = (("item", "Item"),)

    def reset(self):
        pass

    def start(self):
        self.out = self.register(srd.OUTPUT_ANN)

    def decode(self, start, end, data):
        self.put(start, end, self.out, [0, [repr(data)]])
"""


def save(path, waves, hertz=24_000_000):
    return save_sr(path, sample(waves, hertz, end=1_500_000))


@pytest.fixture
def chain(tmp_path):
    din = wave_of(pulses_of(COLOURS) * 2)
    return save(tmp_path / "chain.sr", [din, through_led(din)])


@pytest.fixture
def dumps(shared):
    return shared / "captures/sigrok-dumps/led"


@pytest.mark.parametrize(
    ("name", "frames", "pixels", "digest", "warnings"),
    [
        ("24mhz", 858, 20_583, "de79702fee77d32f", set()),
        ("4mhz_snippet", 6, 144, "390af3545300cec9", {"undersampled"}),
    ],
)
def test_the_neopixel_captures_give_their_known_pixels(
    dumps, name, frames, pixels, digest, warnings
):
    path = dumps / f"ws2812b_neopixel24/ws2812b_neopixel24_{name}.sr"
    data = sigrok_cli("-i", path, "-P", "sk6812:din=DATA_IN", "-B", "sk6812=rgb").stdout
    assert (len(data), hashlib.sha256(data).hexdigest()[:16]) == (3 * pixels, digest)
    heard = sigrok_annotations(path, "din=DATA_IN", f"frame:{PROBLEMS}")
    assert rules(heard) == {f"Frame {index}" for index in range(frames)} | warnings


@pytest.mark.parametrize(
    ("channel", "colour"),
    [("UNI1", "#ffff00"), ("UNI2", "#00ffff"), ("UNI3", "#0000ff"), ("UNI4", "#ff0000")],
)
def test_ones_with_half_duty_are_ones(dumps, channel, colour):
    path = dumps / "ws281x/ws281x_4ch_5mhz_snippet.sr"
    assert texts(sigrok_annotations(path, f"din={channel}", "rgb:error")) == [colour] * 510


def test_the_rgbw_capture_gives_its_ramps_and_a_warning_from_its_mean(dumps):
    path = dumps / "ws281x_rgbw/ws281x_RGBW_4MHz_snippet.sr"
    ramps = [
        "#" + "00" * colour + f"{level:02x}" + "00" * (3 - colour)
        for colour in range(4)
        for level in (0, 63, 127, 255)
    ]
    assert texts(sigrok_annotations(path, "din=D0:order=RWGB", "rgb:error")) == ramps
    assert rules(sigrok_annotations(path, "din=D0:order=RWGB", "warning")) == {
        "t0h",
        "undersampled",
    }


@pytest.mark.parametrize("name", field_cases())
def test_each_field_case_gives_its_pixels_and_exactly_its_errors(name):
    path, truth = field_case(name)
    options = {"din": "DIN", **truth["options"]}
    if "DOUT1" in truth["channels"]:
        options["dout"] = "DOUT1"
    options = ":".join(f"{key}={value}" for key, value in options.items())
    errors = rules(sigrok_annotations(path, options, "error:forward-error"))
    assert set(truth["errors"]) <= errors <= {*truth["errors"], *truth["may_also"]}
    if truth["frames"]:
        sent = [f"#{colour}" for frame in truth["frames"] for colour in frame]
        assert texts(sigrok_annotations(path, options, "rgb")) == sent


def test_a_clean_chain_fills_every_row_but_the_problems(chain):
    def row(classes):
        return texts(sigrok_annotations(chain, "din=DIN:dout=DOUT", classes))

    assert row(f"{PROBLEMS}:note") == []
    assert "".join(row("bit"))[:24] == f"{0x341256:024b}"
    assert row("led") == ["LED 0", "LED 1", "LED 2"] * 2
    assert row("dout-rgb") == ["#a0b1c2", "#00ff00"] * 2
    assert row("frame") == [f"Frame {index}: 3 LEDs, 72 bits" for index in (0, 1)]
    assert row("reset") == ["Reset: the LEDs latch"] * 2
    assert row("reset-length") == ["Low for 300 µs in all"]
    assert [text.rpartition(", delay")[0] for text in row("forward")] == [
        "Forwarded 48 bits, 24 removed"
    ] * 2


def test_a_frames_summary_counts_its_errors(tmp_path):
    frames = [pulses_of(COLOURS), pulses_of(COLOURS, reset=60_000), pulses_of(COLOURS)]
    frames[0][3][0] = frames[0][11][0] = 1200
    din = wave_of([pulse for frame in frames for pulse in frame])
    path = save(tmp_path / "faulty.sr", [din, through_led(din)[:-2]])
    shown = sigrok_annotations(path, "din=DIN:dout=DOUT", "frame")
    # The last has a short reset before it, and lacks a bit on DOUT.
    assert [text.partition("72 bits")[2] for text in texts(shown)] == [
        ", 2 errors",
        "",
        ", 2 errors",
    ]
    bars = sigrok_annotations(path, "din=DIN:dout=DOUT", "frame-error")
    assert [bar[:2] for bar in bars] == [shown[0][:2], shown[2][:2]]


def test_the_released_rows_still_select_their_classes():
    path, options = ROOT / "captures/chain-fault.sr", "din=DIN:dout=DOUT1"
    for row, classes in [("forwarding", "forward:forward-error"), ("errors", "forward-bit")]:
        assert (
            sigrok_annotations(path, options, row)
            == sigrok_annotations(path, options, classes)
            != []
        )


@pytest.mark.parametrize(("leds", "errors"), [("any", set()), (3, set()), (4, {"frame-length"})])
def test_leds_demands_the_strips_length(chain, leds, errors):
    assert rules(sigrok_annotations(chain, f"din=DIN:leds={leds}", "error")) == errors


def test_a_healthy_capture_gets_one_outlook_and_no_cause(chain):
    (outlook,) = texts(sigrok_annotations(chain, "din=DIN:dout=DOUT", "cause:outlook"))
    assert outlook.startswith("works: ")


def test_five_colours_of_16_bits_are_sorted_in_texts_and_in_bytes(tmp_path):
    # Green, red, blue, cool white and white, as the bytes of three RGB pixels and one more.
    wire = [*bits_of(["a1a201", "02b1b2", "c1c2f1"], "RGB"), *bits_of(["f20000"], "RGB")[:8]]
    path = save(
        tmp_path / "deep.sr", [wave_of([[750, 500] if bit else [300, 950] for bit in wire])]
    )
    options = "din=DIN:order=GRBCW:depth=16"
    assert texts(sigrok_annotations(path, options, f"rgb:{PROBLEMS}")) == ["#0102a1a2b1b2f1f2c1c2"]
    data = sigrok_cli("-i", path, "-P", f"sk6812:{options}", "-B", "sk6812=rgb").stdout
    assert data.hex() == "0102a1a2b1b2f1f2c1c2"


def test_a_tm1814_is_read_upside_down_and_shows_its_currents(tmp_path):
    # By its datasheet a current is 6.5 mA and 0.5 mA a step, and the header repeats inverted.
    header = bits_of(["00013f", "20fffe", "c0df00"], "RGB")[:64]
    wire = header + bits_of(["11223344"], "WRGB")
    lows = wave_of([[720, 530] if bit else [360, 890] for bit in wire])
    path = save(tmp_path / "tm1814.sr", [[-1, *lows]])
    assert texts(sigrok_annotations(path, "din=DIN:chip=tm1814", "field:rgb:error")) == [
        "Header, W current: 6.5 mA",
        "Header, R current: 7 mA",
        "Header, G current: 38 mA",
        "Header, B current: 22.5 mA",
        "Header, check: fffec0df",
        "#11223344",
    ]


def test_a_pulse_that_is_too_near_a_limit_to_judge_is_not_mentioned(tmp_path):
    path = save(tmp_path / "edge.sr", [wave_of(pulses_of(["000000"], zero=400, period=1500))])
    (summary,) = texts(sigrok_annotations(path, "din=DIN", f"frame:{PROBLEMS}:note"))
    assert summary == "Frame 0: 1 LED, 24 bits"


def test_invert_reads_an_inverted_line(tmp_path):
    path = save(tmp_path / "inverted.sr", [[-1, *wave_of(pulses_of(COLOURS))]])
    heard = sigrok_annotations(path, "din=DIN:invert=yes", f"rgb:{PROBLEMS}")
    assert texts(heard) == [f"#{colour}" for colour in COLOURS]


def test_resolution_keeps_an_exported_capture_from_failing_a_legal_driver(tmp_path):
    coarse = sample([wave_of(pulses_of(COLOURS, zero=400, period=1213))], 24_000_000)
    path = save(
        tmp_path / "fine.sr", [[round(tick * 1000 / 24) for tick in coarse.lines[0][1]]], 10**9
    )
    assert "t0h" in rules(sigrok_annotations(path, "din=DIN", "error"))
    assert sigrok_annotations(path, "din=DIN:resolution=41.7", "error") == []


def test_a_stacked_decoder_gets_pixels_and_frames(chain, tmp_path):
    decoders = shutil.copytree(ROOT / "decoders", tmp_path / "decoders")
    (decoders / "above").mkdir()
    (decoders / "above/__init__.py").write_text(STACKED)
    result = sigrok_cli(
        "-i", chain, "-P", "sk6812:din=DIN:dout=DOUT,above", "-A", "above", decoders=decoders
    )
    items = [line.partition(": ")[2] for line in result.stdout.decode().splitlines()]
    assert items[0] == "['PIXEL', (0, 0, (18, 52, 86))]"
    assert "['DOUT-PIXEL', (0, 2, (0, 255, 0))]" in items
    assert "['FRAME', (1, 72, True)]" in items


def test_the_json_trace_stays_valid(tmp_path):
    path = save(tmp_path / "bad.sr", [wave_of(pulses_of(COLOURS, one=560)), []])
    result = sigrok_cli(
        "-i", path, "-P", "sk6812:din=DIN:dout=DOUT", "--protocol-decoder-jsontrace"
    )
    names = {event["name"].split(":")[0] for event in json.loads(result.stdout)["traceEvents"]}
    assert {"t1h", "forwarding"} <= names


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("chip=ws9999", "unknown chip 'ws9999'"),
        ("order=GGB", "bad order 'GGB'"),
        ("hops=0", "bad hops 0"),
        ("hops=-3", "bad hops"),
        ("threshold=abc", "bad threshold 'abc'"),
        ("latch=0.001", "bad latch"),
        ("depth=7", "bad depth 7"),
        ("depth=deep", "bad depth 'deep'"),
        ("leds=0", "bad leds 0"),
        ("leds=1.5", "bad leds '1.5'"),
        ("invert=maybe", "bad invert"),
        ("resolution=500", "too slowly"),
    ],
)
def test_a_bad_option_gives_one_message_and_status_1(chain, option, words):
    result = sigrok_cli("-i", chain, "-P", f"sk6812:din=DIN:{option}")
    assert (result.returncode, result.stdout) == (1, b"")
    assert result.stderr.decode().count(words) == 1
    assert b"Traceback" not in result.stderr


def test_a_rate_too_low_is_refused(tmp_path):
    path = save(tmp_path / "slow.sr", [wave_of(pulses_of(COLOURS))], 2_000_000)
    result = sigrok_cli("-i", path, "-P", "sk6812:din=DIN")
    assert result.returncode == 1
    assert re.search(r"2 MHz, too slowly.*4 MHz", result.stderr.decode())


def test_a_capture_with_no_rate_says_so(tmp_path):
    path = tmp_path / "bare.csv"
    path.write_text("DIN\n" + "0\n1\n" * 50)
    result = sigrok_cli(
        "-i", path, "-I", "csv:header=yes", "-P", "sk6812:din=DIN", "-A", "sk6812=rgb"
    )
    assert result.stderr.decode().count("no sample rate") == 1
    assert b"Traceback" not in result.stderr


@pytest.mark.parametrize("wave", [[], [-1]])
def test_a_line_that_never_moves_says_so(tmp_path, wave):
    result = sigrok_cli("-i", save(tmp_path / "flat.sr", [wave]), "-P", "sk6812:din=DIN")
    assert result.stdout.decode().count("no-data") == len(result.stdout.splitlines()) == 1
    assert b"Traceback" not in result.stderr


def test_help_says_how_to_probe_and_how_fast_to_sample():
    text = sigrok_cli("-P", "sk6812", "--show").stdout.decode()
    assert "Probing" in text
    assert "24 MHz" in text


def test_the_stock_decoder_misreads_as_many_pixels_as_the_readme_says(dumps):
    path, wrong = dumps / "ws281x/ws281x_4ch_5mhz_snippet.sr", 0
    for channel, colour in enumerate(["#ffff00", "#00ffff", "#0000ff", "#ff0000"], 1):
        stock = f"rgb_led_ws281x:din=UNI{channel}"
        lines = sigrok_cli("-i", path, "-P", stock, "-A", "rgb_led_ws281x=rgb").stdout.decode()
        wrong += 510 - lines.count(colour)
    assert f"| {wrong} | 0 | 0 |" in (ROOT / "README.md").read_text()
