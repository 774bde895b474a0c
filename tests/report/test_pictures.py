"""The PNG and the GIF, read back and held against the colours that were sent."""

import io
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image, ImageSequence

from ledwire import LedwireError
from ledwire.cli import main
from ledwire.report.layout import Layout, parse_layout
from ledwire.report.pictures import FrameSequence, write_picture
from sk6812.pixel_format import PixelFormat
from sk6812.protocol.clock import Clock
from sk6812.protocol.events import Frame
from support.html_pages import encoded, noise

RED, GREEN, BLUE = b"\xff\0\0", b"\0\xff\0", b"\0\0\xff"
RGB = PixelFormat("GRB")


def sequence_of(frames, format=RGB, apart_ms=50, cut_start=False):
    sequence = FrameSequence(format, Clock(1, 1))
    for index, colours in enumerate(frames):
        clean_start = index > 0 or not cut_start
        frame = Frame("DIN", index, round(index * apart_ms * 1e6), clean_start, format.bits)
        frame.clean_end = True
        sequence.add(frame, colours, last=False)
        sequence.add(frame, b"", last=True)
    return sequence


def drawn(kind, sequence, layout=None):
    stream = io.BytesIO()
    write_picture(kind, sequence, layout and parse_layout(layout), stream)
    return Image.open(stream)


