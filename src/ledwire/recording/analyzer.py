"""Runs sigrok-cli for one analyzer, finds out what it can do, and explains its failures."""

import contextlib
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from ledwire.errors import LedwireError
from ledwire.escaping import printable
from ledwire.formats import open_capture
from ledwire.formats.pipe import NoSamples, Pipe
from ledwire.units import format_rate, parse_rate
from sk6812.protocol.clock import BEST_RATE_HZ, SLOWEST_RATE_HZ

DEFAULT_DRIVER = "fx2lafw"
USB_ADVICE = "give it a USB port of its own, or lower --samplerate"

# An analyzer gets its firmware when it is first opened, which takes seconds.
_TIMEOUT_S = 60
# After closing its output, sigrok-cli still has to release the device.
_EXIT_TIMEOUT_S = 5
_FASTEST_RATE_HZ = 10**9
# An analyzer may round a length up to its blocks, which are far shorter than this.
_TRIAL_SAMPLES = 1 << 16
# libsigrok 0.5.2 counts samples in 32 bits, and never reaches a limit beyond that.
_MOST_COUNTED_SAMPLES = 1 << 31
# sigrok-cli gives a meaning to commas, equals signs and dashes in a list of channels.
_CHANNEL = re.compile(r"[^,=\-\x00]+")
_ANALOG_CHANNEL = re.compile(r"A\d+")
# Parts of what `sigrok-cli --show` prints.
_SHOWN_CHANNELS = re.compile(r" with \d+ channels?: (.+)")
_SHOWN_RATES = re.compile(r"supported samplerates:\s*\n((?: +[\d.]+ [kMG]?Hz.*\n)+)")
_RATE = re.compile(r"[\d.]+ [kMG]?Hz")
_SHOWN_OPTIONS = "Supported configuration options"


def provenance_of(driver: str) -> str:
    """Return where a driver's samples come from. Only sigrok's demo driver makes them up."""
    return "synthetic" if _name(driver).lower() == "demo" else "hardware"


class SampleLayout(NamedTuple):
    """The rate of an analyzer's raw samples, their size in bytes, and each channel's bit."""

    rate_hz: int
    unitsize: int
    bits: dict[str, int]


