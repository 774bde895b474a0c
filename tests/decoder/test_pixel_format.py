"""Colours to bits, to text, and back, at every width."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sk6812.chips import find_chip
from sk6812.pixel_format import DEPTHS, PixelFormat
from sk6812.settings import Settings


@given(st.data(), st.sampled_from(["GRB", "WRGB", "RGBWC", "GRBCWX"]), st.sampled_from(DEPTHS))
def test_levels_go_out_in_the_wires_order_and_come_back(data, order, depth):
    format = PixelFormat(order, depth)
    level = st.integers(0, 2**depth - 1)
    channels = [letter for letter in "RGBWC" if letter in order]
    pixels = data.draw(
        st.lists(st.fixed_dictionaries(dict.fromkeys(channels, level)), min_size=1, max_size=4)
    )
    texts = ["".join(f"{pixel[c]:0{depth // 4}x}" for c in channels) for pixel in pixels]
    bits = bytes(int(b) for pixel in pixels for c in order for b in f"{pixel.get(c, 0):0{depth}b}")

    colours = b"".join(map(format.parse, texts))
    assert format.to_wire(colours) == bits
    assert format.from_wire(bits) == colours
    assert format.texts(colours) == texts
    assert format.text(colours[: format.size]) == texts[0]
    assert format.joined(colours, '", "') == '", "'.join(texts)
    assert format.levels(colours[: format.size]) == tuple(pixels[0][c] for c in channels)


def test_no_colours_make_no_text_and_no_bits():
    format = PixelFormat("GRB")
    assert (format.texts(b""), format.joined(b"", " "), format.to_wire(b"")) == ([], "", b"")


@pytest.mark.parametrize("text", ["ff0000", "ffff0000000g", "ff ff0000000", ""])
def test_colour_of_the_wrong_shape_is_shown_a_right_one(text):
    with pytest.raises(ValueError, match="12 hex digits for RGB, as in ffff00000000"):
        PixelFormat("GRB", 16).parse(text)


@pytest.mark.parametrize("order", ["RGBC", "RGBWW", "RGBA", "RG", "RGBX"])
def test_bad_order_is_shown_a_right_one(order):
    with pytest.raises(ValueError, match=f"bad order '{order}'.* RGBWC"):
        Settings(order=order)


@pytest.mark.parametrize("depth", [0, 10, 24, -8, 8.5, "16"])
def test_depth_that_no_chip_has_is_refused(depth):
    with pytest.raises(ValueError, match="8, 12 or 16"):
        Settings(depth=depth)


def test_a_pixel_that_is_no_longer_than_the_trailer_is_refused():
    with pytest.raises(ValueError, match=r"trailer of 32 bits .* depth of 16"):
        Settings("sm16825e", "RGBW", depth=8)


@pytest.mark.parametrize(
    ("chip", "bit", "name"),
    [
        ("sk6812", 0, "green bit 7"),
        ("sk6812", 15, "red bit 0"),
        ("sk6812rgbw", 25, "white bit 6"),
        ("ws2816b", 32, "blue bit 15"),
        ("lpd1886-36", 0, "red bit 3"),  # its lowest four bits go first
        ("lpd1886-36", 4, "red bit 11"),
        ("fw1906", 24, "cool white bit 7"),
    ],
)
def test_a_bit_is_named_by_its_colour_and_its_weight(chip, bit, name):
    assert find_chip(chip).format.name_bit(bit) == name
