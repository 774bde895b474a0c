"""The forwarding check: each probe must show what the one before it shows, less the LEDs between.

Bits of every probe are assigned to a frame of DIN by their time, never by counting frames. A
`Link` then holds each probe against its neighbour.
"""

import bisect
import collections

from ..protocol.events import Listener
from .bit_buffer import PATIENCE_BITS
from .link import Link
from .passage import Passage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..protocol.events import Bits, Frame
    from ..protocol.timing import Timing

# How late a bit may reach a probe and still be the same bit. It is far above any real delay, and
# well under the time in which an LED takes in its own pixel, so frames cannot be confused.
_LATE_NS = 5000
_LATE_PER_HOP_NS = 4000


class Chain(Listener):
    """Listens to DIN and to each probe, given as (channel, hops) in rising order of hops.

    It must hear DIN's events before the probes' events of the same time.
    """

    def __init__(
        self,
        timing: "Timing",
        din: "str",
        probes: "Sequence[tuple[str, int]]",
        *listeners: "Listener"  # Python 3.4 takes no comma here
    ) -> "None":  # fmt: skip
        lines = [(din, 0)] + list(probes)
        self._timing = timing
        self._listeners = listeners
        self._channels = [channel for channel, _ in lines]
        self._late = [timing.clock.ticks(_LATE_NS + _LATE_PER_HOP_NS * hops) for _, hops in lines]
        self._linger = [max(late, timing.latch) for late in self._late]
        self._probes = range(1, len(lines))
        self._links = [
            Link(timing, n, lines[n - 1], lines[n], self._linger[n], listeners)
            for n in self._probes
        ]
        self._passages = collections.deque()  # type: collections.deque[Passage]
        # For each probe, the passages that its next bit could belong to.
        self._awaiting = [collections.deque(self._passages) for _ in lines]
        self._latest = None  # type: Passage | None
        # Bits seen while DIN had no frame: how many, and the first one's edges.
        self._strays = {}  # type: dict[int, tuple[int, tuple[int, int]]]
        self._origin = self._horizon = 0

    @property
    def deadline(self) -> "int | None":
        """When the oldest frame will have had its time."""
        if self._passages and self._passages[0].frame.clean_end:
            return self._passages[0].frame.end + self._linger[-1]
        return None

    def began(self, frame: "Frame") -> "None":
        if frame.channel != self._channels[0]:
            return
        before = self._latest
        if before and before.frame.start >= self._origin:
            before.low_after = frame.start - before.frame.end
            passage = Passage(frame, self._links, before.low_after, True)
        else:
            passage = Passage(frame, self._links, frame.start - self._origin, False)
        for probe, (count, span) in self._strays.items():
            passage.runs[probe].add_early(count, span)
        self._strays.clear()
        self._passages.append(passage)
        for probe in self._probes:
            self._awaiting[probe].append(passage)
        self._latest = passage

    def received(self, bits: "Bits") -> "None":
        probe = self._channels.index(bits.frame.channel)
        symbols, rises, falls = bits.symbols, bits.rises, bits.falls
        self._horizon = max(self._horizon, falls[-1])
        if not probe:
            self._passages[-1].runs[0].add(symbols, rises, falls)
            return
        done = 0
        if falls[0] < self._origin + self._late[probe]:
            done = bisect.bisect_left(falls, self._origin + self._late[probe])
            self._links[probe - 1].dropped += done
        awaiting = self._awaiting[probe]
        while awaiting:
            frame, run = awaiting[0].frame, awaiting[0].runs[probe]
            stop = len(symbols)
            if frame.clean_end:
                until = frame.end + self._linger[probe]
                if falls[0] >= until:
                    stop = 0
                elif falls[-1] >= until:
                    stop = bisect.bisect_left(falls, until)
            if done < stop and falls[done] <= frame.start:
                early = bisect.bisect_right(falls, frame.start, done, stop)
                run.add_early(early - done, (rises[done], falls[done]))
                done = early
            if done < stop:
                run.add(symbols[done:stop], rises[done:stop], falls[done:stop])
                done = stop
            if done == len(symbols):
                return
            awaiting.popleft()
        if done < len(symbols):
            count, span = self._strays.get(probe, (0, (rises[done], falls[done])))
            self._strays[probe] = (count + len(symbols) - done, span)

    def ended(self, frame: "Frame") -> "None":
        if frame.clean_end:
            self._horizon = max(self._horizon, frame.end + self._timing.latch)

    def advance(self, now: "int") -> "None":
        """Every bit that fell before `now` has been received, on every line."""
        while self.deadline is not None and self.deadline <= now:
            self._conclude(self._passages.popleft(), None)
        if self._passages and now >= self._origin + self._late[-1]:
            passage = self._passages[-1]
            if any(run.count >= PATIENCE_BITS // 2 for run in passage.runs):
                for link in self._links:
                    link.keep_up(passage, now - self._late[link.probe])
                passage.forget()

    def finish(self) -> "None":
        """The recording stops, for good or until `resume`."""
        while self._passages:
            passage = self._passages.popleft()
            if passage.frame.bits:
                self._conclude(passage, self._horizon)
        for probe, (count, span) in sorted(self._strays.items()):
            inherited = probe - 1 in self._strays or (probe > 1 and self._links[probe - 2].silent)
            if self._latest and not inherited:
                self._links[probe - 1].blame_strays(self._latest.frame, count, span)

    def resume(self, origin: "int") -> "None":
        """The recording goes on at this tick."""
        self._origin = self._horizon = origin
        self._strays.clear()
        for link in self._links:
            link.dropped = 0
            self._awaiting[link.probe].clear()

    def _conclude(self, passage: "Passage", horizon: "int | None") -> "None":
        frame = passage.frame
        delay_ns = 0.0  # type: float | None
        for link in self._links:
            probe = link.probe
            if self._awaiting[probe] and self._awaiting[probe][0] is passage:
                self._awaiting[probe].popleft()
            # At a cut end, a bit was due only if the probe before showed it by this time.
            due_by = None
            if horizon is not None and (
                not frame.clean_end or frame.end + self._linger[probe] > horizon
            ):
                due_by = horizon - self._late[probe]
            result = link.conclude(passage, due_by, delay_ns)
            delay_ns = result.delay_ns
            for listener in self._listeners:
                listener.forwarded(result)
