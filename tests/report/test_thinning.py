"""Which frames the HTML report keeps when there are too many to show."""

import random

import pytest

from ledwire.report.html.history import StripRecorder
from sk6812.pixel_format import PixelFormat
from sk6812.protocol.clock import Clock
from sk6812.protocol.events import Bits, Frame

LEDS = 200
MOST_BYTES = 1_000_000
RGB = PixelFormat("GRB")


def kept(frames, named=(), format=RGB):
    recorder = StripRecorder(Clock(1, 1), format, (), MOST_BYTES)
    for index, colours in enumerate(frames):
        frame = Frame("DIN", index, 10 * index, True, format.bits)
        recorder.add(0, Bits(frame, b"\0", [frame.start], [frame.start + 1], bytes(colours)))
        if index % 100 == 0:
            recorder.after_block(each for each in named if each <= index)
    rows = recorder.finish(named).rows
    assert all(row.colours == frames[row.frame] for row in rows)
    assert sum(map(len, {row.colours for row in rows})) <= MOST_BYTES
    return [row.frame for row in rows]


def shimmer(count, size=3):
    """No two frames alike, and no level more than 3 from its neighbour's."""
    chance, low = random.Random(0), bytes(range(4)) * 64
    return [bytearray(chance.randbytes(size * LEDS).translate(low)) for _ in range(count)]


def test_every_frame_is_kept_while_the_bytes_fit():
    assert kept(shimmer(1400)) == list(range(1400))


def test_frames_that_are_alike_take_no_room():
    assert kept(shimmer(2) * 6000) == list(range(12_000))


def test_named_frames_stay_with_their_neighbours():
    assert {2, 3, 4, 4098, 4099, 4100, 4101, 0, 9999} <= set(kept(shimmer(10_000), [3, 4099, 4100]))


def test_flashes_stay_even_when_they_come_close_together():
    frames = shimmer(10_000)
    flashes = {13: 0, 5001: 10, 5004: 20, 5007: 599, 9000: 300}
    for frame, byte in flashes.items():
        frames[frame][byte] = 40
    assert set(flashes) <= set(kept(frames))


def test_a_short_frame_stays_with_its_neighbours_even_in_a_blink():
    frames = shimmer(5000)
    for frame in frames[::2]:
        frame[0] = 255
    del frames[1234][-3:]
    assert {1233, 1234, 1235} <= set(kept(frames))


@pytest.mark.parametrize("frames_lit", [1, 2, 8])
def test_a_blink_shows_in_every_part_of_a_thinned_strip(frames_lit):
    frames = shimmer(8000)
    for number, frame in enumerate(frames):
        frame[0] = 255 * (number // frames_lit % 2)
    shown = {(number // 100, frames[number][0]) for number in kept(frames)}
    assert shown == {(part, level) for part in range(80) for level in (0, 255)}


def test_the_low_byte_of_16_bits_does_not_drown_a_flash():
    chance = random.Random(0)
    frames = shimmer(3000, 6)
    for frame in frames:
        frame[1::2] = chance.randbytes(3 * LEDS)
    frames[2001][0] = 40
    assert 2001 in kept(frames, format=PixelFormat("RGB", 16))
