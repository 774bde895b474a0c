"""Reads GTKWave's FST, which cocotb and Verilator write, by converting it to VCD on the fly.

pywellen parses the file in a separate process, `fst_dump`, for two reasons. On a damaged file it
prints a Rust panic or aborts. And it delivers changes only to a callback, which cannot be paused.
"""

import contextlib
import importlib.util
import subprocess
import sys
from collections.abc import Generator, Iterator, Sequence
from functools import partial
from pathlib import Path

from ledwire.errors import LedwireError
from ledwire.formats.capture import Block
from ledwire.formats.refusals import corrupt
from ledwire.formats.text.lines import CHUNK_BYTES, TextFile
from ledwire.formats.text.vcd import VcdCapture
from ledwire.formats.text.vcd_body import VcdBody


class FstCapture(VcdCapture):
    format = "FST"

    def __init__(self, path: Path) -> None:
        library = importlib.util.find_spec("pywellen")
        if not library or not library.origin:
            raise LedwireError(
                f"{path} is an FST dump, which needs pywellen: run \"pip install '.[fst]'\" "
                "in your clone of ledwire, or convert it with GTKWave's fst2vcd"
            )
        self._path, self._libraries = path, Path(library.origin).parents[1]
        header = list(self._converted([]))
        super().__init__(TextFile(path, lambda: iter(header)), None)
        self._ticks = max(max(changes.now for changes in self._body) - self._start, 1)

    def blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        with contextlib.closing(super().blocks(signals)) as blocks:
            for block in blocks:
                yield block._replace(progress=min(block.end / self._ticks, 1.0))

    def _body_with(self, codes: Sequence[bytes]) -> VcdBody:
        return VcdBody(TextFile(self._path, partial(self._converted, codes)), self._header, 0)

    def _converted(self, codes: Sequence[bytes]) -> Iterator[tuple[bytes, float]]:
        """Yield the VCD text for the variables with these codes, or for none the header."""
        program = Path(__file__).with_name("fst_dump.py")
        command = [sys.executable, "-I", "-S", *map(str, (program, self._libraries, self._path))]
        pipe, quiet = subprocess.PIPE, subprocess.DEVNULL
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=quiet) as child:
            assert child.stdin and child.stdout
            try:
                with contextlib.suppress(BrokenPipeError), child.stdin:
                    child.stdin.write(b" ".join(codes))
                while data := child.stdout.read(CHUNK_BYTES):
                    yield data, 0.0
                if child.wait():
                    raise corrupt(self._path, "pywellen cannot read it")
            finally:
                child.kill()
