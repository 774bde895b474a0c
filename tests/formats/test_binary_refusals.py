"""Bad input gets one sentence: no traceback, no hang, and never edges that were not written."""

import os
import random
import struct
import zipfile

import pytest

from ledwire.errors import LedwireError
from support.binary_formats import WRITERS, Wave, read_back, read_zip, write_sr, write_zip

WAVE = Wave(24_000_000, 20000, {"A": (0, [5, 12, 35, 50, 65, 900]), "B": (1, [7, 18001])})
ZIPS = [name for name in WRITERS if not name.startswith("saleae")]
ROUNDS = 2 * int(os.environ.get("LEDWIRE_TEST_EXAMPLES", "100"))


def refusal(path):
    with pytest.raises(LedwireError) as caught:
        read_back(path)
    assert "\n" not in str(caught.value)
    return str(caught.value).replace(str(path), "FILE")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "FILE is empty"),
        (b"BZh91AY&SY", "unpack it"),
        (b"\x89PNG\r\n\x1a\n", "a picture"),
        (b"\xff\xd8\xff\xe0\0\x10JFIF", "a picture"),
        (b"\x7f\x01\x0a\x01\x0aData save2\x01\x08", ".logicdata"),
        (b"\0\1\1\0" * 99, "--samplerate"),
        (b"PK\x03\x04", "cut off or corrupt"),
        (b"<SALEAE>\0", "ends too soon"),
        (b"<SALEAE>" + struct.pack("<ii", 7, 0), "export it as CSV"),
    ],
)
def test_a_file_is_known_by_content_whatever_its_name(tmp_path, content, words):
    (tmp_path / "a.sr").write_bytes(content)
    assert words in refusal(tmp_path / "a.sr")


def test_what_is_not_a_file_is_named_for_what_it_is(tmp_path):
    assert refusal(tmp_path / "none.sr") == "cannot read FILE: No such file or directory"
    assert "is a folder" in refusal(tmp_path)
    assert "is a device" in refusal(os.devnull)


def test_other_zips_are_refused_with_a_way_out(tmp_path):
    assert "unpack it" in refusal(write_zip(tmp_path / "a", {"capture.sr": "x"}))
    assert "unpack it" in refusal(write_zip(tmp_path / "a", {}))
    assert "as CSV" in refusal(write_zip(tmp_path / "a", {"xl/workbook.xml": "x"}))
    members = read_zip(write_sr(tmp_path / "a", WAVE))
    assert "deflate" in refusal(write_zip(tmp_path / "a", members, zipfile.ZIP_BZIP2))


