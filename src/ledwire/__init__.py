"""Decode, check and diagnose the data line of addressable LEDs.

The names in `__all__` and `ledwire.testing` are the public interface. They are imported on first
use, so that the command and the pytest plugin do not load numpy until they need it.
"""

import importlib
from typing import TYPE_CHECKING

from ledwire.version import __version__ as __version__

if TYPE_CHECKING:
    from ledwire.api import check, check_lanes, decode
    from ledwire.errors import LedwireError
    from ledwire.formats.buffers import from_pulses, from_pwm, from_spi, from_uart
    from ledwire.formats.memory import from_edges, from_samples
    from ledwire.results import Frame, Report

__all__ = [
    "Frame",
    "LedwireError",
    "Report",
    "check",
    "check_lanes",
    "decode",
    "from_edges",
    "from_pulses",
    "from_pwm",
    "from_samples",
    "from_spi",
    "from_uart",
]

_MODULE_OF = {
    "check": "api",
    "check_lanes": "api",
    "decode": "api",
    "from_edges": "formats.memory",
    "from_samples": "formats.memory",
    "from_pulses": "formats.buffers",
    "from_pwm": "formats.buffers",
    "from_spi": "formats.buffers",
    "from_uart": "formats.buffers",
    "LedwireError": "errors",
    "Frame": "results",
    "Report": "results",
}


def __getattr__(name: str) -> object:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'ledwire' has no attribute '{name}'")
    return getattr(importlib.import_module(f"ledwire.{_MODULE_OF[name]}"), name)
