"""Pixel files, as people and their programs save them."""

import json
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledwire.errors import LedwireError
from ledwire.pixels import json_stream, parse_frames, read_pixel_file
from ledwire.pixels.json_file import LaneChoice
from sk6812.pixel_format import PixelFormat

RGB, RGBW = PixelFormat("GRB"), PixelFormat("GRBW")
PLAIN = "ff0000 00ff00\n0000ff 123456\n"
FRAMES = [(bytes.fromhex(line), True) for line in PLAIN.splitlines()]


@pytest.fixture
def read(tmp_path):
    def read(content, pixels=RGB, lane=None):
        path = tmp_path / "pixels.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return list(read_pixel_file(path, pixels, lane and LaneChoice(lane)))

    return read


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.strip().upper(),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(" ", "\t"),
        PLAIN.replace(" ", "\u00a0"),
        "\n\n  #ff0000, #00ff00,\n\n0x0000ff, 0x123456\n\x1a",
        'sep=;\r\n"ff0000";"00ff00";;\r\n;;;\r\n"0000ff";"123456";;\r\n',
        "# Über\n#\n## red, , green\nff0000 00ff00 # ffffff\n// 111111\n0000ff 123456// last\n",
        "# Über\n".encode("cp1252") + PLAIN.encode(),
        *(PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        json.dumps([line.split() for line in PLAIN.splitlines()], indent=1).encode("utf-16"),
    ],
)
def test_the_same_colours_read_alike_however_they_were_saved(read, content, caplog):
    assert read(content) == FRAMES
    assert caplog.messages == []


@pytest.mark.parametrize("border", [",", ";", "\t"])
@pytest.mark.parametrize("short", [1, 2])
def test_an_empty_last_cell_is_noted_once_with_its_line(read, caplog, border, short):
    lines = ["ff0000,00ff00", "ff0000,00ff00", "123456,"]
    lines[short - 1] = "0000ff,"
    frames = read("\n".join(lines).replace(",", border))
    assert frames[short - 1].data == bytes.fromhex("0000ff")
    (note,) = caplog.messages
    assert f"line {short} has an empty cell" in note


def test_a_comma_at_the_end_of_every_line_is_no_empty_cell(read, caplog):
    frames = read("ff0000,00ff00,\n0000ff,\n010203 040506,\n")
    assert [len(frame.data) for frame in frames] == [6, 3, 6]
    assert caplog.messages == []


@pytest.mark.parametrize(
    ("pixels", "text", "data"),
    [
        (PixelFormat("RGBWC"), "1122334455", "1122334455"),
        (PixelFormat("RGBCWX"), "#1122334455", "1122334455"),
        (PixelFormat("GRB", 16), "112233445566", "112233445566"),
        (PixelFormat("RGB", 12), "123456789", "012304560789"),
    ],
)
def test_a_colour_has_as_many_digits_as_its_pixel_needs(read, pixels, text, data):
    assert read(f"{text} {text}", pixels) == [(bytes.fromhex(data * 2), True)]
    with pytest.raises(LedwireError, match="'ff0000' is RGB and the LEDs take") as refusal:
        read("ff0000", pixels)
    example = str(refusal.value).split("as in ")[1].split(",")[0]
    assert pixels.levels(read(example, pixels)[0].data)[:2] == (pixels.full, 0)


@given(st.integers(1, 40), st.sampled_from([None, 1]), st.booleans())
def test_json_reads_alike_wherever_its_pieces_end(tmp_path_factory, chunk, indent, sort_keys):
    frames = [{"start_ns": -1.5e-30, "pixels": line.split()} for line in PLAIN.splitlines()]
    probes = [{"channel": 'a"\U0001f4a1]', "hops": 1.25e-20, "frames": [[], {"complete": False}]}]
    document = {"schema": 1, "probes": probes, "frames": frames, "z": None}
    path = tmp_path_factory.getbasetemp() / "pieces.json"
    path.write_text("{\n" + json.dumps(document, indent=indent, sort_keys=sort_keys)[1:])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(json_stream, "_CHUNK_CHARS", chunk)
        assert list(read_pixel_file(path, RGB)) == FRAMES


def test_json_is_never_held_whole(tmp_path):
    frames = [{"pixels": ["123456"] * 200}] * 1000
    path = tmp_path / "long.json"
    path.write_text(json.dumps({"frames": frames, "probes": [{"frames": frames}]}))
    tracemalloc.start()
    count = sum(1 for _ in read_pixel_file(path, RGB))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 1000
    assert peak_bytes < path.stat().st_size / 4


def test_the_json_of_several_lanes_gives_the_one_that_is_asked_for(read):
    lanes = [{"channel": f"D{n}", "frames": [[f"00000{n}"]]} for n in range(3)]
    content = json.dumps({"schema": 1, "lanes": lanes})
    assert read(content, lane="D1") == [(b"\0\0\1", True)]
    assert read(PLAIN, lane="D1") == FRAMES
    for lane in (None, "D7"):
        with pytest.raises(LedwireError, match="holds the lanes 'D0', 'D1', 'D2'"):
            read(content, lane=lane)


