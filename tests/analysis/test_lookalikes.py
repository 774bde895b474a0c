"""Signals that only look like lanes: a design's timers and clocks, and other names of one net."""

import re
from fractions import Fraction

import pytest

import ledwire
from ledwire.formats.capture import Channel
from ledwire.survey import look_ahead
from support.waves import LEAD_NS, MemoryCapture, bits_of, check_lanes, pulses_of, sample, wave_of

COLOURS = ["123456", "a0b1c2", "00ff00", "5a5a5a", "ff0000", "0f0f0f", "808080", "010203"]


def strip(colours=COLOURS, lead=LEAD_NS, **timing):
    return wave_of(pulses_of(colours, **timing) * 3, lead)


def dump(tmp_path, waves, start=0):
    """Write the VCD of a design, whose lines start low. A name may have scopes: `core.out`."""
    head = ""
    for code, name in enumerate(waves):
        *scopes, own = f"top.{name}".split(".")
        head += "".join(f"$scope module {scope} $end " for scope in scopes)
        head += f"$var wire 1 s{code} {own} $end " + "$upscope $end " * len(scopes)
    changes = sorted(
        (time, at, f"{at % 2}s{code}")
        for code, wave in enumerate(waves.values())
        for at, time in enumerate([0, *wave])
    )
    body = "\n".join(f"#{start + time} {change}" for time, _, change in changes)
    end = start + changes[-1][0] + LEAD_NS
    path = tmp_path / "a.vcd"
    path.write_text(f"$timescale 1ns $end {head}$enddefinitions $end\n{body} #{end}\n")
    return path


def lanes(reports):
    return {report.capture.din: report.verdict != "fail" for report in reports}


def left_out(report):
    return " ".join(each.message for each in report.findings if each.rule == "unchecked")


def timer(data, value, start, stop, colours=COLOURS):
    """Return a line that is high for a part of each bit of this value."""
    rises = [
        rise for rise, bit in zip(data[::2], bits_of(colours) * 3, strict=True) if bit == value
    ]
    return [edge for rise in rises for edge in (rise + start, rise + stop)]


