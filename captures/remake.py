"""Makes every synthetic and simulated capture of this folder again, each with its truth file.

python captures/remake.py [FOLDER]

What a truth file expects comes from what was sent and injected. No decoder is asked.
"""

import argparse
import sys
from pathlib import Path

from rig.simulate import OPSCO_IDS, run_firmware, store

from ledwire.errors import LedwireError
from ledwire.formats.writers import write_capture
from ledwire.truth.file import ExpectedFinding, Truth, new_truth
from ledwire_encoder import Encoder, Expectation, Sampler
from ledwire_encoder.faults import KINDS, LED_KINDS
from sk6812.chips import DEFAULT_CHIP, find_chip

_RAINBOW = ["ff0000", "00ff00", "0000ff", "ffff00", "00ffff", "ff00ff"]
# Five LEDs, because six 32-bit pixels would also be eight whole 24-bit ones.
_FAULT_LEDS = 5
_PLACE = {"frame": 1, "led": 2, "bit": 5}
# Where the common place or the default would not show the fault by itself.
_PARAMETERS: dict[str, dict[str, int]] = {
    **{kind: {"frame": 1, "led": 2} for kind in ("t0h", "t1h", "t0l", "t1l", "period")},
    "reset": {"frame": 1},
    "header": {"frame": 1, "bit": 5},
    "overdrive": {"frame": 1, "led": 2},
    "truncated": {**_PLACE, "frame": 2},
    "frame-length": {"frame": 1, "led": 2},
    "aborted-frame": {"frame": 1, "led": 2},
    "underrun": {"frame": 1, "led": 3, "bit": 23, "bits": 48},
    "restarted-frame": {"frame": 1, "led": 2},
    "forwarding": {**_PLACE, "by": 1},
    **{
        kind: {"led": 1}
        for kind in ("wrong-count", "faulty-led", "wrong-hops", "delay", "dead-led")
    },
}
_CHIP_FOR = {"overdrive": "skc6812mini-rv-000", "header": "tm1914"}


def remake(folder: Path) -> None:
    for name in ("parts", "faults"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    pins = run_firmware()
    for chip_id in OPSCO_IDS:
        if chip_id != DEFAULT_CHIP:
            store(pins, find_chip(chip_id), folder / "parts" / f"{chip_id}.sr", force=True)

    _encode(folder / "sk6812.sr", Encoder(), _RAINBOW)
    flipping = Encoder(hops=1, faults=["forwarding:frame=1,led=2,bit=8"])
    _encode(folder / "chain-fault.sr", flipping, _RAINBOW)
    for kind in KINDS:
        rate_hz = 4_000_000 if kind == "undersampled" else 24_000_000
        _encode(folder / "faults" / f"{kind}.sr", _faulty(kind), _RAINBOW[:_FAULT_LEDS], rate_hz)


def _faulty(kind: str) -> Encoder:
    has_place = "bit" in KINDS[kind].parameters.split()
    parameters = _PARAMETERS.get(kind, _PLACE if has_place else {})
    fault = f"{kind}:" + ",".join(f"{name}={value}" for name, value in parameters.items())
    chip = _CHIP_FOR.get(kind, DEFAULT_CHIP)
    hops = 2 if kind in LED_KINDS else int(kind == "swapped-probes")
    return Encoder(chip, hops=hops, faults=[fault])


def _encode(path: Path, encoder: Encoder, colours: list[str], rate_hz: int = 24_000_000) -> None:
    """Frames in which the colours move along by one LED. A usual length needs more than three."""
    count = 5 if any(fault.kind == "frame-length" for fault in encoder.faults) else 3
    frames = [colours[-step:] + colours[:-step] for step in range(count)]
    data = [bytes.fromhex("".join(frame)) for frame in frames]
    sampler = Sampler(rate_hz)
    expected = Expectation.of(encoder, data, sampler, compared=True)
    findings = [
        ExpectedFinding(
            rule, "error" if rule in expected.errors else None, *expected.first.get(rule, ())
        )
        for rule in sorted(expected.errors) + sorted(expected.remarks)
    ]
    note = "".join(f"made with --fault {fault}" for fault in encoder.faults) or "typical timing"
    truth = Truth(
        "synthetic",
        note,
        {"chip": encoder.chip.id},
        frames,
        strict=not encoder.faults,
        findings=findings,
        allow=sorted(expected.may_also),
        cause=expected.cause,
    )
    with new_truth(path, truth, force=True):
        waveform = encoder.waveform(data)
        write_capture(path, waveform, sampler, provenance=f"synthetic: {note}", force=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent)
    try:
        remake(parser.parse_args().folder)
    except (LedwireError, OSError) as error:
        print(f"remake.py: {error}", file=sys.stderr)
        sys.exit(2)
