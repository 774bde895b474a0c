"""The rig without hardware: avr-gcc builds it, simavr runs it, and the chain model is its strip.

With the Python that has ledwire: python captures/rig/simulate.py OUT.sr [--chip ID] [--force]
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from ledwire.errors import LedwireError
from ledwire.files import refuse_to_overwrite
from ledwire.formats import open_capture
from ledwire.formats.writers import write_capture
from ledwire.rig import pin_for, rig_frame
from ledwire.truth.file import Truth, new_truth, truth_path
from ledwire_encoder import Chain, Sampler, Waveform
from sk6812.chips import CHIPS, DEFAULT_CHIP, Chip, find_chip

OPSCO_IDS = [chip.id for chip in CHIPS if chip.firm_lows]
_FIRMWARE = Path(__file__).with_name("rig.c").resolve()
_CYCLE_NS = 62.5
_PACKAGES = "gcc-avr, avr-libc, simavr, libsimavr-dev and pkg-config"
# A real analyzer's clock is not locked to the board's.
_ANALYZER = Sampler(24_000_000, phase=0.3, drift_ppm=500)


def run_firmware() -> dict[str, Waveform]:
    """The waveform on each pin, by the order that it is sent in."""
    with tempfile.TemporaryDirectory() as folder:
        flags = _run(folder, "pkg-config", "--cflags-only-I", "simavr-avr").split()
        flags += ["-mmcu=atmega328p", "-Os", "-Wall", "-DSIMAVR"]
        flags += ["-Wl,--undefined=_mmcu,--section-start=.mmcu=0x910000"]
        _run(folder, "avr-gcc", *flags, "-o", "rig.elf", str(_FIRMWARE))
        _run(folder, "simavr", "rig.elf")
        return {order: _pin(Path(folder, "rig.vcd"), order) for order in ("GRB", "GRBW")}


def store(pins: dict[str, Waveform], chip: Chip, path: Path, force: bool = False) -> None:
    """DIN and the DOUT of the first two LEDs, as an analyzer would record them, and the truth."""
    frame = rig_frame(chip.format)
    lines = Chain(len(frame), chip).probe(pins[pin_for(chip.format).order], [1, 2])
    note = "the rig's firmware under simavr; DOUT1 and DOUT2 come from the chain model"
    truth = Truth("simulated", note, {"chip": chip.id}, [frame], repeat=True, strict=True)
    with new_truth(path, truth, force):
        write_capture(path, lines, _ANALYZER, provenance=f"simulated: {note}", force=force)


def _run(folder: str, *command: str) -> str:
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=60)
    except FileNotFoundError:
        raise LedwireError(f"{command[0]} is not installed: the rig needs {_PACKAGES}") from None
    except subprocess.TimeoutExpired:
        raise LedwireError(f"{command[0]} did not end within a minute") from None
    if done.returncode:
        raise LedwireError(f"{command[0]} failed (the rig needs {_PACKAGES}):\n{done.stderr}")
    return done.stdout


def _pin(trace: Path, name: str) -> Waveform:
    capture = open_capture(trace)
    signal = next(channel.signal for channel in capture.channels if channel.name == name)
    blocks = list(capture.blocks([signal]))
    tick_ns = float(capture.timebase.tick_ns)
    edges_ns = np.concatenate([block.edges[0] for block in blocks]) * tick_ns
    # simavr cuts its times to 10 ns, but a pin can only change on a clock cycle.
    cycles = np.round((edges_ns + capture.timebase.origin_ns) / _CYCLE_NS)
    end_ns = blocks[-1].end * tick_ns + capture.timebase.origin_ns
    return Waveform.from_edges({"DIN": cycles * _CYCLE_NS}, end_ns)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("output", metavar="OUT", type=Path, help=".sr, .vcd or .csv")
    parser.add_argument("--chip", choices=[*OPSCO_IDS, "sk6812rgbw"], default=DEFAULT_CHIP)
    parser.add_argument("--force", action="store_true", help="replace OUT and its truth file")
    args = parser.parse_args()
    try:
        refuse_to_overwrite(args.output, args.force)
        store(run_firmware(), find_chip(args.chip), args.output, args.force)
    except LedwireError as error:
        print(f"simulate.py: {error}", file=sys.stderr)
        return 2
    print(f"wrote {args.output} and {truth_path(args.output)}", file=sys.stderr)
    return 0


if __name__ == "__main__":
    sys.exit(main())
