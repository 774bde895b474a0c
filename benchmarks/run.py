"""Speed and memory, side by side with the peers. Prints the tables of docs/benchmark.md.

    python benchmarks/run.py [--repeat N] [--keep FOLDER] [PART...]

Every figure is of a whole process. The commands of one table take turns, so that a busy spell on
the machine falls on all of them.
"""

import argparse
import multiprocessing
import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import synthetic

ROOT = Path(__file__).resolve().parents[1]
SHARED = Path(os.environ.get("LEDWIRE_TEST_DATA", ROOT.parent / "shared"))
NEOPIXEL = SHARED / "captures/sigrok-dumps/led/ws2812b_neopixel24/ws2812b_neopixel24_24mhz.sr"
LEDWIRE = Path(sys.executable).with_name("ledwire")
ENDLESS = ("--reset", "10")
INFLATE = """
import sys, zipfile
with zipfile.ZipFile(sys.argv[1]) as archive:
    for name in archive.namelist():
        archive.read(name)
"""

Command = Sequence[str | Path]


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    memory_mb: float


def run(command: Command) -> Cost:
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    complaints = process.stderr.read() if process.stderr else b""
    _, status, usage = os.wait4(process.pid, 0)
    wall_s = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode > 1 or b"srd:" in complaints or b"Traceback" in complaints:
        sys.exit(f"{command} failed: {complaints.decode()}")
    return Cost(wall_s, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def table(title: str, commands: dict[str, Command], repeat: int) -> None:
    """The first command is the yardstick, against which each round is measured."""
    costs: dict[str, list[Cost]] = {name: [] for name in commands}
    for _ in range(repeat):
        for name, command in commands.items():
            costs[name].append(run(command))
    print(f"\n| {title} | time | against the first | CPU time | memory |\n|---|---|---|---|---|")
    yardsticks = next(iter(costs.values()))
    for name, runs in costs.items():
        wall_s, cpu_s, memory_mb = map(statistics.median, zip(*runs, strict=True))
        rounds = zip(runs, yardsticks, strict=True)
        ratio = statistics.median(cost.wall_s / yardstick.wall_s for cost, yardstick in rounds)
        against = f"{ratio:.2f}" if ratio > 0.5 else f"1/{1 / ratio:.1f}"
        print(f"| {name} | {wall_s:.2f} s | {against} | {cpu_s:.2f} s | {memory_mb:.0f} MB |")
    sys.stdout.flush()


def pixels(folder: Path, frames: int, leds: int) -> Path:
    path = folder / f"{frames}x{leds}.txt"
    rng = random.Random(0)
    with path.open("w") as stream:
        for _ in range(frames):
            print(rng.randbytes(3 * leds).hex(" ", 3), file=stream)
    return path


def capture(folder: Path, name: str, frames: int, leds: int, *options: str) -> Path:
    """Random colours, from a driver whose clock drifts against the analyzer's."""
    path = folder / f"{name}.sr"
    if not path.exists():
        source = pixels(folder, frames, leds)
        run([LEDWIRE, "encode", source, "-o", path, "--drift", "73", *options])
    return path


def made(path: Path, write: Callable[..., None], *arguments: int) -> Path:
    """In a process of its own, because a child's peak memory starts from its parent's."""
    if not path.exists():
        maker = multiprocessing.Process(target=write, args=(path, *arguments))
        maker.start()
        maker.join()
    return path


def sigrok(path: Path, decoder: str, *options: str) -> Command:
    return ["sigrok-cli", "-i", path, "-P", decoder, *options]


def decoder(folder: Path, repeat: int) -> None:
    floor = sigrok(NEOPIXEL, "floor:din=DATA_IN")
    ours = sigrok(NEOPIXEL, "sk6812:din=DATA_IN", "-A", "sk6812=rgb")
    stock = sigrok(NEOPIXEL, "rgb_led_ws281x:din=DATA_IN", "-A", "rgb_led_ws281x=rgb")
    commands = {"stock `rgb_led_ws281x`": stock, "floor": floor, "`sk6812`": ours}
    check: Command = [LEDWIRE, "check", NEOPIXEL]
    commands["`ledwire check`"] = check
    table("NeoPixel capture", commands, min(repeat, 3))
    every = sigrok(NEOPIXEL, "sk6812:din=DATA_IN")
    commands = {"floor": floor, "`sk6812`": ours, "`sk6812`, printing every bit too": every}
    commands["`ledwire check`"] = check
    table("NeoPixel capture", commands, repeat)
    for frames, leds in ((240, 60), (54, 300)):
        path, both = capture(folder, f"pair-{leds}", frames, leds, "--hops=1"), "din=DIN:dout=DOUT1"
        commands = {"two-line floor": sigrok(path, f"floor:{both}")}
        commands["`sk6812`"] = sigrok(path, f"sk6812:{both}", "-A", "sk6812=rgb:forwarding")
        table(f"0.5 s, DIN and DOUT, {leds} LEDs, printing pixels and forwarding", commands, repeat)
    commands = {}
    for seconds in (0.3, 3):
        path = capture(folder, f"endless-{seconds}", int(seconds * 33), 1000, *ENDLESS, "--hops=1")
        commands[f"{seconds} s"] = sigrok(path, "sk6812:din=DIN:dout=DOUT1", "-A", "sk6812=error")
    table("`sk6812`, DIN and DOUT, one endless frame", commands, min(repeat, 3))


def soak(folder: Path, repeat: int) -> None:
    for leds, frames in ((1024, 322), (60, 4762)):
        path = capture(folder, f"busy-{leds}", frames, leds, "--hops=1")
        commands: dict[str, Command] = {
            "`zipfile`, only inflating": [sys.executable, "-c", INFLATE, path],
            "`ledwire check`": [LEDWIRE, "check", path],
        }
        table(f"10 s, DIN and DOUT, {leds} LEDs", commands, repeat)


def lanes(folder: Path, repeat: int) -> None:
    commands: dict[str, Command] = {}
    for count in (1, 8, 16):
        path = made(folder / f"lanes-{count}.sr", synthetic.write_lanes, count, 322, 1024)
        commands[f"`check`, {count}"] = [LEDWIRE, "check", path]
    commands["`check` to HTML, 16"] = [LEDWIRE, "check", path, "--format=html"]
    table("10 s, lanes of 1024 LEDs", commands, min(repeat, 7))


def tables(folder: Path, repeat: int) -> None:
    commands: dict[str, Command] = {}
    for name, iso in (("seconds", False), ("ISO 8601", True)):
        path = made(folder / f"saleae-{iso}.csv", synthetic.write_saleae_csv, 500, 60, iso)
        commands[f"`check`, times in {name}"] = [LEDWIRE, "check", path]
    table("Saleae CSV, 1.4 million rows", commands, repeat)
    path = made(folder / "scope.csv", synthetic.write_scope_csv, 20, 60)
    commands = {"`decode`, which measures no level": [LEDWIRE, "decode", path, "--format=raw"]}
    commands["`check`"] = [LEDWIRE, "check", path]
    table("Scope CSV, 4.2 million rows", commands, min(repeat, 7))


def scaling(folder: Path, repeat: int) -> None:
    kinds = {
        "healthy": (),
        "every bit wrong": ("--t0h=480", "--t1h=1100", "--t0l=600", "--t1l=100"),
        "never resets": ENDLESS,
    }
    commands: dict[str, Command] = {}
    for name, options in kinds.items():
        for seconds in (10, 100):
            path = capture(folder, f"{name}-{seconds}", seconds * 32, 1024, "--hops=1", *options)
            commands[f"`check`, {name}, {seconds} s"] = [LEDWIRE, "check", path]
    commands["`decode` to JSON, never resets, 100 s"] = [LEDWIRE, "decode", path, "--format=json"]
    path = folder / "healthy-100.sr"
    commands["`check` to HTML, healthy, 100 s"] = [LEDWIRE, "check", path, "--format=html"]
    for kind in ("png", "gif"):
        commands[f"`decode` to {kind}, 100 s"] = [LEDWIRE, "decode", path, f"--format={kind}"]
    table("DIN and DOUT, 1024 LEDs", commands, min(repeat, 5))


def encoder(folder: Path, repeat: int) -> None:
    source = pixels(folder, 300, 1024)
    command: Command = [LEDWIRE, "encode", source, "-o", folder / "out.sr", "--force"]
    table("300 frames of 1024 LEDs, 9.3 s", {"`ledwire encode`": command}, min(repeat, 5))


def timing(folder: Path, repeat: int) -> None:
    both: Command = [LEDWIRE, "timing", "--chip=sk6812", "--chip=ws2812b"]
    commands: dict[str, Command] = {
        "Python, only importing numpy": [sys.executable, "-c", "import numpy"],
        "`--spi 6.4M`": [*both, "--spi=6.4M"],
        "`--clock 240M`": [*both, "--clock=240M"],
        "`--spi 2.4M`, which has no legal setting": [*both, "--spi=2.4M"],
    }
    table("`ledwire timing` for two chips", commands, repeat)


def web(folder: Path, repeat: int) -> None:
    subprocess.run([sys.executable, ROOT / "benchmarks/web_page.py", NEOPIXEL], check=True)


def main() -> None:
    functions = (decoder, soak, lanes, tables, scaling, encoder, timing, web)
    parts = {part.__name__: part for part in functions}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(parts), default=list(parts))
    parser.add_argument("--repeat", type=int, default=15, help="runs to take the median of")
    parser.add_argument("--keep", type=Path, help="keep the captures here, for the next run")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(parts):
        parser.error(f"no part is called {unknown.pop()}")
    if {"decoder", "web"} & set(args.parts) and not NEOPIXEL.exists():
        parser.error(f"{NEOPIXEL} is missing: set LEDWIRE_TEST_DATA")
    with tempfile.TemporaryDirectory() as scratch:
        decoders = Path(scratch, "decoders")
        shutil.copytree(ROOT / "decoders", decoders)
        shutil.copytree(ROOT / "benchmarks/floor", decoders / "floor")
        os.environ["SIGROKDECODE_DIR"] = str(decoders)
        # An installed package has its bytecode; one run gives it to a checkout.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        run([LEDWIRE, "check", ROOT / "captures/sk6812.sr"])
        folder = args.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for name in args.parts:
            parts[name](folder, args.repeat)


if __name__ == "__main__":
    main()