def controls(data):
    rises = data[::2]
    return {
        "timer of zeros": timer(data, 0, 400, 1200),
        "timer of ones": timer(data, 1, 0, 750),
        "timer that runs ahead": timer(data, 1, -200, 600),
        "enable": [edge for rise in rises for edge in (rise, rise + 1200)],
        "low phase": [e for at, rise in enumerate(rises) for e in (data[2 * at + 1], rise + 1250)],
        "spi clock": [rise + 104 + 208 * half for rise in rises for half in range(6)],
        "free-running timer": wave_of([[400, 850]] * (data[-1] // 1250), 100),
        "last bit of a byte": [edge for rise in rises[7::8] for edge in (rise, rise + 1250)],
    }


@pytest.mark.parametrize("kind", controls(strip()))
def test_a_designs_control_signal_is_no_lane_and_is_listed(tmp_path, kind):
    report = ledwire.check(dump(tmp_path, {"s1": controls(strip())[kind], "pad": strip()}))
    assert (report.capture.din, report.verdict, report.forwarding) == ("pad", "pass", [])
    assert "left out s1;" in left_out(report)


@pytest.mark.parametrize("kind", sorted(controls(strip()).keys() - {"low phase"}))
def test_a_probed_control_signal_is_no_lane_and_is_listed(kind):
    (report,) = check_lanes(sample([controls(strip())[kind], strip()], 50_000_000), names="AB")
    assert (report.capture.din, report.ok(), "left out A;" in left_out(report)) == ("B", True, True)


def test_beside_a_black_picture_a_timer_is_known_by_its_name(tmp_path):
    black = ["000000"] * 4
    lines = {"t0h_timer_done": timer(strip(black), 0, 300, 1200, black), "pad": strip(black)}
    assert lanes(ledwire.check_lanes(dump(tmp_path, lines))) == {"pad": True}


@pytest.mark.parametrize("name", ["dout", "led"])
@pytest.mark.parametrize(
    ("start", "stop"), [(0, 300), (0, 750), (-20, 780), (0, 480), (900, 1200), (1100, 1200)]
)
def test_a_timer_that_pulses_in_every_bit_is_not_a_black_or_white_strip(
    tmp_path, name, start, stop
):
    for data, is_healthy in ((strip(), True), (strip(zero=520), False)):
        phase = [edge for rise in data[::2] for edge in (rise + start, rise + stop)]
        file = dump(tmp_path, {"phase": phase, name: data})
        assert lanes(ledwire.check_lanes(file)) == {name: is_healthy}
        assert "left out phase;" in left_out(ledwire.check(file))
    assert {frame.channel for frame in ledwire.decode(file)} == {name}


@pytest.mark.parametrize("names", [("phase", "dout"), ("core.phase", "led")])
def test_beside_a_black_picture_the_output_is_known_by_its_name_or_its_scope(tmp_path, names):
    black = strip(["000000"] * 4)
    lines = dict(zip(names, (pulse_at_each_bit(black, 750), black), strict=True))
    assert next(iter(ledwire.decode(dump(tmp_path, lines)))).pixels == ["000000"] * 4
    assert lanes(ledwire.check_lanes(dump(tmp_path, lines))) == {names[1]: True}


def test_a_signal_with_a_spike_at_the_start_of_each_frame_has_only_one_bit(tmp_path):
    black = ["000000"] * 4
    low_phase = [[20, 300], *([950, 300] for _ in bits_of(black))]
    low_phase[-1][1] = 300_000 - 970
    lines = {"core.low_phase": wave_of(low_phase * 3, LEAD_NS - 20), "pad": strip(black)}
    assert lanes(ledwire.check_lanes(dump(tmp_path, lines))) == {"pad": True}


def test_a_strip_on_a_bit_of_a_bus_is_listed_but_a_counter_is_not():
    other, data = strip(COLOURS[::-1], zero=500), strip()
    counter = [rise + edge for rise in data[::2] for edge in (0, 320, 640, 1200)]
    capture = MemoryCapture(sample([data, other, data, counter], 100_000_000))
    capture.channels = [
        Channel(name, at, ("top",), "[" in name)
        for at, name in enumerate(["pad", "gpio[0]", "gpio[1]", "count[4]"])
    ]
    assert "left out gpio[0];" in left_out(ledwire.check(capture))


def test_a_white_strip_on_a_parallel_output_is_a_lane(tmp_path):
    lines = {"strip0": strip(), "strip1": strip(["ffffff"] * len(COLOURS))}
    assert lanes(ledwire.check_lanes(dump(tmp_path, lines))) == {"strip0": True, "strip1": True}


def faulty_plain_strips():
    black, white = ["000000"] * 4, ["ffffff"] * 4
    paused = pulses_of(black)
    paused[40][1] = 30_000
    return {
        "long zeros": strip(black, zero=480),
        "half rate": strip(white, one=1500, period=2500),
        "interrupted": wave_of(paused * 3),
        "stray bit": wave_of([[300, 950], *pulses_of(black)] * 3),
        "short reset": strip(black, reset=60_000),
        "inverted": [0, *strip(COLOURS[::-1], LEAD_NS + 5555)],
    }


@pytest.mark.parametrize("fault", faulty_plain_strips())
def test_a_faulty_strip_of_one_colour_is_still_a_lane_and_fails(tmp_path, fault):
    waves = {"A": strip(), "B": faulty_plain_strips()[fault]}
    assert lanes(ledwire.check_lanes(dump(tmp_path, waves))) == {"A": True, "B": False}
    assert lanes(check_lanes(sample(waves.values()), names="AB")) == {"A": True, "B": False}


@pytest.mark.parametrize(
    ("names", "found"),
    [
        (["core.gen.pwm_o", "core.serial", "serial"], ["serial"]),
        (["out_reg", "out"], ["out"]),
        (["core.dout", "dout"], ["dout"]),
        (["strip0", "strip1", "core.out"], ["strip0", "strip1"]),
        (["left.out", "right.out"], ["top.left.out", "top.right.out"]),
    ],
)
def test_one_net_is_one_lane_under_its_top_name_and_parallel_outputs_stay(tmp_path, names, found):
    file = dump(tmp_path, dict.fromkeys(names, strip()))
    reports = ledwire.check_lanes(file)
    assert (list(lanes(reports)), left_out(reports[0])) == (found, "")
    assert {frame.channel for frame in ledwire.decode(file)} == set(found)


def test_signals_that_differ_only_late_are_two_lanes(tmp_path, monkeypatch):
    monkeypatch.setattr(look_ahead, "_GUESSING_EDGES", 100)
    same = pulses_of(COLOURS * 10) * 60
    waves = {
        "out": wave_of(same + pulses_of(COLOURS * 10)),
        "core.other": wave_of(same + pulses_of(COLOURS * 10, zero=480)),
    }
    file = dump(tmp_path, waves)
    assert lanes(ledwire.check_lanes(file)) == {"out": True, "other": False}
    assert {frame.channel for frame in ledwire.decode(file)} == {"out", "other"}


@pytest.mark.parametrize("lead", [0, 10, 4000])
def test_the_first_frame_of_a_simulation_is_not_cut(tmp_path, lead):
    """Counted back from its end, a frame with a stray bit would show wrong colours."""
    wave = wave_of([*pulses_of(COLOURS, reset=950), [300, 300_000]] * 2, lead)
    first, _ = ledwire.decode(dump(tmp_path, {"out": wave}))
    assert (first.pixels, first.complete) == (COLOURS, True)


@pytest.mark.parametrize("start", [0, 5_000_000])
def test_a_dump_that_was_cut_from_a_longer_one_is_aligned_to_its_frames_end(tmp_path, start):
    file = dump(tmp_path, {"out": wave_of((pulses_of(COLOURS) * 3)[7:], 500)}, start)
    assert next(iter(ledwire.decode(file))).pixels == COLOURS[1:]
    assert ledwire.check(file).ok()


@pytest.mark.parametrize("factor", [Fraction(1, 10), Fraction(1, 50), 40])
def test_a_bench_with_an_unreal_clock_passes_with_the_timescale_that_is_advised(tmp_path, factor):
    out = [int(time * factor) for time in strip()]
    # A slower signal of the design happens to have the rate of real bits.
    file = dump(tmp_path, {"out": out, "toggle": wave_of([[625, 625]] * 30, out[0])})
    with pytest.raises(ledwire.LedwireError, match="--timescale") as caught:
        ledwire.check(file)
    advised = re.search(r"--timescale (\S+),", str(caught.value))[1]
    assert next(iter(ledwire.decode(file, din="out", timescale=advised))).pixels == COLOURS


def test_a_bit_of_a_bus_is_the_lane_if_the_only_other_line_is_a_strobe():
    capture = MemoryCapture(sample([strip(), pulse_at_each_bit(strip(), 50)], 100_000_000))
    capture.channels = [Channel("leds[0]", 0, ("top",), True), Channel("t", 1, ("top",))]
    assert lanes(ledwire.check_lanes(capture)) == {"leds[0]": True}


def pulse_at_each_bit(wave, width):
    return [edge for rise in wave[::2] for edge in (rise, rise + width)]


@pytest.mark.parametrize("clocked", [False, True])
@pytest.mark.parametrize("active_low", [[], [0]])
def test_a_strobe_of_a_design_is_a_lane_only_by_name(tmp_path, clocked, active_low):
    data = strip(COLOURS[:2])
    clock = {"clk": range(0, data[-1], 25)} if clocked else {}
    file = dump(tmp_path, {"data": data, "tick": active_low + pulse_at_each_bit(data, 50), **clock})
    report = ledwire.check(file)
    assert (report.capture.din, report.verdict) == ("data", "pass")
    assert "left out tick;" in left_out(report)
    assert ledwire.check(file, din="data").findings == []
    assert not ledwire.check(file, din="tick").ok()


@pytest.mark.parametrize(("name", "width"), [("black", 100), ("din2", 50)])
def test_a_black_lane_with_zeros_too_short_is_no_strobe(tmp_path, name, width):
    data = strip(COLOURS[:2])
    lines = {"data": data, name: pulse_at_each_bit(data, width), "clk": range(0, data[-1], 25)}
    assert [each.ok() for each in ledwire.check_lanes(dump(tmp_path, lines))] == [
        True,
        False,
    ]


def test_a_designs_dout_is_its_lane_where_only_a_strobe_comes_before_it(tmp_path):
    data = strip(COLOURS[:2])
    report = ledwire.check(dump(tmp_path, {"dout": data, "tick": pulse_at_each_bit(data, 50)}))
    assert (report.capture.din, report.verdict) == ("dout", "pass")
