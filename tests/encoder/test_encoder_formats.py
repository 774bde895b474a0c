"""Chips with other pixels, headers and trailers, against what LED libraries send to them.

The bytes were worked out from the sources of NeoPixelBus, WLED and FastLED, and from quoted tables.
"""

from itertools import pairwise

import numpy as np
import pytest

from ledwire_encoder import Chain, EncodeError, Encoder, Expectation, Span, SpiPattern, Waveform
from support.encoded import edges_of, frames_of, pulses_of, upright

RGB, RGBW, RGBWC = "112233", "11223344", "1122334455"
RGB16, RGBW16, RGBWC16 = "112233445566", "1122334455667788", "112233445566778899aa"
TM1814 = [bytes.fromhex("11223344 55667788 99aabbcc")] * 2


def sent(chip, colours, **options):
    encoder = Encoder(chip, **options)
    waveform = upright(encoder.waveform([bytes.fromhex(colours)]), encoder.chip)
    (bits,) = frames_of(waveform, threshold_ns=encoder.chip.threshold_ns)
    return bits


def bits(digits):
    return "".join(f"{int(digit, 16):04b}" for digit in digits.replace(" ", ""))


@pytest.mark.parametrize(
    ("chip", "colours", "options", "wire"),
    [
        ("ws2805", RGBWC, {}, "11 22 33 44 55"),
        ("ws2805", RGBWC, {"order": "GRBWC"}, "22 11 33 44 55"),
        ("fw1906", RGBWC, {}, "22 11 33 55 44 00"),
        ("sm16825e", RGBWC16, {"trailer": "08 86 42 9F"}, "1122 3344 5566 7788 99AA 0886429F"),
        (
            "sm16825e",
            "11112222333344445555",
            {"order": "RGBCW", "trailer": "00000000"},
            "1111 2222 3333 5555 4444 00000000",
        ),
        ("sm16803pb", RGB, {"trailer": "0123"}, "11 22 33 01 23"),
        ("sm16804", RGBW, {"trailer": "0x1234"}, "11 22 33 44 12 34"),
        ("ucs8903", RGB16, {}, "11 22 33 44 55 66"),
        ("ucs8903", "111122223333", {}, "11 11 22 22 33 33"),
        ("ucs8904", RGBW16, {}, "11 22 33 44 55 66 77 88"),
        ("ucs8904", "1111222233334444", {}, "11 11 22 22 33 33 44 44"),
        ("ws2816b", RGB16, {}, "33 44 11 22 55 66"),
        ("ws2816b", "111122223333", {}, "22 22 11 11 33 33"),
        ("ws2816a-v2", RGB16, {"header": "FC02"}, "FC 02 33 44 11 22 55 66"),
        ("tm1814", RGBW, {"header": "3F000720 C0FFF8DF"}, "3F 00 07 20 C0 FF F8 DF 44 11 22 33"),
        ("tm1814", RGBW, {}, "20 20 20 20 DF DF DF DF 44 11 22 33"),
        ("tm1914", RGB, {"header": "FFFFF5 00000A"}, "FF FF F5 00 00 0A 11 22 33"),
        ("tm1914", RGB, {"header": "FFFFF5 00000A", "order": "GRB"}, "FF FF F5 00 00 0A 22 11 33"),
        ("tm1829", RGB, {"order": "BRG"}, "33 11 22"),
        ("tm1829", RGB + "ff5294", {}, "11 22 33 FF 52 94"),
        ("tm1812", "112233 445511 223344 550000", {}, "1122334455 1122334455 0000"),
        ("tm1804", RGB, {}, "11 22 33"),
        ("tm1809", RGB, {}, "11 22 33"),
        ("ucs2904b", RGBW, {}, "11 22 33 44"),
        *[(chip, RGB, {}, "22 11 33") for chip in ("ws2818", "sk6805micro", "sk6813", "gs8208")],
        ("sk6812wwa-classic", "445500", {}, "55 44 00"),
        ("ws2811", "010203", {}, "01 02 03"),
        ("lpd1886-36", "0123 0456 0789", {}, "312 645 978"),
        ("ws2811", "0123 0456 0789", {"depth": 12}, "123 456 789"),
        ("sk6812", RGB16, {"depth": 16}, "33 44 11 22 55 66"),
    ],
)
def test_colours_become_the_bytes_that_the_chip_wants(chip, colours, options, wire):
    assert sent(chip, colours, **options) == bits(wire)


def test_a_header_may_be_no_whole_bytes():
    assert sent("ws2816a-v1", RGB16, header="7e01") == "11111" + "10000" + "00001" + bits(
        "334411225566"
    )