def cells(picture, columns, rows, mode="RGB"):
    """The colour of each cell, which has to be the same all over it."""
    blocks = np.asarray(picture.convert(mode))
    blocks = blocks.reshape(rows, picture.height // rows, columns, picture.width // columns, -1)
    assert (blocks == blocks[:, :1, :, :1]).all()
    return blocks[:, 0, :, 0]


def played(picture, columns, rows=1):
    return [cells(each, columns, rows).tobytes() for each in ImageSequence.Iterator(picture)]


@pytest.mark.parametrize(("leds", "count"), [(1, 1), (7, 5), (1500, 900)])
def test_the_png_has_exactly_the_colours_that_were_sent(leds, count):
    frames = noise(leds, count)
    assert cells(drawn("png", sequence_of(frames)), leds, count).tobytes() == b"".join(frames)


def test_the_gif_is_exact_up_to_256_colours_in_each_frame():
    frames = noise(256, 6)
    frames.insert(2, frames[2])
    assert played(drawn("gif", sequence_of(frames)), 256) == frames


def test_the_gif_comes_near_with_more_colours():
    sent = np.linspace(0, 255, 900).astype(np.uint8).repeat(3).reshape(-1, 3)
    sent[1::2, 0] //= 2
    (shown,) = played(drawn("gif", sequence_of([sent.tobytes()])), 900)
    assert np.abs(np.frombuffer(shown, np.uint8) - sent.ravel().astype(int)).max() <= 8


@pytest.mark.parametrize(
    ("layout", "order"),
    [("3x2", [0, 1, 2, 3, 4, 5]), ("3x2s", [0, 1, 2, 5, 4, 3]), ("2X3S", [0, 1, 3, 2, 4, 5])],
)
def test_a_matrix_is_folded_as_it_is_wired(layout, order):
    sequence = sequence_of([bytes(range(6)).replace(b"", b"\0\0")[:-2]])
    columns, rows, _ = parse_layout(layout)
    for kind in ("png", "gif"):
        assert cells(drawn(kind, sequence, layout), columns, rows)[..., 2].ravel().tolist() == order


def test_the_png_of_a_matrix_has_its_frames_side_by_side():
    frames = noise(4, 3)
    shown = cells(drawn("png", sequence_of(frames), "2x2"), 5, 5, "RGBA")
    tiles = [shown[:2, :2], shown[:2, 3:], shown[3:, :2]]
    assert [tile[..., :3].tobytes() for tile in tiles] == frames
    assert np.count_nonzero(shown[..., 3]) == 12


def test_a_short_frame_leaves_the_other_leds_as_they_were():
    sequence = sequence_of([RED * 2, GREEN])
    assert played(drawn("gif", sequence), 2) == [RED * 2, GREEN + RED]
    assert cells(drawn("png", sequence), 2, 2, "RGBA")[..., 3].tolist() == [[255, 255], [255, 0]]


def test_a_frame_whose_start_is_cut_has_the_last_leds():
    sequence = sequence_of([BLUE, RED * 3], cut_start=True)
    assert played(drawn("gif", sequence), 3)[0] == bytes(6) + BLUE


@pytest.mark.parametrize(("apart_ms", "total_ms"), [(100, 3000), (33.33, 1000), (1, 600)])
def test_the_gif_keeps_time_but_drops_no_frame_for_it(apart_ms, total_ms):
    picture = drawn("gif", sequence_of([RED, bytes(3)] * 15, apart_ms=apart_ms))
    assert picture.info["loop"] == 0
    durations = [each.info["duration"] for each in ImageSequence.Iterator(picture)]
    assert len(durations) == 30
    assert sum(durations) == pytest.approx(total_ms, abs=10)


@pytest.mark.parametrize(
    ("order", "depth", "sent", "shown"),
    [
        ("GRBW", 8, "12345600", "123456"),
        ("GRBW", 8, "00000080", "808080"),
        ("GRBW", 8, "ff0000ff", "ff8080"),
        ("RGB", 16, "ffff80800000", "ff8000"),
        ("RGB", 12, "fff000888", "ff0088"),
        ("RGBWC", 8, "0000ff0000", "0000ff"),
    ],
)
def test_white_keeps_the_hue_and_depth_is_scaled(order, depth, sent, shown):
    format = PixelFormat(order, depth)
    assert (
        cells(drawn("png", sequence_of([format.parse(sent)], format)), 1, 1).tobytes().hex()
        == shown
    )


def test_warm_and_cool_white_look_it():
    sequence = sequence_of([bytes.fromhex("000000ff00 00000000ff")], PixelFormat("RGBWC"))
    warm, cool = cells(drawn("png", sequence), 2, 1)[0]
    assert warm[0] > warm[2] > 100
    assert cool[2] > cool[0] > 100


@pytest.mark.parametrize("text", ["", "16", "16x", "0x4", "4x-4", "4x4z", "4x4x4", "1.5x2"])
def test_a_bad_layout_is_refused_with_an_example(text):
    with pytest.raises(LedwireError, match="as in 32x8"):
        parse_layout(text)


@pytest.mark.parametrize(("leds", "instead"), [(64, "16x4s"), (60, "10x6s"), (7, "7x1s")])
def test_a_layout_that_does_not_match_is_refused_with_one_that_does(leds, instead):
    with pytest.raises(
        LedwireError, match=f"has 256 LEDs, but the frames have {leds}: .*{instead}"
    ):
        drawn("gif", sequence_of(noise(leds, 2)), "16x16s")


def test_a_layout_fits_in_spite_of_partial_or_overlong_frames():
    assert Layout(2, 2).fits(sequence_of([RED * 4, RED, RED]).infos)
    assert Layout(2, 2).fits(sequence_of([RED * 4, RED * 4, RED * 5]).infos)
    assert not Layout(2, 2).fits(sequence_of([RED * 4, RED * 9, RED * 9]).infos)


def test_too_many_frames_are_refused_as_soon_as_they_come():
    endless = iter(lambda: bytes(3 * 8000), None)
    with pytest.raises(LedwireError, match=r"1001 frames .* 8000 LEDs .* 1000: .* --to 49950ms"):
        sequence_of(endless)


def test_an_endless_frame_is_refused():
    with pytest.raises(LedwireError, match=r"frame 0 has over 65535 LEDs.*--latch"):
        sequence_of([bytes(3 * 65_536)])


def test_decode_draws_what_a_capture_carried(tmp_path):
    frames = noise(12, 5)
    capture = str(encoded(tmp_path / "a.sr", frames, hops=1))
    assert main(["decode", capture, "-o", str(tmp_path / "a.png")]) == 0
    assert main(["decode", capture, "-o", str(tmp_path / "a.gif"), "--layout", "4x3"]) == 0
    with Image.open(tmp_path / "a.png") as png, Image.open(tmp_path / "a.gif") as gif:
        assert cells(png, 12, 5).tobytes() == b"".join(frames)
        assert played(gif, 4, 3) == frames


def test_a_refused_layout_leaves_one_sentence_and_no_file(tmp_path, capsys):
    capture = encoded(tmp_path / "a.sr", noise(12, 2))
    assert main(["decode", str(capture), "-o", str(tmp_path / "a.gif"), "--layout", "4x4"]) == 2
    (sentence,) = capsys.readouterr().err.splitlines()
    assert "4x4 has 16 LEDs, but the frames have 12" in sentence
    assert list(tmp_path.iterdir()) == [capture]


def test_pillow_is_imported_only_for_a_png_or_a_gif():
    program = "import sys, ledwire.report.html, ledwire.cli.decode; sys.exit('PIL' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
