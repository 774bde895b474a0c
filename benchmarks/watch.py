"""Measures `ledwire watch` on a long synthetic signal with ten planted events. Linux only.

    python benchmarks/watch.py [--time 1h] [--lanes-time 1m]

The raw samples are made on the fly and piped in as fast as they are read. Speeds are seconds of
signal for each second of the command's own CPU time, so they hold for one core. The exit status is
1 if an event is missed, or if one is reported that was not planted.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import ledwire
from ledwire.units import parse_duration

Samples = NDArray[np.uint8]

RATE_HZ = 24_000_000
LEDS = 60
# 1800 µs of bits and a reset of 420 µs, which leaves room for a planted pause: 450 frames a second.
FRAME_SAMPLES = 53_280
LOOP_FRAMES = 240
DRIFT = 1 + 73e-6
# Each planted event, and the rule or else the kind that `watch` must give for it.
PLANTED = (
    ("pause", "gap"),
    ("white frame", "flash"),
    ("spike", "t0h"),
    ("one bright LED", "flash"),
    ("wrong bit on DOUT", "forwarding"),
    ("white frame", "flash"),
    ("stretched high", "t1h"),
    ("one bright LED", "flash"),
    ("lost bits", "partial-pixel"),
    ("white frame", "flash"),
)
# A flash needs two calm seconds on each side, so the ten events need this long.
SHORTEST_S = 30
COMMAND = [sys.executable, "-m", "ledwire"]
WITHOUT_FLASH_AND_FREEZE = """
import sys
from ledwire.cli import main
from ledwire.lane.flash_and_freeze import FlashAndFreeze
from sk6812.protocol.events import Listener

if sys.argv.pop(1) == "off":
    FlashAndFreeze.received, FlashAndFreeze.ended = Listener.received, Listener.ended
    FlashAndFreeze.advance = FlashAndFreeze.finish = lambda *_: None
sys.exit(main())
"""


def line(rises_ns: NDArray[np.float64], highs_ns: NDArray[np.float64]) -> Samples:
    """Return one frame's samples of a line with these pulses."""
    steps = np.zeros(FRAME_SAMPLES, np.int8)
    for times_ns, step in ((rises_ns, 1), (rises_ns + highs_ns, -1)):
        steps[np.ceil(times_ns * DRIFT * RATE_HZ / 1e9).astype(np.intp)] += step
    return steps.cumsum(dtype=np.int8).view(np.uint8)


