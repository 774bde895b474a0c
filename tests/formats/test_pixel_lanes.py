"""The JSON of several lanes, after a program has reordered its keys."""

import json

import pytest

from ledwire.errors import LedwireError
from ledwire.pixels import read_pixel_file
from ledwire.pixels.json_file import LaneChoice
from sk6812.chips import find_chip

RGB = find_chip("sk6812").format


def test_a_lanes_frames_may_come_before_its_channel(tmp_path):
    lanes = [{"frames": [[f"00000{n}"], [f"0{n}0000"]], "channel": f"D{n}"} for n in range(3)]
    lanes[0]["frames"] = [["another lane's colours are not read"]]
    path = tmp_path / "lanes.json"
    path.write_text(json.dumps({"lanes": lanes, "schema": 1}))
    frames = read_pixel_file(path, RGB, LaneChoice("D1"))
    assert [frame.data for frame in frames] == [b"\0\0\1", b"\1\0\0"]
    with pytest.raises(LedwireError, match="no frames for 'D7'"):
        list(read_pixel_file(path, RGB, LaneChoice("D7")))
