"""Remakes pulseview.png: the real PulseView on a synthetic capture in which LED 0 flips a bit.

After tests/run.sh has set up the tools: .venv/bin/python docs/screenshot.py
"""

import sys
import tempfile
from pathlib import Path

from ledwire.formats.writers import write_capture
from ledwire_encoder import Encoder

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.pulseview import pulseview

FRAME = bytes.fromhex("ff0000 ff8000 0060ff")
WIDTH = 1400


def remake(picture: Path) -> None:
    encoder = Encoder(hops=1, faults=["forwarding:frame=1,led=2,bit=8"])
    with tempfile.TemporaryDirectory() as folder:
        capture = Path(folder) / "chain.sr"
        write_capture(capture, encoder.waveform([FRAME] * 6))
        with pulseview(capture, ("DIN", "DOUT1"), size=(WIDTH, 600), view=(673, 0.086)) as window:
            if not any(each.row == "Cause" for each in window.annotations()):
                sys.exit("PulseView does not show the cause")
            # From the ruler to the last row, without the scroll bar.
            window.photograph(picture, (2, 90, WIDTH - 20, 400))


if __name__ == "__main__":
    remake(Path(__file__).resolve().with_name("pulseview.png"))
