"""Reading works with a second thread, and where none can be started, as under Pyodide."""

import threading

import pytest

import ledwire
from ledwire.formats.read_ahead import read_ahead
from ledwire.formats.writers import write_capture
from ledwire_encoder import Encoder


@pytest.fixture
def no_threads(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)


def test_a_sigrok_file_is_decoded_without_threads(tmp_path, no_threads):
    frames = [["ff0000", "123456"], ["00ff00", "abcdef"]]
    waveform = Encoder().waveform([bytes.fromhex("".join(frame)) for frame in frames])
    write_capture(tmp_path / "strip.sr", waveform)
    assert [list(frame.pixels) for frame in ledwire.decode(tmp_path / "strip.sr")] == frames


@pytest.mark.parametrize("threads", [True, False])
def test_closing_the_reader_closes_its_source(request, threads):
    if not threads:
        request.getfixturevalue("no_threads")
    closed = []

    def numbers():
        try:
            yield from range(100)
        finally:
            closed.append(True)

    reader = read_ahead(numbers())
    assert [next(reader), next(reader)] == [0, 1]
    reader.close()
    assert closed == [True]