def test_the_json_of_decode_keeps_which_frames_were_cut(read):
    frames = [
        {"start_ns": 0, "bits": 30, "complete": False, "pixels": ["ff000080"]},
        {"start_ns": 9, "bits": 32, "complete": True, "pixels": ["01020304"], "later": 1},
    ]
    assert read(json.dumps({"schema": 1, "frames": frames}), RGBW) == [
        (bytes.fromhex("ff000080"), False),
        (bytes.fromhex("01020304"), True),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no colours"),
        ("# only a comment\n", "holds no colours"),
        ("ff0000\n\n00ff00 #ff000g", "line 3, LED 1: '#ff000g' is not a colour"),
        ("#red\nff0000", "a comment starts with # and a space"),
        ("f00", "write 6 hex digits"),
        ("ff000000", "is RGBW and the LEDs take RGB"),
        ("ff0000,,00ff00", "line 1, LED 1 has no colour"),
        ('"";"ff0000"', "line 1, LED 0 has no colour"),
        (b"PK\x03\x04\x14\x00\xff\xfe" * 50, "is not a colour"),
        ('\n{"frames": [\n', "line 3: broken JSON"),
        ('[["ff0000"]\n["ff0000"]]', "line 2: broken JSON"),
        ('[["ff0000"],]', "line 1: broken JSON"),
        ('[["ff0000"]]\n\n[]', "line 3: broken JSON"),
        ("[" * 100_000, "is not the JSON of ledwire decode"),
        ('{"schema": 2, "frames": []}', "upgrade ledwire"),
        ('{"schema": 1, "frames": 2}', 'no list of "frames"'),
        ('["ff0000"]', "frame 0: a frame is a list of colours"),
        ("[[16711680]]", "frame 0, LED 0: 16711680 is not a colour"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_bad_file_is_refused_with_the_place_and_the_way_out(read, content, message):
    with pytest.raises(LedwireError) as refusal:
        read(content)
    assert message in str(refusal.value)
    assert "\n" not in str(refusal.value)


def test_an_endless_line_is_refused(read):
    with pytest.raises(LedwireError, match="line 1 is over 16 MB long"):
        read(b"ff0000 " * 2_500_000)


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    for path in (tmp_path / "missing.txt", tmp_path):
        with pytest.raises(LedwireError, match=f"cannot read .*{path.name}"):
            list(read_pixel_file(path, RGB))


LEVELS = [[(255, 0, 0), (0, 255, 0)], [(0, 0, 255), (0x12, 0x34, 0x56)]]
NUMBERS = [[0xFF0000, 0x00FF00], [0x0000FF, 0x123456]]


@pytest.mark.parametrize(
    "frames",
    [
        [["ff0000", "#00FF00"], ("0000ff", "123456")],
        PLAIN.splitlines(),
        LEVELS,
        NUMBERS,
        [["ff0000", [0, 255, 0]], [np.int32(255), b"\x12\x34\x56"]],
        [data for data, _ in FRAMES],
        [bytearray(data) for data, _ in FRAMES],
        [np.frombuffer(data, np.uint8) for data, _ in FRAMES],
        np.array(LEVELS),
        np.array(LEVELS, np.uint8),
        np.asfortranarray(np.array(LEVELS, np.uint16)),
        [list(frame) for frame in np.array(LEVELS)],
        np.array(NUMBERS, np.uint32),
        np.array([line.split() for line in PLAIN.splitlines()]),
    ],
    ids=lambda frames: repr(frames)[:30],
)
def test_frames_from_python_read_like_a_file(frames):
    assert list(parse_frames(frames, RGB)) == FRAMES


def test_levels_and_integers_have_the_depth_of_the_pixel():
    frames = [[(0x123, 0x456, 0x789)], [0x123456789], np.array([[0x123, 0x456, 0x789]])]
    wanted = (bytes.fromhex("0123 0456 0789"), True)
    assert list(parse_frames(frames, PixelFormat("RGB", 12))) == [wanted] * 3
    with pytest.raises(LedwireError, match="from 0 to 4095"):
        list(parse_frames([bytes.fromhex("1000 0000 0000")], PixelFormat("RGB", 12)))


@pytest.mark.parametrize(
    ("frames", "message"),
    [
        ([["ff000000"]], "frame 0, LED 0: 'ff000000' is RGBW and the LEDs take RGB"),
        ([[(0, 0, 0), (256, 0, 0)]], "LED 1: (256, 0, 0) is not a colour: give 3 whole numbers"),
        ([[(1, 2, 3, 4)]], "as in (255, 0, 0)"),
        ([[(1.0, 0.5, 0.0)]], "whole numbers from 0 to 255"),
        ([[0x1000000]], "0x1000000 is not a colour: give 0 to 0xffffff"),
        ([[-1]], "-0x1 is not a colour"),
        ([[True]], "True is not a colour"),
        ([[None]], "None is not a colour"),
        ([[b"ff0000"]], "is not a colour"),
        ([bytes(4)], "frame 0 has 4 bytes: give 3 for each LED"),
        ([0xFF0000], "frame 0: a frame is a list of colours"),
        ([{"ff0000"}], "frame 0: a frame is a list of colours"),
        (bytes(3), "frames must be a list"),
        (7, "frames must be a list"),
        (np.array(7), "frames must be a list"),
        (np.zeros((5, 3), np.uint8), "is a single frame"),
        (np.zeros((2, 5, 3)), "frame 0 is an array of float64"),
        (np.zeros((2, 3, 5), int), "shape (3, 5): give a row for each LED, and 3 columns"),
        (np.zeros((1, 2, 2, 3), int), "shape (2, 2, 3)"),
        (np.array([[[0, 0, 0], [0, -1, 0]]]), "frame 0, LED 1: [0, -1, 0] is not a colour"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_wrong_value_or_shape_gets_one_sentence(frames, message):
    with pytest.raises(LedwireError) as refusal:
        list(parse_frames(frames, RGB))
    assert message in str(refusal.value)
