"""What is kept of a lane to be drawn later, in bounded memory."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from ledwire.formats.capture import Block
from ledwire.lane import strip
from ledwire.lane.history import History, Strip
from ledwire.lane.traces import RecentEdges, Surroundings, Trace, continued
from ledwire.results import Place
from sk6812.protocol.clock import Clock
from sk6812.protocol.events import ERROR, NOTE, WARNING, Bits, Finding, Listener
from sk6812.settings import Settings

__all__ = ["Exhibitor", "Exhibits", "History", "Strip", "Trace"]

_MOST_PLACES = 50
_LONGEST_SPAN_BITS = 32
_GRAVITY = {NOTE: 0, WARNING: 1, ERROR: 2}


class Exhibits(NamedTuple):
    """Histograms are by rule, from ticks to count. The last two are by rule and channel.

    `places` has a finding's worst instance and then its first ones.
    """

    clock: Clock
    histograms: dict[str, dict[int, int]]
    strip: strip.Strip
    waveforms: dict[tuple[str, str], Surroundings]
    places: dict[tuple[str, str], list[Place]] = {}  # noqa: RUF012


class _Instances:
    """Those of one rule on one channel, at the gravest severity so far."""

    def __init__(self, first: Finding) -> None:
        self.worst = first
        self.firsts = {(first.frame, first.pixel): first}

    def add(self, finding: Finding) -> None:
        if finding.fault.excess > self.worst.fault.excess:
            self.worst = finding
        if len(self.firsts) < _MOST_PLACES:
            self.firsts.setdefault((finding.frame, finding.pixel), finding)

    def worst_first(self) -> list[Finding]:
        others = dict(self.firsts)
        others.pop((self.worst.frame, self.worst.pixel), None)
        return [self.worst, *sorted(others.values(), key=lambda finding: finding.time)]


class Exhibitor(Listener):
    """Hears the bits of DIN and of the probes, and every finding. `channels` has DIN first."""

    def __init__(
        self, clock: Clock, settings: Settings, channels: Sequence[str], hops: Sequence[int]
    ) -> None:
        self._clock = clock
        self._longest_span = _LONGEST_SPAN_BITS * clock.ticks(settings.chip.typical_ns[2])
        self._channels = list(channels)
        first_leds = [count * settings.format.kept_pixels for count in hops]
        self._strip = strip.StripRecorder(clock, settings.format, first_leds)
        self._lines: list[RecentEdges] = []
        self._instances: dict[tuple[str, str], _Instances] = {}
        self._waveforms: dict[tuple[str, str], Surroundings] = {}
        self._drawn: dict[tuple[str, str], Finding] = {}
        self._end = 0

    def received(self, bits: Bits) -> None:
        self._strip.add(self._channels.index(bits.frame.channel), bits)

    def found(self, finding: Finding) -> None:
        if not finding.placed:
            return
        key = (finding.fault.rule, finding.channel)
        known = self._instances.get(key)
        if known is None or _gravity(finding) > _gravity(known.worst):
            self._instances[key] = _Instances(finding)
        elif _gravity(finding) == _gravity(known.worst):
            known.add(finding)

    def feed(self, block: Block) -> None:
        """Call it after the rules have had the block."""
        if not self._lines:
            self._lines = list(map(RecentEdges, self._channels, block.levels))
        for line, edges in zip(self._lines, block.edges, strict=True):
            line.add(edges, block.end)
        for key, kept in self._waveforms.items():
            self._waveforms[key] = kept._replace(traces=list(self._continued(kept, block)))
        self._end = block.end
        self._cut_waveforms()
        self._strip.settle(named_frames(each.worst_first() for each in self._instances.values()))
        for line in self._lines:
            line.forget_before(self._strip.open_since)

    def finish(self, histograms: dict[str, dict[int, int]]) -> Exhibits:
        """Call it after the last finding."""
        self._cut_waveforms()
        places = self._places()
        kept = self._strip.finish(named_frames(places.values()))
        return Exhibits(self._clock, histograms, kept, self._waveforms, places)

    def _places(self) -> dict[tuple[str, str], list[Place]]:
        return {
            key: list(map(self._place, instances.worst_first()))
            for key, instances in self._instances.items()
        }

    def _place(self, finding: Finding) -> Place:
        return Place(finding.frame, finding.pixel, finding.bit, self._clock.time_ns(finding.time))

    def _continued(self, kept: Surroundings, block: Block) -> Iterator[Trace]:
        for trace in kept.traces:
            edges = block.edges[self._channels.index(trace.channel)]
            is_open = trace.end == self._end
            yield continued(trace, kept.span[0], edges, block.end) if is_open else trace

    def _cut_waveforms(self) -> None:
        for key, instances in self._instances.items():
            worst = instances.worst
            if self._drawn.get(key) is not worst and worst.channel in self._channels:
                self._drawn[key] = worst
                probe = self._channels.index(worst.channel)
                lines = self._lines[max(probe - 1, 0) : probe + 1]
                if lines and all(line.start <= worst.span[0] for line in lines):
                    self._waveforms[key] = self._surroundings(worst, lines)
                elif key in self._waveforms and self._waveforms[key].place != self._place(worst):
                    del self._waveforms[key]

    def _surroundings(self, finding: Finding, lines: Sequence[RecentEdges]) -> Surroundings:
        first, last = finding.span
        edges = lines[-1].around(first).edges
        following = edges[edges >= first][:3].tolist()
        is_width = finding.fault.limit_ns is not None and last in following
        if finding.fault.rule == "delay" and following:
            # It spans its frame, at whose start the probe is still flat: go to the first edge.
            first = last = following[0]
        elif not is_width:
            last = min(last, first + self._longest_span)
        traces = [line.around(first) for line in lines]
        return Surroundings(self._place(finding), (first, last), is_width, traces)


def named_frames(places: Iterable[Sequence[Place | Finding]]) -> Iterator[int]:
    """The frame of each finding's first place, then of each one's second, and so on."""
    for rank in zip_longest(*places):
        yield from (place.frame for place in rank if place)


def _gravity(finding: Finding) -> int:
    return _GRAVITY[finding.fault.severity]