def frame(number: int, lanes: int, planted: str = "") -> Samples:
    """Return a frame of a slow, dim fade: on DIN and DOUT for one lane, or else on each lane."""
    samples = np.zeros(FRAME_SAMPLES, np.uint8)
    fade = abs(number % LOOP_FRAMES - LOOP_FRAMES // 2) // 4
    for lane in range(lanes):
        levels = np.random.default_rng(lane).integers(0, 32, 3 * LEDS, np.uint8) + np.uint8(fade)
        if planted in ("white frame", "one bright LED"):
            levels[slice(None) if planted == "white frame" else slice(60, 63)] = 255
        bits = np.unpackbits(levels)[: -5 if planted == "lost bits" else None]
        rises = 60_000 + number % LOOP_FRAMES * 7.3 % 42 + 1250.0 * np.arange(len(bits))
        highs = np.where(bits, 750.0, 300.0)
        if planted == "pause":
            rises[700:] += 30_000
        if planted == "stretched high":
            one = 700 + int(bits[700:].argmax())
            highs[one] += 4000
            rises[one + 1 :] += 4000
        samples |= line(rises, highs) << lane
        if planted == "spike":  # too short for the LED, which ignores it
            samples |= line(rises[-1:] + 1000, np.array([60.0]))
        if lanes == 1:
            bits[900] ^= planted == "wrong bit on DOUT"
            samples |= line(rises[24:] + 170, np.where(bits[24:], 610.0, 288.0)) << 1
    return samples


def frames_in(seconds: float) -> int:
    return round(seconds * RATE_HZ / FRAME_SAMPLES)


def signal(seconds: float, lanes: int, planted: dict[int, str]) -> Iterator[bytes]:
    loop = [frame(number, lanes).tobytes() for number in range(LOOP_FRAMES)]
    yield bytes(RATE_HZ // 1000)
    for number in range(frames_in(seconds)):
        if number in planted:
            yield frame(number, lanes, planted[number]).tobytes()
        else:
            yield loop[number % LOOP_FRAMES]


class Measured(NamedTuple):
    """A command's output and CPU time, and its peak memory after each tenth of its input."""

    output: str
    cpu_s: float
    peaks_mb: list[float]


def measure(
    command: Sequence[str], seconds: float, lanes: int = 1, planted: dict[int, str] | None = None
) -> Measured:
    lines = ["--din", "D0", "--dout", "D1"] if lanes == 1 else ["--all"]
    peaks_mb = []
    with tempfile.TemporaryFile("w+") as output:
        process = subprocess.Popen(
            [*command, "-", "--samplerate", "24M", *lines],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=subprocess.DEVNULL,
        )
        assert process.stdin
        with process.stdin as pipe:
            for count, samples in enumerate(signal(seconds, lanes, planted or {}), 1):
                pipe.write(samples)
                if not count % (frames_in(seconds) // 10):
                    status = Path(f"/proc/{process.pid}/status").read_text()
                    peaks_mb.append(int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        output.seek(0)
        return Measured(output.read(), usage.ru_utime + usage.ru_stime, peaks_mb)


def report(what: str, seconds: float, measured: Measured) -> None:
    peaks = measured.peaks_mb
    print(
        f"{what}: {seconds:g} s of signal in {measured.cpu_s:.1f} s of CPU, "
        f"{seconds / measured.cpu_s:.1f} times real time; peak memory {peaks[1]:.0f} MB after a "
        f"fifth, {peaks[-1]:.0f} MB at the end"
    )


def watch_planted(seconds: float) -> bool:
    """Return whether exactly the planted events were caught, and each excerpt shows its fault."""
    frames = [frames_in(seconds * at / (len(PLANTED) + 1)) for at in range(1, len(PLANTED) + 1)]
    planted = {number: what for number, (what, _) in zip(frames, PLANTED, strict=True)}
    with tempfile.TemporaryDirectory() as folder:
        command = [*COMMAND, "watch", "--format", "jsonl", "--save", folder]
        measured = measure(command, seconds, planted=planted)
        report("DIN and DOUT", seconds, measured)
        *events, _ = map(json.loads, measured.output.splitlines())
        by_frame = {event["frame"]: event for event in events}
        caught = 0
        for number, (what, name) in zip(frames, PLANTED, strict=True):
            event = by_frame.get(number)
            is_caught = bool(
                event and event["file"] and name in event.get("rules", [event["event"]])
            )
            if event and is_caught:
                alone = ledwire.check(event["file"], din="D0", douts=["D1"])
                is_caught = name in [each.rule for each in alone.findings]
            caught += is_caught
            print(f"  frame {number}, {what}: {'caught and saved' if is_caught else 'MISSED'}")
        files = list(Path(folder).iterdir())
        largest_kb = max((path.stat().st_size for path in files), default=0) / 1000
    print(f"  {len(events)} events, {len(files)} files, the largest of {largest_kb:.0f} kB")
    return caught == len(events) == len(files) == len(PLANTED)


def watch_lanes(seconds: float) -> bool:
    """Return whether eight healthy lanes were all checked, without an event."""
    with tempfile.TemporaryDirectory() as folder:
        command = [*COMMAND, "watch", "--format", "jsonl", "--save", folder]
        measured = measure(command, seconds, lanes=8)
    report("8 lanes", seconds, measured)
    *events, end = map(json.loads, measured.output.splitlines())
    print(f"  {len(events)} events in {len(end['report']['lanes'])} lanes")
    return not events and len(end["report"]["lanes"]) == 8


def cost_in_check(seconds: float, runs: int) -> None:
    """Compare `check` with and without the search for flashes and freezes, in pairs of runs.

    The difference is smaller than the noise of one run, so the order changes from pair to pair.
    """
    ratios = []
    for number in range(runs):
        cpu_s = {}
        for state in ("on", "off") if number % 2 else ("off", "on"):
            command = [sys.executable, "-c", WITHOUT_FLASH_AND_FREEZE, state, "check"]
            cpu_s[state] = measure(command, seconds).cpu_s
        ratios.append(cpu_s["on"] / cpu_s["off"] - 1)
    print(
        f"flash and freeze in check: {statistics.median(ratios):+.1%} of CPU time, the median of "
        f"{runs} pairs that range from {min(ratios):+.0%} to {max(ratios):+.0%}"
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--time", default="1h", help="of DIN and DOUT; default: 1h")
    parser.add_argument("--lanes-time", default="1m", help="of 8 lanes; default: 1m")
    parser.add_argument("--runs", type=int, default=40, help="of check, on 20 s; default: 40")
    args = parser.parse_args()
    seconds = parse_duration(args.time) / 1e9
    if seconds < SHORTEST_S:
        parser.error(f"ten events need --time {SHORTEST_S}s or more")
    is_right = watch_planted(seconds)
    is_right &= watch_lanes(parse_duration(args.lanes_time) / 1e9)
    if args.runs:
        cost_in_check(20, args.runs)
    return int(not is_right)


if __name__ == "__main__":
    sys.exit(main())
