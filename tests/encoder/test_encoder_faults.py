"""Each fault changes what it says, where it says, and knows what a check must make of it."""

from bisect import bisect

import pytest

from ledwire_encoder import Encoder, Expectation, Fault, Sampler
from sk6812.chips import CHIPS
from support.encoded import bits_of, edges_of, frames_of, pulses_of, random_frame
from support.fault_cases import ALL_KINDS, CAUSE_KINDS, COMPARED_KINDS, fault_case

FRAMES = [bytes.fromhex("ff0000 00ff00 0000ff 123456")] * 3
BITS = bits_of(FRAMES[0])
HEALTHY = pulses_of(Encoder().waveform(FRAMES))
ERROR_RULES = "t0h t1h t0l t1l period gap reset partial-pixel forwarding mismatch header".split()  # noqa: SIM905
OTHER_RULES = ["delay", "undersampled", "overdrive", "stall", "truncated", "no-reset"]


def encoded(*faults, **options):
    return Encoder(faults=faults, **options).waveform(FRAMES)


def changes(*faults):
    pairs = zip(pulses_of(encoded(*faults)), HEALTHY, strict=True)
    return {index: pulse for index, (pulse, healthy) in enumerate(pairs) if pulse != healthy}


def expected(fault, **options):
    return Expectation.of(Encoder(faults=[fault], **options), FRAMES)


@pytest.mark.parametrize(
    ("fault", "pulse"),
    [
        ("t0h:ns=480", (480, 950)),
        ("t0h:ns=100", (100, 1150)),
        ("t1h:ns=1.5us", (1500, 500)),
        ("t0l:ns=600", (300, 600)),
        ("t1l:ns=100", (750, 100)),
        ("period:ns=1000", (750, 250)),
        ("gap:ns=30us", (300, 30_000)),
        ("stall:ns=8us", (300, 8000)),
        ("mismatch", (750, 500)),
        ("interrupt:ns=0.1ms", (300, 100_000)),
        ("interrupt-high:ns=5us", (5000, 950)),
    ],
)
def test_a_fault_at_a_bit_changes_that_bit_alone(fault, pulse):
    assert changes(f"{fault},frame=1,led=2,bit=5") == {96 + 2 * 24 + 5: pulse}


def test_without_a_bit_a_fault_takes_the_first_that_suits_it():
    assert list(changes("t1h:led=2")) == [2 * 24 + 16]


def test_every_repeats_a_fault_through_the_later_frames():
    assert list(changes("gap:frame=1,led=0,bit=3,every=50")) == [99, 149, 199, 249]
    assert list(changes("gap:led=0,bit=3,every=200")) == [3, 203]


def test_byte_gaps_count_from_each_frame_and_spare_the_reset():
    assert list(changes("byte-gap:every=32")) == [31, 63, 127, 159, 223, 255]


def test_faults_of_the_driver_touch_every_frame_unless_one_is_named():
    assert list(changes("idle-high")) == [0, 96, 192]
    assert changes("idle-high:frame=1,ns=80us") == {96: (80_300, 950)}
    assert changes("short-reset:ns=80us") == {95: (300, 80_000), 191: (300, 80_000)}
    assert changes("reset:frame=1,ns=80us") == {191: (300, 80_000)}


@pytest.mark.parametrize(
    ("fault", "pulses"),
    [
        ("long-zero:ns=440", {(440, 810), (750, 500)}),
        ("short-one:ns=480", {(300, 950), (480, 770)}),
        ("bit-rate:factor=0.5", {(150, 475), (375, 250)}),
    ],
)
def test_a_wrong_driver_is_wrong_in_every_bit(fault, pulses):
    assert set(pulses_of(encoded(fault))[:95]) == pulses


@pytest.mark.parametrize(
    ("fault", "frames"),
    [
        ("stray-bits:bits=3", [BITS + "000"] * 3),
        ("missing-bits:bits=3", [BITS[:-3]] * 3),
        ("frame-length:frame=1,led=2", [BITS, BITS[:72], BITS]),
        ("no-reset", [BITS * 3]),
        ("underrun:frame=1,led=2,bit=7,bits=32", [BITS, BITS[:56] + BITS[24:], BITS]),
        ("restarted-frame:frame=2,led=1", [BITS, BITS, BITS[:48] + BITS]),
        ("colour-order", [bits_of(FRAMES[0], "RGB")] * 3),
        ("bit-order:frame=0", [BITS[:72] + "001011000100100001101010", BITS, BITS]),
        ("shifted:bits=8", ["0" * 8 + BITS[:-8]] * 3),
        ("partial-pixel:frame=1,led=2,bit=4", [BITS, BITS[:53], BITS]),
        ("truncated:frame=1,led=2,bit=4", [BITS, BITS[:53]]),
        ("overdrive:frame=2,led=1", [BITS, BITS, BITS[:24] + "1" * 24 + BITS[48:]]),
        ("glitch:frame=0,led=0,bit=9", [BITS[:10] + "0" + BITS[10:], BITS, BITS]),
        (
            "pixel-width",
            [bits_of(bytes.fromhex("ff000000 00ff0000 0000ff00 12345600"), "GRBW")] * 3,
        ),
    ],
)
def test_faults_that_change_the_bits_leave_these(fault, frames):
    assert frames_of(encoded(fault)) == frames


def test_rgbw_leds_with_the_wrong_pixel_width_get_no_white():
    frames = frames_of(encoded("pixel-width", chip="sk6812rgbw"))
    assert frames[0] == bits_of(bytes.fromhex("ff0000 ff0000 ff1234"))