@pytest.mark.parametrize(
    ("name", "member", "old", "new", "words"),
    [
        ("sr2", "version", b"2", b"3", "unknown version"),
        ("sr2", "metadata", b"24000000 Hz", b"0 Hz", "--samplerate"),
        ("sr2", "metadata", b"unitsize=1", b"unitsize=0", "unitsize"),
        ("sr2", "metadata", b"unitsize=1", b"unitsize=9999", "more than 1024 channels"),
        ("sr2", "metadata", b"probe", b"other", "lists no channels"),
        ("sr2", "metadata", b"=logic-1", b"=logic-2", "no samples"),
        ("sr2", "metadata", b"[global]", b"#" * (3 << 20), "over 2 MiB"),
        ("dsl3", "header", b"mode = 0", b"mode = 1", "export it as CSV"),
        ("dsl3", "header", b"[version]", b"[other]", "version 2 or 3"),
        ("dsl3", "header", b"= 20000", b"= 0", "no samples"),
        ("sal2", "digital-0.bin", b">\2", b">\3", "version 3, type 100): in Logic 2 choose File"),
        ("sal2", "digital-0.bin", b"\4\6\x16", b"\4\7\x16", "do not add up"),
        ("sal1", "digital-0.bin", b"\4\6\x16", b"\4\5\x16", "do not add up"),
        ("sal2", "meta.json", b"Digital", b"Analog", "no digital channel"),
        ("sal2", "meta.json", b'{"version"', b"[" * 10**5, "meta.json"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_description_that_cannot_be_used_is_explained(tmp_path, name, member, old, new, words):
    members = read_zip(WRITERS[name](tmp_path / "a", WAVE))
    members[member] = members[member].replace(old, new)
    assert words in refusal(write_zip(tmp_path / "a", members))


def test_a_missing_chunk_is_not_taken_for_the_end(tmp_path):
    members = read_zip(write_sr(tmp_path / "a", WAVE, chunk=1000))
    del members["logic-1-7"]
    assert "logic-1-7" in refusal(write_zip(tmp_path / "a", members))


def test_a_zip_directory_past_the_limit_is_refused(tmp_path):
    members = {f"{n}".ljust(60000, "x"): "" for n in range(75)}
    assert "directory of over 4 MiB" in refusal(write_zip(tmp_path / "a", members))


@pytest.mark.parametrize("name", ZIPS)
def test_a_wrong_crc_is_noticed(tmp_path, name):
    members = read_zip(WRITERS[name](tmp_path / "a", WAVE))
    samples = max(members.keys() - {"meta.json"}, key=lambda member: len(members[member]))
    data = write_zip(tmp_path / "a", members).read_bytes()
    crc = struct.pack("<I", zipfile.crc32(members[samples]))
    (tmp_path / "a").write_bytes(data.replace(crc, b"four"))
    assert f"{samples!r} is damaged" in refusal(tmp_path / "a")


def test_a_saleae_export_whose_times_run_backwards_is_refused(tmp_path):
    wave = WAVE._replace(lines={"A": (0, [5, 40, 30])})
    assert "run backwards" in refusal(WRITERS["saleae0"](tmp_path / "a", wave))


def test_files_left_from_another_export_are_not_mixed_in(tmp_path):
    other = WRITERS["saleae0"](tmp_path / "b", WAVE._replace(samples=30000))
    (other / "digital_1.bin").rename(WRITERS["saleae0"](tmp_path / "a", WAVE) / "digital_5.bin")
    assert "from different captures" in refusal(tmp_path / "a")


def one_file(tmp_path, name):
    path = WRITERS[name](tmp_path / "a", WAVE)
    return path / "digital_0.bin" if path.is_dir() else path


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_cut_off_anywhere_is_refused(tmp_path, name):
    path = one_file(tmp_path, name)
    data = path.read_bytes()
    for size in range(8, len(data), 7):
        path.write_bytes(data[:size])
        assert "cut off or corrupt" in refusal(path)


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 6])):
        at, size = rng.randrange(len(data) + 1), rng.choice([1, 1, 1, 2, 4, 8])
        patch = rng.choice([rng.randbytes(size), b"\xff" * size, b"\0" * size, b"9" * size, b""])
        data[at : at + size] = patch
    return bytes(data)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", WRITERS)
def test_a_damaged_file_is_refused_or_keeps_the_contract(tmp_path, name):
    path, rng = one_file(tmp_path, name), random.Random(name)
    data, clean, refused = path.read_bytes(), read_back(path), 0
    for _ in range(ROUNDS):
        path.write_bytes(mutated(data, rng))
        try:
            wave = read_back(path)
        except LedwireError as error:
            refused += "\n" not in str(error)
        else:
            assert name not in ZIPS or wave == clean
    assert refused > ROUNDS / 2


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ZIPS)
def test_a_damaged_member_with_a_good_crc_is_refused_or_keeps_the_contract(tmp_path, name):
    path, rng = one_file(tmp_path, name), random.Random(name)
    members, refused = read_zip(path), 0
    for _ in range(ROUNDS):
        member = rng.choice(list(members))
        write_zip(path, members | {member: mutated(members[member], rng)}, zipfile.ZIP_STORED)
        try:
            read_back(path)
        except LedwireError as error:
            assert "\n" not in str(error)
            refused += 1
    assert refused
