"""Headers, trailers and wide pixels, by the bytes that the libraries' sources say they send."""

import pytest

from sk6812.chips import find_chip
from sk6812.protocol.clock import Clock
from sk6812.protocol.events import Listener
from sk6812.protocol.frame_rules import InputFramer
from sk6812.protocol.widths import Timing
from sk6812.settings import Settings
from support import strategies
from support.chips import on_the_wire, through_chip
from support.heard import Heard
from support.waves import LEAD_NS, check, decode, errors_of, wave_of

TM1814 = "20202020DFDFDFDF"
# The chip, the order where the sender's is not the chip's, the bytes, and the colour.
EXAMPLES = [
    ("ws2805", None, "1122334455", "1122334455"),
    ("ws2805", "GRBWC", "2211334455", "1122334455"),
    ("fw1906", None, "221133554400", "1122334455"),
    ("sm16825e", None, "112233445566778899AA 0886429F", "112233445566778899aa"),
    ("sm16825e", "RGBCW", "11112222333355554444 DEADBEEF", "11112222333344445555"),
    ("sm16803pb", None, "112233 0123", "112233"),
    ("sm16804", None, "11223344 1234", "11223344"),
    ("sm16804", None, "11223344", "11223344"),
    ("ucs8903", None, "112233445566", "112233445566"),
    ("ucs8904", None, "1122334455667788", "1122334455667788"),
    ("ws2816b", None, "334411225566", "112233445566"),
    ("ws2816b", None, "222211113333", "111122223333"),
    ("ws2816a-v2", None, "FC02 334411225566", "112233445566"),
    ("tm1814", None, "3F000720C0FFF8DF 44112233", "11223344"),
    ("tm1814", None, TM1814 + "44112233", "11223344"),
    ("tm1914", None, "FFFFF500000A 112233", "112233"),
    ("tm1914", "GRB", "FFFFF500000A 221133", "112233"),
    ("tm1829", "BRG", "331122", "112233"),
    ("tm1829", None, "112233", "112233"),
    ("tm1804", None, "112233", "112233"),
    ("tm1809", None, "112233", "112233"),
    ("ucs2904b", None, "11223344", "11223344"),
    ("ws2818", None, "221133", "112233"),
    ("sk6805micro", None, "221133", "112233"),
    ("sk6813", None, "221133", "112233"),
    ("gs8208", None, "221133", "112233"),
    ("skc6812wwa", None, "554400", "554400"),
    ("lpd1886-36", None, "312645978", "123456789"),
]


def bits_of(digits):
    return [int(bit) for digit in digits.replace(" ", "") for bit in f"{int(digit, 16):04b}"]


def wave(chip, *frames):
    zero, one, period = chip.typical_ns
    pulses = []
    for digits in frames:
        pulses += [[(zero, one)[bit], period - (zero, one)[bit]] for bit in bits_of(digits)]
        pulses[-1][1] = chip.reset_ns + 1000
    return wave_of(pulses)


def sampled(name, *frames, **cut):
    return on_the_wire(find_chip(name), [wave(find_chip(name), *frames)], **cut)


def said(result):
    return [(finding.rule, finding.severity) for finding in result.findings]


@pytest.mark.parametrize(("chip", "order", "digits", "colour"), EXAMPLES)
def test_a_librarys_bytes_give_the_colour_that_it_was_given(chip, order, digits, colour):
    signal = sampled(chip, digits, digits)
    heard = Heard(signal, chip=chip, order=order)
    assert (heard.frames["DIN"], errors_of(heard)) == ([[colour]] * 2, set())
    assert [frame.pixels for frame in decode(signal, chip=chip, order=order)] == [[colour]] * 2