class Analyzer:
    """The analyzer that a sigrok driver finds. Call `select` before `run`. Raises LedwireError.

    `rate_note` is set if the analyzer lacks the rate that was asked for. `remarks` is what
    sigrok-cli printed on standard error during its last run.
    """

    def __init__(self, driver: str, samplerate: str | None) -> None:
        wanted_hz = _checked_rate_hz(samplerate)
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
        self.driver, self.name = driver, _name(driver)
        self.provenance = provenance_of(driver)
        self.remarks = ""
        self._command = [program, f"--driver={driver}"]
        self._process: subprocess.Popen[bytes] | None = None

        shown = self._run_to_end("--show").decode(errors="replace")
        channels = _SHOWN_CHANNELS.search(shown)
        self._channels = channels[1].split() if channels else []
        self.logic_channels = [
            name for name in self._channels if not _ANALOG_CHANNEL.fullmatch(name)
        ] or ["D0"]
        self.can_stream = _SHOWN_OPTIONS not in shown or "continuous" in shown
        self._has_sample_limit = _SHOWN_OPTIONS not in shown or "limit_samples" in shown
        self._rate_hz = _listed_rate_hz(shown, wanted_hz)
        self.rate_note = None
        if samplerate and self._rate_hz != wanted_hz:
            lacking, used = format_rate(wanted_hz), format_rate(self._rate_hz)
            self.rate_note = f"the analyzer has no rate of {lacking}, so it runs at {used}"

    def channel(self, name: str) -> str:
        """Return the analyzer's own spelling of a channel's name."""
        if not _CHANNEL.fullmatch(name):
            example = self.logic_channels[0]
            raise LedwireError(f"{name!r} is not one channel of an analyzer: name it as {example}")
        same = [each for each in self._channels if each.casefold() == name.casefold()]
        if self._channels and not same:
            known = " ".join(self.logic_channels)
            raise LedwireError(f"unknown channel '{name}': the analyzer has {known}")
        return same[0] if same else name

    def select(self, names: Mapping[str, str]) -> SampleLayout:
        """Enable these channels, each under a new name. Return how their raw samples are laid out.

        Raw samples do not state their rate, size or channels, so two short trials find those out.
        """
        self._command += [
            f"--config=samplerate={self._rate_hz}",
            "--channels=" + ",".join(f"{old}={new}" for old, new in names.items()),
        ]
        if not self._has_sample_limit:
            # A trial would never end. This is the Logic Pro, whose samples always have two bytes.
            bits = {new: self._channels.index(old) for old, new in names.items()}
            return SampleLayout(self._rate_hz, 2, bits)
        rate_hz, bits = self._trial_file()
        # The file's unitsize need not be the analyzer's, so that is measured.
        with self.run(_TRIAL_SAMPLES) as pipe:
            size = sum(map(len, pipe.chunks()))
        unitsize = round(size / _TRIAL_SAMPLES)
        if size < max(unitsize, 1) * _TRIAL_SAMPLES or _has_overrun(self.remarks):
            raise _overrun()
        if not bits.keys() >= set(names.values()) or max(bits.values()) >= 8 * unitsize:
            raise self.failure()
        return SampleLayout(rate_hz, unitsize, {name: bits[name] for name in names.values()})

    def can_count(self, samples: int) -> bool:
        """Return whether the analyzer can stop by itself after so many samples."""
        return self._has_sample_limit and (samples <= _MOST_COUNTED_SAMPLES or not self.can_stream)

    @contextlib.contextmanager
    def run(self, samples: int | None) -> Iterator[Pipe]:
        """Record so many raw samples if it `can_count` them, and otherwise without end."""
        limit = f"--samples={samples}" if samples and self.can_count(samples) else "--continuous"
        # Some analyzers record into their own memory, and send nothing until that is done.
        timeout_s = _TIMEOUT_S + (samples or 0) / self._rate_hz
        try:
            with self._started(limit, "--output-format=binary") as process:
                assert process.stdout
                yield Pipe(process.stdout, "the analyzer", 1, timeout_s)
                if self._process:  # it was not stopped, so its exit status means something
                    with contextlib.suppress(subprocess.TimeoutExpired):
                        process.wait(_EXIT_TIMEOUT_S)
                has_failed = bool(self._process and process.returncode)
        except NoSamples:
            has_failed = True
        if has_failed:
            raise self.failure()

    def stop(self) -> None:
        """End the current run. What it has already sent can still be read."""
        if self._process:
            self._process.kill()
            self._process = None

    def failure(self) -> LedwireError:
        """Return the error for a run that failed, from what sigrok-cli said."""
        remarks, driver = self.remarks, self.name
        if "No devices found" in remarks:
            also = remarks.replace("No devices found.", "").strip()
            return LedwireError(
                f"no analyzer found by the driver {driver}: plug it in, close PulseView, "
                "or name another with --driver" + (f" (sigrok-cli said: {also})" if also else "")
            )
        if f"Driver {driver} not found" in remarks:
            return LedwireError(f"sigrok-cli has no driver '{driver}': sigrok-cli -L lists them")
        if _has_overrun(remarks):
            return _overrun()
        return LedwireError(
            f"sigrok-cli recorded nothing ({remarks.rstrip('.') or 'it gave no reason'}): "
            f"sigrok-cli -d {driver} --show lists the analyzer's channels and rates"
        )

    def _trial_file(self) -> tuple[int, dict[str, int]]:
        """Record a short .sr file, and return its rate and the bit of each of its channels."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "trial.sr")
            output = "--output-format=srzip", f"--output-file={path}"
            self._run_to_end(f"--samples={_TRIAL_SAMPLES}", *output)
            if not path.is_file() or _has_overrun(self.remarks):
                raise self.failure()
            with contextlib.closing(open_capture(path)) as trial:
                if trial.analog:
                    raise LedwireError(
                        "cannot record an analog channel: name logic channels, "
                        "or record in PulseView and run ledwire check"
                    )
                bits = {each.name: each.signal for each in trial.channels}
                return round(10**9 / trial.timebase.tick_ns), bits

    def _run_to_end(self, *arguments: str) -> bytes:
        """Run a command that ends by itself, and return its output."""
        with self._started(*arguments) as process:
            try:
                output, _ = process.communicate(timeout=_TIMEOUT_S)
            except subprocess.TimeoutExpired:
                raise LedwireError(
                    "the analyzer does not answer: unplug it and plug it in again"
                ) from None
        if process.returncode:
            raise self.failure()
        return output

    @contextlib.contextmanager
    def _started(self, *arguments: str) -> "Iterator[subprocess.Popen[bytes]]":
        with tempfile.TemporaryFile() as remarks:
            try:
                # --continuous runs until its input has something to read, and would change the
                # settings of a terminal. In its own session, our Ctrl-C does not reach it.
                process = self._process = subprocess.Popen(
                    [*self._command, *arguments],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=remarks,
                    start_new_session=True,
                )
            except OSError as error:
                reason = error.strerror or error
                raise LedwireError(f"cannot run {self._command[0]}: {reason}") from None
            try:
                with process:
                    try:
                        yield process
                    finally:
                        self.stop()
            finally:
                remarks.seek(0)
                self.remarks = printable(" ".join(remarks.read().decode(errors="replace").split()))


def _checked_rate_hz(samplerate: str | None) -> int:
    rate_hz = round(parse_rate(samplerate or BEST_RATE_HZ))
    if rate_hz < SLOWEST_RATE_HZ:
        raise LedwireError(
            f"{format_rate(rate_hz)} is too slow for LED data: give --samplerate 24M"
        )
    if rate_hz > _FASTEST_RATE_HZ:
        raise LedwireError(
            f"cannot record at {format_rate(rate_hz)}: "
            f"give --samplerate 24M, or up to {format_rate(_FASTEST_RATE_HZ)}"
        )
    return rate_hz


def _listed_rate_hz(shown: str, wanted_hz: int) -> int:
    """Return the slowest listed rate that is at least the wanted one, or else the fastest.

    A Kingst analyzer accepts any rate and reports it back, but runs at another. Only the rates
    that its driver lists are true.
    """
    listed = _SHOWN_RATES.search(shown)
    rates = [round(parse_rate(rate)) for rate in _RATE.findall(listed[1])] if listed else []
    return min((rate for rate in rates if rate >= wanted_hz), default=max(rates or [wanted_hz]))


def _has_overrun(remarks: str) -> bool:
    return "Device only sent" in remarks


def _overrun() -> LedwireError:
    return LedwireError(f"the analyzer stopped within a few milliseconds: {USB_ADVICE}")


def _name(driver: str) -> str:
    return driver.partition(":")[0].strip()
