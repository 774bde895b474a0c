# The part of the hosts' module that the decoder uses.

from collections.abc import Mapping, Sequence
from typing import Any

OUTPUT_ANN: int
OUTPUT_PYTHON: int
OUTPUT_BINARY: int
SRD_CONF_SAMPLERATE: int

class Decoder:
    samplenum: int
    # A tuple of declarations on the class; the host replaces it with a dict of values.
    options: Any

    def register(self, output_type: int) -> int: ...
    def put(self, start: int, end: int, output: int, data: Any) -> None: ...
    def wait(
        self, conditions: Mapping[Any, Any] | Sequence[Mapping[Any, Any]]
    ) -> tuple[Any, ...]: ...