@pytest.mark.parametrize(
    ("chip", "digits", "kind", "expected"),
    [
        ("tm1814", "3F000720C0FFF8DF 44112233", "header",
         {"W current": "38 mA", "R current": "6.5 mA", "G current": "10 mA",
          "B current": "22.5 mA"}),
        ("tm1914", "FFFFF500000A 112233", "header", {"mode": "f5 (one input only)"}),
        ("ws2816a-v2", "FC02 334411225566", "header",
         {"G gain": "31 of 31", "R gain": "16 of 31", "B gain": "1 of 31"}),
        ("sm16825e", "112233445566778899AA 0886429F", "trailer",
         {"R gain": "1 of 31", "W gain": "4 of 31", "C gain": "5 of 31", "mode": "run"}),
        ("sm16803pb", "112233 0123", "trailer", {"R gain": "1 of 15", "B gain": "3 of 15"}),
        ("sm16804", "11223344 1234", "trailer", {"R gain": "1 of 15", "W gain": "4 of 15"}),
    ],
)  # fmt: skip
def test_headers_and_trailers_are_named_fields(chip, digits, kind, expected):
    heard = []

    class Ear(Listener):
        fields = heard.append

    bits = bits_of(digits)
    rises = [10**6 + 1250 * at for at in range(len(bits))]
    framer = InputFramer("DIN", Timing(Settings(chip), Clock(1, 1)), [Ear()])
    framer.begin(rises[0])
    framer.extend(bytes(bits), rises, [rise + 300 for rise in rises])
    framer.end(latched=True)
    (fields,) = heard
    assert (fields.kind, fields.problem) == (kind, None)
    assert expected.items() <= {value.name: value.text for value in fields.values}.items()
    assert (fields.span[0] == rises[0], fields.span[1] == rises[-1] + 300) == (
        kind == "header",
        kind == "trailer",
    )


@pytest.fixture(params=[Heard, check], ids=["plugin", "batch"])
def judge(request):
    return request.param


@pytest.mark.parametrize(
    ("chip", "digits"),
    [
        ("tm1814", "44112233" * 4),
        ("tm1814", "20202020DFDFDFDE 44112233"),
        ("tm1814", "44112233"),
        ("tm1914", "FFFEF500010A 112233"),
        ("ws2816a-v2", "334411225566" * 2),
    ],
)
def test_a_missing_or_damaged_header_is_the_one_error(judge, chip, digits):
    assert said(judge(sampled(chip, digits), chip=chip)) == [("header", "error")]


def test_a_missing_trailer_only_warns_and_one_of_another_length_is_left_over(judge):
    assert said(judge(sampled("sm16804", "11223344"), chip="sm16804")) == [("header", "warning")]
    assert errors_of(judge(sampled("sm16804", "11223344 12"), chip="sm16804")) == {"partial-pixel"}


def test_a_tm1829_takes_a_pixel_that_starts_with_ff_for_its_currents(judge):
    (note,) = judge(sampled("tm1829", "112233 FF5294"), chip="tm1829").findings
    assert (note.rule, note.severity, note.first.pixel) == ("header", "note", 1)
    assert "R current 20 mA, G current 20 mA, B current 20 mA" in note.message


def test_a_header_right_at_the_trigger_is_no_led():
    signal = sampled("tm1814", TM1814 + "44112233", start=LEAD_NS - 100)
    assert Heard(signal, chip="tm1814").frames["DIN"] == [["11223344"]]
    assert [frame.pixels for frame in decode(signal, chip="tm1814")] == [["11223344"]]


def test_a_cut_frame_is_aligned_to_its_trailer():
    signal = sampled("sm16803pb", "112233 445566 778899 0123", start=LEAD_NS + 10_000)
    assert [frame.pixels for frame in decode(signal, chip="sm16803pb")] == [["445566", "778899"]]


@pytest.mark.parametrize("frames", [1, 2])
@pytest.mark.parametrize("sends_it", [True, False])
@pytest.mark.parametrize(("chip", "trailer"), [("sm16804", "1234"), ("sm16825e", "0886429F")])
def test_the_next_frame_shows_whether_a_cut_one_has_its_trailer(chip, trailer, sends_it, frames):
    colours = [(pair * 5)[: find_chip(chip).format.digits] for pair in ("1a2b", "3c4d", "5e6f")]
    signal = sampled(chip, *["".join(colours) + trailer * sends_it] * frames, start=LEAD_NS + 9900)
    (note,) = [each for each in check(signal, chip=chip).findings if each.rule == "truncated"]
    assert ("may be wrong" in note.message) == (frames == 1)
    if sends_it or frames > 1:
        assert next(iter(decode(signal, chip=chip))).pixels == colours[1:]
    assert errors_of(check(signal, chip=chip, expect=[colours] * frames)) == set()
    assert errors_of(check(signal, chip=chip, expect=[colours[::-1]] * frames)) == {"mismatch"}


