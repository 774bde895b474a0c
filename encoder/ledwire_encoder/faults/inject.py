"""The faults of a sender, carried out on one frame at a time."""

from collections.abc import Sequence

import numpy as np

from ledwire_encoder.faults.at_bits import first_place, inject_at
from ledwire_encoder.faults.burst import Burst, Indices
from ledwire_encoder.faults.fault import Fault, outside_the_data
from ledwire_encoder.faults.kinds import KINDS, LED_KINDS
from ledwire_encoder.faults.on_frames import RECOLOURING, inject_on
from sk6812.chips import Chip

# Other colours come first, since they take back the usual widths. Faults that add or remove bits
# come last, so that the places of the rest mean the bits of the pixel file.
_RESIZING = (
    *("glitch", "pixel-width", "frame-length", "underrun", "restarted-frame"),
    *("stray-bits", "missing-bits", "partial-pixel", "truncated", "header"),
)
_TURNS = dict.fromkeys(RECOLOURING, -1) | {kind: turn for turn, kind in enumerate(_RESIZING, 1)}
_ONCE_BY_DEFAULT = ("reset", "other-traffic")
_NOT_THE_SENDERS = (*LED_KINDS, "swapped-probes", "inverted")


class Injector:
    """Takes the frames in turn, and knows at the end which faults never found their place."""

    def __init__(self, faults: Sequence[Fault], chip: Chip) -> None:
        self._faults = sorted(
            (fault for fault in dict.fromkeys(faults) if fault.kind not in _NOT_THE_SENDERS),
            key=lambda fault: _TURNS.get(fault.kind, 0),
        )
        self._chip = chip
        self._frame = 0
        # For a fault that repeats: where it is next due, counted from the next frame's start.
        self._due: dict[Fault, int] = {}

    def inject(self, burst: Burst) -> None:
        for fault in self._faults:
            if "led" in KINDS[fault.kind].parameters:
                if self._frame == (fault.frame or 0) or fault in self._due:
                    inject_at(self._places(fault, burst), fault, burst, self._chip)
            elif self._touches_this_frame(fault):
                needs_next = fault.kind == "reset" or (fault.kind, self._frame) == (
                    "short-reset",
                    0,
                )
                if needs_next and burst.is_last:
                    raise outside_the_data(fault, f"no frame follows frame {self._frame}")
                inject_on(burst, fault, self._chip)
        self._frame += 1

    def finish(self) -> None:
        for fault in self._faults:
            if (fault.frame or 0) >= self._frame:
                raise outside_the_data(fault, f"the last frame is {self._frame - 1}")

    def _touches_this_frame(self, fault: Fault) -> bool:
        if fault.frame is None and fault.kind not in _ONCE_BY_DEFAULT:
            return True
        return self._frame == (fault.frame or 0)

    def _places(self, fault: Fault, burst: Burst) -> Indices:
        size = burst.bits.size
        first = self._due[fault] if fault in self._due else first_place(fault, burst)
        if not fault.every:
            return np.array([first])
        self._due[fault] = first - size if first >= size else (first - size) % fault.every
        return np.arange(first, size, fault.every)
