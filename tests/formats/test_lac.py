"""gusmanb's LogicAnalyzer. The files are written from its source's layout, not by the program."""

import base64
import gzip
import json

import pytest

from ledwire.errors import LedwireError
from ledwire.formats import lac
from support.binary_formats import Wave, write_lac
from support.text_reading import read

WAVE = Wave(100_000_000, 100, {"DIN": (0, [5, 30, 45, 70, 99]), "": (1, [40])})


@pytest.fixture
def path(tmp_path):
    return write_lac(tmp_path / "capture.lac", WAVE)


@pytest.mark.parametrize("old", [False, True])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_both_layouts_give_the_edges_however_they_are_saved(path, old, encoding, pack):
    document = json.loads(write_lac(path, WAVE, old).read_text())
    path.write_bytes(pack(json.dumps(document, indent=1, sort_keys=True).encode(encoding)))
    reading = read(path)
    assert (reading.timebase.tick_ns, reading.end) == (10, 100)
    assert reading.first == {"DIN": 0, "Channel 3": 1}
    assert [edges.tolist() for edges in reading.edges.values()] == [[5, 30, 45, 70, 99], [40]]


@pytest.mark.parametrize(
    ("lost", "gaps", "edges"),
    [
        (None, [(40, 41), (71, 72)], [5, 30, 46, 72, 101]),
        ([0, 1000, 500], [(40, 1040), (1070, 1570)], [5, 30, 1045, 1570, 1599]),
    ],
)
def test_the_time_between_bursts_is_a_gap(path, lost, gaps, edges):
    bursts = lost and [{"BurstSampleGap": samples} for samples in lost]
    write_lac(path, WAVE, PreTriggerSamples=10, PostTriggerSamples=30, LoopCount=2, Bursts=bursts)
    reading = read(path)
    assert (reading.gaps, reading.edges["DIN"].tolist()) == (gaps, edges)


def test_a_file_that_is_cut_off_anywhere_says_so(path):
    data = path.read_bytes()
    for size in range(12, len(data), 7):
        path.write_bytes(data[:size])
        with pytest.raises(LedwireError, match="cut off"):
            read(path)


def channels(*samples):
    texts = [
        base64.b64encode(each).decode() if isinstance(each, bytes) else each for each in samples
    ]
    return {"CaptureChannels": [{"Samples": text} for text in texts]}


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (channels(bytes(9), bytes(8)), "Channel 2 has 8 samples, and Channel 1 has 9"),
        (channels(bytes(9), None), "differ in length"),
        (channels("AA!A"), "not valid base64"),
        (channels(b"\0\2"), "other than 0 and 1"),
        (channels(10**12), "not a capture of gusmanb's"),
        (channels(b""), "no samples"),
        (channels(), "no samples"),
        ({"CaptureChannels": 3}, "not a capture of gusmanb's"),
        ({"Frequency": 0}, "--samplerate"),
        ({"Frequency": -1}, "not a capture of gusmanb's"),
        ({"Frequency": 10**400}, "not a capture of gusmanb's"),
        ({"LoopCount": 10**9}, "bursts do not add up"),
    ],
)
def test_a_wrong_file_gets_one_sentence_with_the_cause(path, settings, cause):
    with pytest.raises(LedwireError, match=cause):
        read(write_lac(path, WAVE, **settings))


def test_a_file_over_the_limit_is_refused(path):
    with path.open("ab") as stream:
        stream.truncate(lac.MAX_FILE_BYTES + 1)
    with pytest.raises(LedwireError, match="over 64 MiB"):
        read(path)
