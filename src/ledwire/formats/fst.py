"""GTKWave's FST, which cocotb and Verilator write, read as the VCD that it stands for.

pywellen does the reading, in a process of its own: on a damaged file it prints a Rust panic or
aborts, and it hands over changes only to a callback, which cannot be paused.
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
from ledwire.formats.text.vcd_body import Body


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
        header = list(self._printed([]))
        super().__init__(TextFile(path, lambda: iter(header)), None)
        self._ticks = max(max(changes.now for changes in self._body) - self._start, 1)

    def blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        with contextlib.closing(super().blocks(signals)) as blocks:
            for block in blocks:
                yield block._replace(progress=min(block.end / self._ticks, 1.0))

    def _body_with(self, codes: Sequence[bytes]) -> Body:
        return Body(TextFile(self._path, partial(self._printed, codes)), self._header, 0)

    def _printed(self, codes: Sequence[bytes]) -> Iterator[tuple[bytes, float]]:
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