def test_other_traffic_is_text_that_a_serial_port_can_read_before_a_whole_frame():
    edges = edges_of(encoded("other-traffic:ns=10us"))
    serial, text, idle_until_ns = edges[: -2 * 3 * 96], b"", 0
    for start_ns in serial[1:-1:2]:
        if start_ns >= idle_until_ns:
            levels = [bisect(serial, start_ns + 10_000 * (bit + 1.5)) % 2 for bit in range(8)]
            text += bytes([sum(level << bit for bit, level in enumerate(levels))])
            idle_until_ns = start_ns + 95_000
    assert text.startswith(b"boot") and text.endswith(b"\r\n")
    assert frames_of(encoded("other-traffic"))[-3:] == [BITS] * 3


def test_a_line_with_no_reset_has_no_long_low_even_at_its_ends():
    waveform = encoded("no-reset")
    assert max(edges_of(waveform)[0], *(low for _, low in pulses_of(waveform))) == 950


def test_a_glitch_adds_a_spike_and_moves_nothing():
    healthy, edges = edges_of(encoded()), edges_of(encoded("glitch:bit=2,ns=60,after=90"))
    assert edges == sorted([*healthy, healthy[5] + 90, healthy[5] + 150])


def test_an_inverted_line_starts_high_and_keeps_its_edges():
    assert edges_of(encoded("inverted")) == [0, *edges_of(encoded())]


def test_swapped_probes_exchange_din_and_the_first_dout():
    right, wrong = encoded(hops=1), encoded("swapped-probes", hops=1)
    assert edges_of(wrong, "DIN") == edges_of(right, "DOUT1")
    assert edges_of(wrong, "DOUT1") == edges_of(right, "DIN")


def test_places_mean_the_same_bits_however_many_faults_add_or_remove_some():
    pulses = pulses_of(encoded("glitch:bit=2", "pixel-width:frame=1", "gap:led=1,bit=3,ns=30us"))
    assert pulses[24 + 3 + 1][1] == 30_000


def test_a_fault_reads_back_from_its_own_text():
    fault = Fault.parse(" Gap: frame=1, led=3 ,bit=7,ns=30.5us ")
    assert fault == Fault("gap", frame=1, led=3, bit=7, ns=30_500) == Fault.parse(str(fault))


@pytest.mark.parametrize("chip", CHIPS, ids=lambda chip: chip.id)
@pytest.mark.parametrize("timing", ["typical", "fast", "narrow", "wide"])
def test_no_error_is_expected_of_a_legal_driver(chip, timing):
    answer = Expectation.of(
        Encoder(chip, timing=timing), [random_frame(chip.format, 4)] * 2, Sampler(100_000_000)
    )
    assert answer.errors == set()
    assert answer.cause is None
    # Where the two windows touch, a bit on the border could be either.
    assert answer.may_also == set() or chip.t0h[1] == chip.t1h[0]


@pytest.mark.parametrize("rule", ERROR_RULES + OTHER_RULES)
def test_every_rule_has_a_fault_that_breaks_it_by_default(rule):
    encoder = Encoder("tm1914" if rule == "header" else "skc6812mini-rv-000", hops=1, faults=[rule])
    sampler = Sampler(4_000_000 if rule == "undersampled" else 24_000_000)
    answer = Expectation.of(encoder, FRAMES, sampler, compared=rule == "mismatch")
    assert rule in (answer.errors if rule in ERROR_RULES else answer.remarks)


@pytest.mark.parametrize("kind", CAUSE_KINDS)
def test_every_diagnosis_has_a_fault_that_earns_it_by_default(kind):
    answer = Expectation.of(Encoder(faults=[kind], hops=1), FRAMES, compared=kind in COMPARED_KINDS)
    variants = {"interrupt-high": "interrupt", "wrong-count": "faulty-led"}
    assert answer.cause == variants.get(kind, kind)


@pytest.mark.parametrize("kind", ALL_KINDS)
def test_every_generated_case_shows_its_fault_where_it_was_put(kind):
    for seed in range(15):
        case = fault_case(kind, seed)
        answer, fault = case.expected, case.fault
        assert kind in answer.errors | answer.remarks or answer.cause or kind == "wrong-count", case
        if kind in ("t0h", "t1h", "t0l", "t1l", "period", "gap", "stall", "mismatch", "forwarding"):
            assert answer.first[kind][1:] == (fault.frame, fault.led, fault.bit), case
        if kind == "wrong-count":
            assert answer.errors == {"forwarding"}, case


def test_a_split_frame_is_expected_to_break_the_reset_and_the_pixel():
    answer = expected("interrupt:frame=1,led=2,bit=4,ns=90us")
    assert (answer.errors, answer.may_also) == ({"reset", "partial-pixel"}, set())
    assert answer.first == {"reset": ("DIN", 1, 2, 4), "partial-pixel": ("DIN", 1, 2, 0)}


def test_a_fault_too_small_for_the_sample_rate_is_only_allowed_for():
    answer = expected("t0h:ns=430")
    assert (answer.errors, answer.may_also) == (set(), {"t0h"})
    fine = Expectation.of(Encoder(faults=["t0h:ns=430"]), FRAMES, Sampler(100_000_000))
    assert fine.errors == {"t0h"}


def test_only_the_probe_behind_the_faulty_led_is_expected_to_fail():
    answer = expected("wrong-count:led=1,bits=23", hops=3)
    assert answer.first["forwarding"].channel == "DOUT2"
    assert answer.removed_bits == (24, 47, 71)
    assert answer.frames == tuple(FRAMES)