def test_a_tm1814_line_rests_high_and_its_lows_carry_the_bits():
    waveform = Encoder("tm1814", hops=1).waveform(TM1814)
    for name, zero_ns, one_ns in (("DIN", 360, 720), ("DOUT1", 350, 700)):
        assert edges_of(waveform, name)[0] == 0
        assert len(edges_of(waveform, name)) % 2 == 1
        edges = edges_of(waveform, name)[1:]
        assert set(np.diff(edges)[::2]) == {zero_ns, one_ns}


@pytest.mark.parametrize("hops", [1, 2])
def test_each_tm1814_sends_the_header_a_word_late_wherever_a_span_ends(hops):
    din = Encoder("tm1814").waveform(TM1814)
    lines, end_ns = din.to_edges()
    edges, borders = lines["DIN"], [*np.arange(0, end_ns, 17_001), end_ns]
    spans = [Span((edges[(edges >= a) & (edges < b)],), b) for a, b in pairwise(borders)]
    for source in (din, Waveform(("DIN",), lambda: iter(spans))):
        probed = Chain(2, "tm1814").probe(source, [hops])
        rest = " ".join(["44112233", "88556677", "cc99aabb"][hops:])
        assert edges_of(probed, "DOUT1")[1] == edges[1 + 2 * 32 * hops] + 100 * hops
        assert frames_of(upright(probed, Encoder("tm1814").chip), "DOUT1") == (
            [bits("20202020 dfdfdfdf" + rest)] * 2
        )


def test_a_tm1809_keeps_three_pixels_and_shows_them():
    frame = bytes(range(1, 22))
    waveform = Encoder("tm1809", hops=2).waveform([frame])
    assert frames_of(waveform, "DOUT1") == [bits(frame[9:].hex())]
    assert frames_of(waveform, "DOUT2") == [bits(frame[18:].hex())]
    assert list(Chain(3, "tm1809").show(waveform)) == [frame + bytes(6)]


def test_the_trailer_reaches_the_end_of_the_chain():
    waveform = Encoder("sm16804", trailer="1234", hops=[2]).waveform([bytes(8)])
    assert frames_of(waveform, "DOUT1") == [bits("1234")]


def test_places_count_from_the_first_pixel_and_not_from_the_header():
    encoder = Encoder("ws2816a-v2", faults=["gap:led=1,bit=40,ns=30us"])
    assert pulses_of(encoder.waveform([bytes(12)]))[16 + 48 + 40][1] == 30_000
    assert Expectation.of(encoder, [bytes(12)]).first["gap"] == ("DIN", 0, 1, 40)


def test_the_header_fault_leaves_it_out_or_flips_one_bit():
    assert sent("tm1814", RGBW, faults=["header"]) == bits("44112233")
    assert sent("tm1814", RGBW, faults=["header:bit=0"]) == bits("a0202020 dfdfdfdf 44112233")


def test_spi_bytes_for_a_chip_that_idles_high_are_inverted():
    pattern = SpiPattern.find(3_000_000, "tm1914", header="fffff5 00000a")
    assert (pattern.zero, pattern.one) == ("0111", "0011")
    reset = b"\xff" * pattern.reset_bytes
    line = "".join("73"[int(bit)] for bit in bits("fffff5 00000a 112233"))
    assert list(pattern.encode([bytes.fromhex(RGB)])) == [reset + bytes.fromhex(line) + reset]


@pytest.mark.parametrize(
    ("chip", "options", "message"),
    [
        ("sk6812", {"header": "00"}, "sk6812 takes no header"),
        ("tm1814", {"trailer": "00"}, "tm1814 takes no trailer"),
        ("tm1814", {"header": "20202020"}, "16 hex digits, as in 20202020dfdfdfdf"),
        ("ws2816a-v1", {"header": "ffff"}, "has 15 bits"),
        ("sm16804", {"trailer": "12_4"}, "4 hex digits"),
        ("sk6812", {"faults": ["header"]}, "sk6812 takes no header"),
        ("tm1914", {"faults": ["header:bit=48"]}, "the last bit of the header is 47"),
        ("lpd1886-36", {}, "a level over 4095"),
        ("ws2805", {"order": "RGBC"}, "RGBWC"),
        ("ws2805", {"depth": 9}, "8, 12 or 16"),
    ],
)
def test_what_a_chip_cannot_take_is_refused(chip, options, message):
    with pytest.raises(EncodeError, match=message):
        Encoder(chip, **options).waveform([b"\xff" * 60]).to_edges()