@pytest.mark.parametrize("frames", [1, 2])
@pytest.mark.parametrize(
    ("chip", "header", "order"), [("tm1814", TM1814, "WRGB"), ("tm1914", "FFFFF500000A", "RGB")]
)
def test_the_rest_of_a_cut_header_is_no_led(chip, header, order, frames):
    colours = [digit * 2 * len(order) for digit in "935"]
    # Alone, a frame cannot show that its first pixel is not the header's second half.
    for cut in range(4 * len(header) + (2 if frames > 1 else -8)):
        start = LEAD_NS + cut * find_chip(chip).typical_ns[2] + 250 * (cut % 2 == 0) - 50
        signal = sampled(chip, *[header + "".join(colours)] * frames, start=start)
        whole = colours[cut > 4 * len(header) :]
        assert next(iter(decode(signal, chip=chip))).pixels == whole, cut
        assert errors_of(check(signal, chip=chip, expect=[colours] * frames)) == set(), cut


def test_a_whole_pixel_after_a_cut_is_kept_where_the_next_frame_shows_it_to_be_one():
    frame = TM1814 + "11111111 22222222 33333333"
    signal = sampled("tm1814", frame, frame, start=LEAD_NS + 96 * 1250 - 50)
    assert next(iter(decode(signal, chip="tm1814"))).pixels == ["22222222", "33333333"]


def test_pixels_that_pass_the_headers_check_by_chance_are_no_header():
    # From the second byte of a stripe on, 32 bits are followed by their inverse.
    frame = TM1814 + "ffffffff 00000000 ffffffff 12121212"
    signal = sampled("tm1814", frame, frame, start=LEAD_NS + 72 * 1250 - 50)
    first = next(iter(decode(signal, chip="tm1814")))
    # The black LED is left out, because it could also be the end of a header.
    assert first.pixels == ["ffffffff", "12121212"]


def test_a_chip_without_known_limits_says_so_and_only_warns(judge):
    slow = on_the_wire(find_chip("ucs8904"), [wave_of([[590, 900], [1000, 500]] * 32)], 10**8)
    assert said(judge(slow, chip="ucs8904")) == [("t0h", "warning"), ("unchecked", "note")]


def chain(name, spoil=None):
    chip = find_chip(name)
    colour = "5a" * (chip.format.digits // 2)
    din = wave_of(strategies.typical_pulses(chip, [[colour] * 6] * 2))
    dout = through_chip(chip, din)
    if spoil is not None:
        high = dout[2 * spoil + 1] - dout[2 * spoil]
        dout[2 * spoil + 1] = dout[2 * spoil] + sum(chip.output_ns) - high
    return on_the_wire(chip, [din, dout])


@pytest.mark.parametrize(
    ("chip", "removed"),
    [
        ("tm1809", 72),
        ("tm1812", 96),
        ("tm1814", 32),
        ("ws2805", 40),
        ("sm16804", 32),
        ("fw1906", 48),
    ],
)
def test_forwarding_knows_what_each_chip_keeps(chip, removed):
    (probe,) = check(chain(chip), chip=chip).forwarding
    assert (probe.verdict, probe.removed_bits) == ("pass", removed)


@pytest.mark.parametrize("bit", [3, 40, 70])
def test_a_tm1814_that_spoils_its_header_or_a_pixel_is_caught(judge, bit):
    assert errors_of(judge(chain("tm1814", bit), chip="tm1814")) == {"forwarding"}


@pytest.mark.parametrize("chip", ["tm1914", "sm16825e", "ws2816a-v1"])
def test_where_no_source_says_what_is_passed_on_the_probe_is_unproven_and_says_why(chip):
    report = check(chain(chip, 3), chip=chip)
    assert (report.forwarding[0].verdict, said(report)) == ("unproven", [("unchecked", "note")])
    assert "passes its" in report.findings[0].message


def test_a_flat_dout_is_an_error_even_then(judge):
    signal = chain("tm1914")
    flat = signal._replace(lines=[signal.lines[0], (1, [])])
    assert errors_of(judge(flat, chip="tm1914")) == {"forwarding"}


def test_an_idle_tm1814s_own_patterns_are_no_fault(judge):
    chip = find_chip("tm1814")
    din = wave(chip, TM1814 + "44112233" * 3)
    patterns = wave_of([[500, 1500]] * 96, din[-1] + 500_000_000)
    result = judge(on_the_wire(chip, [din, through_chip(chip, din) + patterns]), chip="tm1814")
    assert said(result) == [("unchecked", "note")]
