"""A capture's pixels, as they come. A frame may be endless, so it arrives in pieces."""

from collections.abc import Iterator
from typing import NamedTuple

from ledwire import results
from ledwire.errors import LedwireError
from ledwire.lane.findings import Findings
from ledwire.lane.pipeline import Pipeline
from sk6812.protocol.events import Bits, Finding, Frame, Listener


class FramePart(NamedTuple):
    """Colours from a frame's pixel `first` on. The `last` piece has none: the frame is over."""

    frame: Frame
    first: int
    colours: bytes
    last: bool


class Decoding(Listener):
    """Iterate over it once. Afterwards `findings` says whether the colours can be trusted."""

    def __init__(self, pipeline: Pipeline) -> None:
        self.pipeline = pipeline
        self.findings = Findings()
        self.bytes_per_pixel = len(pipeline.judge.settings.order)
        self._pieces: list[FramePart] = []
        self._saw_a_pixel = False

    def received(self, bits: Bits) -> None:
        if bits.colours:
            self._saw_a_pixel = True
            self._pieces.append(FramePart(bits.frame, bits.first_pixel, bits.colours, False))

    def ended(self, frame: Frame) -> None:
        self._pieces.append(FramePart(frame, frame.pixels, b"", True))

    def found(self, finding: Finding) -> None:
        self.findings.found(finding)

    def batches(self, until_interrupted: bool = False) -> Iterator[list[FramePart]]:
        """The pieces of each block. Ctrl-C ends the capture, if `until_interrupted`."""
        try:
            for _ in self.pipeline.run([self], self, probe_colours=True):
                pieces, self._pieces = self._pieces, []
                yield pieces
        except KeyboardInterrupt:
            if not until_interrupted or not self.pipeline.slicers:
                raise
        self.pipeline.finish()
        assert self.pipeline.slicers
        self.findings.count_ambiguous_bits(self.pipeline.slicers.framers)
        if not self._saw_a_pixel and not self.findings.errors():
            raise no_pixel(self.pipeline)
        yield self._pieces

    def frames(self) -> Iterator[results.Frame]:
        colours: dict[str, list[bytes]] = {}
        for pieces in self.batches():
            for frame, _, data, last in pieces:
                colours.setdefault(frame.channel, []).append(data)
                if last:
                    yield results.Frame(
                        frame.channel,
                        frame.index,
                        self.pipeline.judge.clock.time_ns(frame.start),
                        frame.bits,
                        frame.complete,
                        b"".join(colours.pop(frame.channel)),
                        self.bytes_per_pixel,
                    )


def no_pixel(pipeline: Pipeline) -> LedwireError:
    return LedwireError(
        f"no LED data: {pipeline.lines.labels[0]} carries less than one pixel; record for longer"
    )
