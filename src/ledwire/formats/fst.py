"""Reads GTKWave's FST, which cocotb and Verilator write, by converting it to VCD on the fly.

pywellen parses the file in a separate process, `fst_dump`, for two reasons. On a damaged file it
prints a Rust panic or aborts. And it delivers changes only to a callback, which cannot be paused.
"""

import contextlib
import importlib.util
import signal
import subprocess
import sys
from collections.abc import Collection, Generator, Iterator, Sequence
from fractions import Fraction
from functools import partial
from pathlib import Path

from ledwire.errors import LedwireError
from ledwire.formats.capture import Block
from ledwire.formats.refusals import corrupt
from ledwire.formats.stitch import NO_EDGES
from ledwire.formats.text.lines import CHUNK_BYTES, TextFile
from ledwire.formats.text.vcd import VcdCapture
from ledwire.formats.text.vcd_body import VcdBody

# The exit statuses after SIGKILL and SIGTERM. A damaged file never gives these.
_KILLED = (-9, -signal.SIGTERM)


class FstCapture(VcdCapture):
    format = "FST"

    def __init__(self, path: Path, timescale_ns: Fraction | None) -> None:
        library = importlib.util.find_spec("pywellen")
        if not library or not library.origin:
            raise LedwireError(
                f"{path} is an FST dump, which needs pywellen: run \"pip install '.[fst]'\" "
                "in your clone of ledwire, or convert it with GTKWave's fst2vcd"
            )
        self._path, self._libraries = path, Path(library.origin).parents[1]
        header = list(self._converted([]))
        super().__init__(TextFile(path, lambda: iter(header)), None, timescale_ns)
        self._unneeded: set[int] = set()
        self._ticks = max(max(changes.now for changes in self._body) - self._start, 1)

    def blocks(self, signals: Sequence[int]) -> Generator[Block, None, None]:
        """Read these signals, and start again without those that turn out not to be needed.

        Each change costs a Python call, and a clock has many more changes than LED data.
        """
        self._unneeded.clear()
        done = 0
        while True:
            read = [each for each in signals if each not in self._unneeded] or [signals[0]]
            with contextlib.closing(super().blocks(read)) as blocks:
                for block in blocks:
                    if block.end <= done:
                        continue
                    block, done = block.split(done)[1], block.end
                    progress = min(done / self._ticks, 1.0)
                    yield _with_flat_lines(block, read, signals)._replace(progress=progress)
                    if self._is_mostly_unneeded(block, read):
                        break
                else:
                    return

    def stop_reading(self, signals: Collection[int]) -> None:
        self._unneeded.update(signals)

    def _is_mostly_unneeded(self, block: Block, read: Sequence[int]) -> bool:
        """Return whether most edges are of variables of which no bit is needed any more."""
        codes = [self._header.bits[each][0] for each in read]
        needed = {
            code for each, code in zip(read, codes, strict=True) if each not in self._unneeded
        }
        counts = [len(edges) for edges in block.edges]
        wasted = sum(count for count, code in zip(counts, codes, strict=True) if code not in needed)
        return bool(needed) and 2 * wasted > sum(counts)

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
                if child.wait() in _KILLED:
                    raise LedwireError(
                        f"the process that reads {self._path} was killed, perhaps because the "
                        "memory ran out: dump fewer signals, or convert it with GTKWave's fst2vcd"
                    )
                if child.returncode:
                    raise corrupt(self._path, "pywellen cannot read it")
            finally:
                child.kill()


def _with_flat_lines(block: Block, read: Sequence[int], signals: Sequence[int]) -> Block:
    """Return a block of all `signals`, in which those that were not `read` are low."""
    indices = {each: index for index, each in enumerate(read)}
    return block._replace(
        levels=[*block.levels, 0],
        edges=[*block.edges, NO_EDGES],
        unknown=block.unknown and [*block.unknown, ()],
    ).pick([indices.get(each, len(read)) for each in signals])
