"""Several strips in one capture: the lanes, their probes, and what is left out."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ledwire
from ledwire import LedwireError
from ledwire.formats.capture import Channel
from ledwire.survey import look_ahead
from sk6812.chips import CHIPS
from support.chips import on_the_wire, through_chip
from support.encoded import random_frame
from support.strategies import typical_pulses
from support.waves import (
    LEAD_NS,
    MemoryCapture,
    check,
    check_lanes,
    decode,
    errors_of,
    pulses_of,
    sample,
    through_led,
    wave_of,
)

EVERY_MS = range(0, 10**7, 24_000)


def colours(seed, leds=6):
    return random.Random(seed).randbytes(3 * leds).hex(" ", 3).split()


def lane(seed, lead=LEAD_NS, leds=6, **timing):
    return wave_of(pulses_of(colours(seed, leds), **timing) * 3, lead)


def layout(reports):
    return {
        report.capture.din: [(probe.channel, probe.hops) for probe in report.forwarding]
        for report in reports
    }


def left_out(report):
    return [each.message for each in report.findings if each.rule == "unchecked"]


def piped(sampled, cuts, names):
    capture = MemoryCapture(sampled, cuts, names)
    capture.rereadable = False
    return capture


@st.composite
def benches(draw):
    waves = []
    for seed in range(draw(st.integers(2, 4))):
        lead = draw(st.sampled_from([LEAD_NS, LEAD_NS, -20_000, 700_000, 9_000_000]))
        timing = draw(st.sampled_from([{}, {}, {"zero": 480}, {"reset": 80_000}]))
        waves.append(lane(seed, lead, draw(st.integers(3, 8)), **timing))
        if draw(st.booleans()):
            waves.append(through_led(waves[-1], 24 * draw(st.integers(1, 2))))
    sampled = sample(draw(st.permutations(waves)))
    return sampled, draw(st.lists(st.integers(0, sampled.samples), max_size=8))


@given(benches())
def test_a_lanes_report_is_that_of_checking_it_alone_but_for_the_note_of_the_others(bench):
    sampled, cuts = bench
    names = [f"D{number}" for number in range(len(sampled.lines))]
    reports = check_lanes(sampled, cuts, names)
    assert sum(1 + len(report.forwarding) for report in reports) == len(names)
    for report in reports:
        alone = check(sampled, (), names, din=report.capture.din).to_dict()
        assert alone["findings"].pop()["rule"] == "unchecked"
        assert alone == report.to_dict()


def test_only_the_faulty_lane_fails_and_lanes_come_in_the_order_given():
    sampled = sample([lane(0), lane(1, zero=480, period=1400), lane(2)])
    reports = check_lanes(sampled, names="ABC", din=["C", "B"])
    assert [(each.capture.din, errors_of(each)) for each in reports] == [
        ("C", set()),
        ("B", {"t0h"}),
    ]
    assert all("left out A;" in left_out(report)[0] for report in reports)


@pytest.mark.parametrize("lead", [LEAD_NS, 300_000_000])
def test_a_lane_beside_one_named_din_is_named_and_all_takes_it(lead):
    sampled = sample([lane(0, lead), lane(1), []])
    names = ["other", "DIN", "flat"]
    assert "left out other;" in left_out(check(sampled, EVERY_MS, names))[0]
    assert list(layout(check_lanes(sampled, EVERY_MS, names, all_lanes=True))) == ["other", "DIN"]


def test_a_lane_that_begins_late_is_decoded_from_a_file_and_named_on_a_pipe():
    sampled = sample([lane(0), lane(1, 300_000_000)])
    frames = decode(sampled, EVERY_MS, "AB")
    assert [(each.channel, each.pixels) for each in frames] == [
        *[("A", colours(0))] * 3,
        *[("B", colours(1))] * 3,
    ]
    with pytest.raises(LedwireError, match=r"B begins .* later .* --din: A, B$"):
        ledwire.check_lanes(piped(sampled, EVERY_MS, "AB"))
    reports = ledwire.check_lanes(piped(sampled, EVERY_MS, "AB"), din=["A", "B"])
    assert [report.pixels for report in reports] == [18, 18]


def test_lanes_that_are_sent_in_turn_are_all_found_on_a_pipe():
    waves = [lane(seed, LEAD_NS + seed * 1_500_000, reset=6_000_000) for seed in range(4)]
    assert len(ledwire.check_lanes(piped(sample(waves), EVERY_MS, "ABCD"))) == 4


@pytest.mark.parametrize("start", [0, LEAD_NS + 41_000])
@pytest.mark.parametrize("hertz", [8_000_000, 24_000_000])
def test_unnamed_probes_are_paired_with_their_hops(start, hertz):
    din = lane(0)
    waves = [through_led(din, 72, delay=300), lane(1), din, through_led(din)]
    assert layout(check_lanes(sample(waves, hertz, start), names="ABCD")) == {
        "B": [],
        "C": [("D", 1), ("A", 3)],
    }


@pytest.mark.parametrize("keeps", [23, 25, 32])
def test_an_unnamed_probe_behind_an_led_that_miscounts_is_still_paired(keeps):
    (report,) = check_lanes(sample([lane(0), through_led(lane(0), keeps)]), names="AB")
    assert (errors_of(report), report.forwarding[0].removed_bits) == ({"forwarding"}, keeps)


def test_a_probe_that_is_silent_at_first_is_paired_when_it_speaks():
    din = wave_of(pulses_of(colours(0, 1), reset=10**8) * 3 + pulses_of(colours(1)) * 2)
    reports = check_lanes(sample([din, through_led(din)]), EVERY_MS, "AB")
    assert layout(reports) == {"A": [("B", 1)]}


@pytest.mark.parametrize(
    ("leds", "lead"),
    [(6, LEAD_NS), (6, LEAD_NS + 100), (4, LEAD_NS), (6, LEAD_NS + 30_100), (4, LEAD_NS + 30_100)],
)
def test_lanes_of_one_colour_are_not_taken_for_each_others_probes(leds, lead):
    waves = [
        wave_of(pulses_of(["102030"] * count, reset=10**6 - 30_000 * count) * 3, start)
        for count, start in ((6, LEAD_NS), (leds, lead))
    ]
    assert layout(check_lanes(sample(waves), names="AB")) == {"A": [], "B": []}


def test_a_shorter_lane_that_ends_with_another_is_told_from_a_probe_by_its_colours():
    waves = [lane(0), lane(1, LEAD_NS + 30_100, 5, reset=330_000)]
    assert layout(check_lanes(sample(waves), names="AB")) == {"A": [], "B": []}


def test_numbered_probes_belong_to_the_lane_of_their_number_even_if_they_are_flat():
    sampled = sample([lane(0), lane(1), through_led(lane(0)), []])
    names = ["DIN0", "DIN1", "DOUT0", "DOUT1"]
    reports = check_lanes(sampled, names=names)
    assert layout(reports) == {"DIN0": [("DOUT0", 1)], "DIN1": [("DOUT1", 1)]}
    assert [errors_of(report) for report in reports] == [set(), {"forwarding"}]


@pytest.mark.parametrize("din", [None, ["A", "B"]])
def test_a_channel_named_dout_goes_to_the_lane_that_it_follows(din):
    sampled = sample([lane(0), lane(1), through_led(lane(1))])
    reports = check_lanes(sampled, names=["A", "B", "DOUT"], din=din)
    assert layout(reports) == {"A": [], "B": [("DOUT", 1)]}


@pytest.mark.parametrize(
    "names", [["MCU", "DIN", "DOUT"], ["DIN1", "DIN2", "DOUT2"], ["DIN2", "DIN1", "DOUT1"]]
)
def test_a_probe_keeps_to_its_name_though_another_line_has_the_same_data(names):
    din = lane(0, LEAD_NS + 20)
    dying = through_led(din)[:-240]
    reports = check_lanes(sample([lane(0), din, dying]), names=names)
    assert (layout(reports)[names[1]], errors_of(reports[-1])) == ([(names[2], 1)], {"forwarding"})


@pytest.mark.parametrize(
    ("latch", "pause", "reset"), [(20_000, 30_000, 300_000), (150_000, 950, 70_000)]
)
def test_a_probe_is_paired_wherever_its_led_latches(latch, pause, reset):
    pulses = pulses_of(colours(0), reset=reset)
    pulses[60][1] = pause
    din = wave_of(pulses * 4)
    sampled = sample([din, through_led(din, latch=latch)])
    assert layout(check_lanes(sampled, names="AB")) == {"A": [("B", 1)]}


def test_in_a_frame_whose_start_is_cut_only_reshaped_highs_make_a_probe():
    white, start = wave_of(pulses_of(["ffffff"] * 9)), LEAD_NS + 70_000
    assert layout(check_lanes(sample([white, through_led(white)], start=start), names="AB")) == {
        "A": [("B", 1)]
    }
    red = [wave_of(pulses_of(["ff0000"] * 9, zero=zero), LEAD_NS + zero) for zero in (300, 470)]
    assert [each.ok() for each in check_lanes(sample(red, start=start), names="AB")] == [
        True,
        False,
    ]


def test_a_second_black_strip_that_starts_a_little_later_is_no_probe():
    waves = [wave_of(pulses_of(["000000"] * 40), LEAD_NS + late) for late in (0, 25_200)]
    assert check(sample(waves, end=LEAD_NS + 800_000), names=["DIN", "D1"]).forwarding == []


def test_the_hops_of_an_unnamed_probe_are_in_pixels_of_the_guessed_chip():
    din = wave_of(pulses_of(["12345678", "9abcdef0"] * 3 + ["00ff0011"], "GRBW") * 3)
    report = check(sample([din, through_led(din, 96, delay=300)]), names="AB", chip="auto")
    assert (report.forwarding[0].hops, errors_of(report)) == (3, set())


def test_a_lane_that_is_flat_or_garbled_among_others_is_named():
    slow = [40 * time for time in lane(2)]
    reports = check_lanes(sample([lane(0), lane(1), slow, [], []]), names=[*"ABC", "DIN3", "E"])
    assert "left out C, DIN3;" in left_out(reports[0])[0]


def test_a_lane_that_the_expected_capture_has_must_not_be_missing():
    good = MemoryCapture(sample([lane(0), lane(1), lane(2)]), names="ABC")
    sampled = sample([lane(0), lane(1), []])
    with pytest.raises(LedwireError, match="expected on 'C', which is not among the lanes"):
        check_lanes(sampled, names="ABC", expect=good)
    assert all(each.ok() for each in check_lanes(sampled, names="ABC", din=["A", "B"], expect=good))


def test_a_flat_dout_that_no_lane_can_claim_is_named():
    reports = check_lanes(sample([lane(0), lane(1), []]), names=["A", "B", "DOUT"])
    assert layout(reports) == {"A": [], "B": []}
    assert "DOUT" in left_out(reports[0])[0]


@pytest.mark.parametrize("din", [None, ["A", "B"]])
def test_dout_with_several_dins_is_refused(din):
    with pytest.raises(LedwireError, match="--dout needs a single DIN"):
        check_lanes(sample([lane(0), lane(1), []]), names="ABC", din=din, douts=["C"])


def test_a_named_lane_without_data_is_refused_by_its_name():
    with pytest.raises(LedwireError, match="B is flat"):
        check_lanes(sample([lane(0), []]), names="AB", din=["A", "B"])


def test_bits_of_a_bus_are_lanes_only_by_name_or_for_want_of_another():
    capture = MemoryCapture(sample([lane(0), lane(1), lane(2)]))
    capture.channels = [Channel(f"bus[{bit}]", bit, of_vector=True) for bit in range(3)]
    with pytest.raises(LedwireError, match=r"--din: bus\[0\], bus\[1\], bus\[2\]$"):
        ledwire.check_lanes(capture)
    assert len(ledwire.check_lanes(capture, din=["bus[0]", "bus[2]"])) == 2
    capture.channels[1] = Channel("out", 1)
    assert layout(ledwire.check_lanes(capture)) == {"out": []}


@pytest.mark.parametrize("source", [MemoryCapture, piped])
@pytest.mark.parametrize("names", [["DIN", "DOUT"], ["A", "B"]])
def test_din_is_found_however_long_a_channel_beside_it_is_busy_first(monkeypatch, source, names):
    monkeypatch.setattr(look_ahead, "_HELD_EDGES", 5000)
    clock = wave_of([[250, 250]] * 22_000)
    capture = source(sample([lane(0, 10_000_000), clock]), EVERY_MS, names)
    report = ledwire.check(capture, expect=[colours(0)] * 3)
    assert (report.pixels, errors_of(report)) == (18, {"forwarding"} if "DOUT" in names else set())


def test_each_lane_is_held_to_its_own_frames_or_all_to_the_same():
    sampled = sample([lane(0), lane(1)])
    own = {"A": [colours(0)], "B": [colours(1)]}
    assert all(each.ok() for each in check_lanes(sampled, names="AB", expect=own, repeat=True))
    same = (frame for frame in [colours(0)] * 3)
    assert [each.ok() for each in check_lanes(sampled, names="AB", expect=same)] == [True, False]
    with pytest.raises(LedwireError, match="expected on 'C', which is not among the lanes"):
        check_lanes(sampled, names="AB", expect={"C": [colours(0)]})


@pytest.mark.parametrize(
    ("names", "din"),
    [
        (["DIN1", "DIN2"], None),
        (["DIN", "DIN2"], None),
        (["D0", "DIN_B"], "D0"),
        (["DIN_LEFT", "DIN_RIGHT"], None),
        (["DIN_B", "DOUT_B"], None),
        (["DIN", "DOUT_B"], None),
    ],
)
def test_a_flat_line_with_the_name_of_a_lane_or_a_probe_is_noted_beside_one_lane(names, din):
    report = check(sample([lane(0), [], []], 100_000_000), names=[*names, "D7"], din=din)
    assert report.ok(strict=True)
    assert f"left out {names[1]};" in left_out(report)[0]


@pytest.mark.parametrize("dead", [[], lane(5, LEAD_NS + 30_100, 5)], ids=["flat", "garbled"])
@pytest.mark.parametrize("tags", [["_A", "_B"], ["a", "b"], ["-left", "-right"]])
def test_among_lanes_a_dout_with_the_tag_of_a_din_is_its_probe_though_it_is_dead(dead, tags):
    names = [role + tag for tag in tags for role in ("DIN", "DOUT")]
    waves = [lane(0), through_led(lane(0), 48, delay=200), lane(1), dead]
    reports = check_lanes(sample(waves), names=names)
    assert layout(reports) == {names[0]: [(names[1], 2)], names[2]: [(names[3], 1)]}
    assert [errors_of(report) for report in reports] == [set(), {"forwarding"}]


@pytest.mark.parametrize(
    "names",
    [
        ["DIN", "DOUT", "DIN2", "DOUT2"],
        ["DIN", "DOUT1", "DIN2", "DOUT2"],
        ["A", "DOUT1", "B", "DOUT2"],
    ],
)
@pytest.mark.parametrize("first_is_dead", [False, True])
def test_the_probes_of_another_lane_do_not_count_as_hops(names, first_is_dead):
    waves = [lane(0), [] if first_is_dead else through_led(lane(0)), lane(1), through_led(lane(1))]
    # Alone, B cannot know that a flat DOUT1 is not its own.
    alone = [] if first_is_dead and names[2] == "B" else [{"din": names[2]}]
    for choice in [{"all_lanes": True}, *alone]:
        report = check_lanes(sample(waves), names=names, **choice)[-1]
        assert (layout([report]), errors_of(report)) == ({names[2]: [(names[3], 1)]}, set())


@pytest.mark.parametrize("sent", [["102030"] * 8, ["ffffff"] * 8, ["ff0000", "00ff00"] * 4])
@pytest.mark.parametrize(("fewer", "late"), [(2, 0), (2, 40), (4, 150)])
def test_a_shorter_lane_of_the_same_colours_is_no_probe_unless_it_is_late_enough(sent, fewer, late):
    din = wave_of(pulses_of(sent) * 3)
    short = through_led(din, 24 * fewer, (480, 800), late)
    assert layout(check_lanes(sample([din, short]), names="AB")) == {"A": [], "B": []}
    probe = through_led(din, 24 * fewer, delay=100 * fewer)
    for hertz in (8_000_000, 24_000_000):
        reports = check_lanes(sample([din, probe], hertz, start=-20), names="AB")
        assert layout(reports) == {"A": [("B", fewer)]}


def test_only_a_simulated_led_takes_no_time():
    waves = [lane(0), through_led(lane(0), delay=0)]
    assert layout(check_lanes(sample(waves), names="AB")) == {"A": [], "B": []}
    simulated = ledwire.from_edges(dict(zip("AB", waves, strict=True)), waves[0][-1] + LEAD_NS)
    assert layout(ledwire.check_lanes(simulated)) == {"A": [("B", 1)]}


@pytest.mark.parametrize("chip", CHIPS, ids=lambda chip: chip.id)
@pytest.mark.parametrize("plain", [False, True])
def test_the_unnamed_dout_of_every_chip_is_paired(chip, plain):
    frame = random_frame(chip.format, 1) * 12 if plain else random_frame(chip.format, 12)
    pulses = typical_pulses(chip, [chip.format.texts(frame)])
    pulses[-1][1] = max(pulses[-1][1], 300_000)
    din = wave_of(pulses * 3)
    sampled = on_the_wire(chip, [din, through_chip(chip, din)])
    assert layout(check_lanes(sampled, names="AB", chip=chip.id)) == {"A": [("B", 1)]}
    assert list(layout(check_lanes(sampled, names="AB", chip="auto"))) == ["A"]


@pytest.mark.parametrize("hertz", [12_000_000, 24_000_000])
def test_a_channel_without_delay_is_no_probe_even_if_it_has_the_same_bits(hertz):
    waves = [lane(0), through_led(lane(0), highs=(300, 750), delay=0)]
    assert layout(check_lanes(sample(waves, hertz), names="AB")) == {"A": [], "B": []}


def flipped(wave, bits, highs=(288, 610)):
    wave = list(wave)
    for bit in bits:
        wave[2 * bit + 1] = wave[2 * bit] + sum(highs) - (wave[2 * bit + 1] - wave[2 * bit])
    return wave


@pytest.mark.parametrize(
    ("sent", "every"), [(colours(0), 50), (colours(0), 6), (["000000"] * 6, 50)]
)
def test_a_delayed_channel_that_mostly_follows_din_is_a_probe_of_a_faulty_led(sent, every):
    din = wave_of(pulses_of(sent) * 3)
    dout = flipped(through_led(din), range(3, 360, every))
    (report,) = check_lanes(sample([din, dout]), names="AB")
    assert (layout([report]), errors_of(report)) == ({"A": [("B", 1)]}, {"forwarding"})


def test_a_simulated_line_without_delay_must_be_a_perfect_copy_to_be_a_probe():
    waves = [lane(0), flipped(through_led(lane(0), delay=0), range(3, 360, 50))]
    simulated = ledwire.from_edges(dict(zip("AB", waves, strict=True)), waves[0][-1] + LEAD_NS)
    assert layout(ledwire.check_lanes(simulated)) == {"A": [], "B": []}
