"""Running sigrok-cli for one analyzer, and explaining its failures to the user."""

import contextlib
import queue
import re
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Iterator, Mapping

from ledwire.errors import LedwireError
from ledwire.escaping import printable

# An analyzer gets its firmware when it is first opened, which takes seconds.
_TIMEOUT_S = 60
# An analyzer cannot wait. This many pieces hold two seconds at 24 MHz while the disk is busy.
_PIECE_BYTES = 1 << 20
_PIECES_AHEAD = 64
# sigrok-cli gives a meaning to commas, equals signs and dashes in a list of channels.
_CHANNEL = re.compile(r"[^,=\-\x00]+")
# It prints what a driver says of itself before the samples and after them.
_TEXT_BEFORE = re.compile(rb"\A(?:(?:META \w+: [ -~]*|FRAME-BEGIN)\r?\n)+")
_TEXT_AFTER = re.compile(rb"FRAME-END\r?\n\Z")


def provenance_of(driver: str) -> str:
    """Return where a driver's samples come from. Only sigrok's demo driver makes them up."""
    return "synthetic" if _name(driver).lower() == "demo" else "hardware"


class Analyzer:
    """sigrok-cli, with its arguments for one analyzer. `remarks` are those of its last run."""

    def __init__(self, driver: str, channels: Mapping[str, str], rate_hz: int) -> None:
        program = shutil.which("sigrok-cli")
        if not program:
            raise LedwireError(
                "sigrok-cli is not installed, or not on the PATH: install it (on Debian and "
                "Ubuntu, with sigrok-firmware-fx2lafw), or record in PulseView and run "
                "ledwire check"
            )
        if not _name(driver):
            raise LedwireError(
                "--driver is empty: give one that sigrok-cli -L lists, such as fx2lafw"
            )
        for channel in channels:
            if not _CHANNEL.fullmatch(channel):
                raise LedwireError(f"{channel!r} is not one channel of an analyzer: name it as D0")
        self._command = [
            program,
            f"--driver={driver}",
            f"--config=samplerate={rate_hz}",
            "--channels=" + ",".join(f"{old}={new}" for old, new in channels.items()),
        ]
        self._driver, self._rate_hz = _name(driver), rate_hz
        self.remarks = ""

    @contextlib.contextmanager
    def recording(self, samples: int, *output: str) -> Iterator[Iterator[bytes]]:
        """Run sigrok-cli, and give its standard output in pieces, which must be read to the end."""
        with tempfile.TemporaryFile() as remarks:
            try:
                process = subprocess.Popen(
                    [*self._command, f"--samples={samples}", *output],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.PIPE,
                    stderr=remarks,
                    pipesize=_PIECE_BYTES,
                )
            except OSError as error:
                raise LedwireError(
                    f"cannot run {self._command[0]}: {error.strerror or error}"
                ) from None
            waiting: queue.Queue[bytes] = queue.Queue(_PIECES_AHEAD)
            try:
                threading.Thread(target=_empty_pipe, args=(process, waiting), daemon=True).start()
                # Some analyzers record into their own memory, and send nothing until that is done.
                yield _pieces(waiting, _TIMEOUT_S + samples / self._rate_hz)
            finally:
                process.kill()
                process.wait()
                while not waiting.empty():  # so that the thread can end
                    waiting.get()
            remarks.seek(0)
            self.remarks = printable(" ".join(remarks.read().decode(errors="replace").split()))
        if process.returncode:
            raise self.failure()

    def failure(self) -> LedwireError:
        return LedwireError(_explain(self.remarks, self._driver))


def _empty_pipe(process: "subprocess.Popen[bytes]", waiting: "queue.Queue[bytes]") -> None:
    """Queue the process's output, and then an empty piece once it has exited."""
    assert process.stdout
    with process.stdout as pipe:
        held = _TEXT_BEFORE.sub(b"", pipe.read(_PIECE_BYTES))
        while len(piece := pipe.read(_PIECE_BYTES)) == _PIECE_BYTES:
            waiting.put(held)
            held = piece
    if last := _TEXT_AFTER.sub(b"", held + piece):
        waiting.put(last)
    process.wait()
    waiting.put(b"")


def _pieces(waiting: "queue.Queue[bytes]", timeout_s: float) -> Iterator[bytes]:
    try:
        while piece := waiting.get(timeout=timeout_s):
            yield piece
    except queue.Empty:
        raise LedwireError("the analyzer does not answer: unplug it and plug it in again") from None


def _name(driver: str) -> str:
    return driver.partition(":")[0].strip()


def _explain(remarks: str, driver: str) -> str:
    if "No devices found" in remarks:
        also = remarks.replace("No devices found.", "").strip()
        return (
            f"no analyzer found by the driver {driver}: plug it in, close PulseView, "
            "or name another with --driver" + (f" (sigrok-cli said: {also})" if also else "")
        )
    if f"Driver {driver} not found" in remarks:
        return f"sigrok-cli has no driver '{driver}': sigrok-cli -L lists them"
    said = remarks.rstrip(".") or "it gave no reason"
    return (
        f"sigrok-cli recorded nothing ({said}): "
        f"sigrok-cli -d {driver} --show lists the analyzer's channels and rates"
    )
