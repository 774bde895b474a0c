"""Sorting the bits of every probe into the frames of DIN, so that each link can be checked.

Bits are assigned by their time, never by counting frames, because a short frame does not reach a
probe far down the strip. All times are in ticks.
"""

import bisect
import collections

from ..protocol.events import Listener
from . import bit_buffer
from .bit_buffer import ChainFrame
from .verdict import LinkCheck

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..protocol.events import Bits, Frame
    from ..protocol.widths import Timing

# How late a bit may reach a probe and still count as the same bit. This is far more than any real
# delay, and well under the time that an LED needs for its own pixel, so frames cannot be confused.
_LATE_NS = 5000
_LATE_PER_HOP_NS = 4000


class ForwardingCheck(Listener):
    """Listens to DIN and to each probe, given as (channel, hops) in rising order of hops.

    It must get DIN's events before the probes' events of the same time. The `listeners` get its
    findings, and a `Forwarded` for each frame and probe.
    """

    def __init__(
        self,
        timing: "Timing",
        din: "str",
        probes: "Sequence[tuple[str, int]]",
        *listeners: "Listener"  # Python 3.4 takes no comma here
    ) -> "None":  # fmt: skip
        lines = [(din, 0)] + list(probes)
        self._latch = timing.latch
        self._listeners = listeners
        self._channels = [channel for channel, _ in lines]
        self._late = [timing.clock.ticks(_LATE_NS + _LATE_PER_HOP_NS * hops) for _, hops in lines]
        self._links = [
            LinkCheck(timing, n, lines[n - 1], lines[n], max(late, timing.latch), listeners)
            for n, late in enumerate(self._late[1:], 1)
        ]
        self._longest_wait = self._links[-1].wait
        # The frames that have no verdict yet, oldest first.
        self._open = collections.deque()  # type: collections.deque[ChainFrame]
        # For each link, those of them that the probe's next bit can belong to.
        self._candidates = [collections.deque(self._open) for _ in probes]
        self._latest = None  # type: ChainFrame | None
        # For each probe that had bits outside any frame: their number, and the first one's edges.
        self._outside = {}  # type: dict[int, tuple[int, tuple[int, int]]]
        # The recording began or resumed at the first tick, and is known to reach the second.
        self._origin = self._known_until = 0

    @property
    def deadline(self) -> "int | None":
        """The time at which `advance` can give a verdict on the oldest frame, if it has ended."""
        if self._open and self._open[0].frame.clean_end:
            return self._open[0].frame.end + self._longest_wait
        return None

    def began(self, frame: "Frame") -> "None":
        if frame.channel != self._channels[0]:
            return
        before = self._latest
        if before and before.frame.start >= self._origin:
            before.low_after = frame.start - before.frame.end
            bits = ChainFrame(frame, len(self._links), before.low_after, True)
        else:
            bits = ChainFrame(frame, len(self._links), frame.start - self._origin, False)
        while self._outside:
            probe, (count, span) = self._outside.popitem()
            bits.lines[probe].add_early(count, span)
        self._open.append(bits)
        for candidates in self._candidates:
            candidates.append(bits)
        self._latest = bits

    def received(self, bits: "Bits") -> "None":
        probe = self._channels.index(bits.frame.channel)
        symbols, rises, falls = bits.symbols, bits.rises, bits.falls
        if falls[-1] > self._known_until:
            self._known_until = falls[-1]
        if probe:
            self._assign(probe, symbols, rises, falls)
        else:
            self._open[-1].lines[0].add(symbols, rises, falls)

    def ended(self, frame: "Frame") -> "None":
        if frame.clean_end and frame.end + self._latch > self._known_until:
            self._known_until = frame.end + self._latch

    def advance(self, now: "int") -> "None":
        """Give the verdicts that are due. Every line's bits that fell before `now` have come."""
        frames = self._open
        while frames:
            frame = frames[0].frame
            if not frame.clean_end or frame.end + self._longest_wait > now:
                break
            self._conclude(frames.popleft(), None)
        if len(frames) == 1 and now >= self._origin + self._late[-1]:
            lines = frames[0].lines
            if max([line.count for line in lines]) >= bit_buffer.LONG_FRAME_BITS:
                self._catch_up(frames[0])

    def finish(self) -> "None":
        """Give all remaining verdicts. The recording has stopped, for good or until `resume`."""
        while self._open:
            bits = self._open.popleft()
            if bits.frame.bits:
                self._conclude(bits, self._known_until)
        for probe, (count, span) in sorted(self._outside.items()):
            inherited = probe - 1 in self._outside or (probe > 1 and self._links[probe - 2].flat)
            if self._latest and not inherited:
                self._links[probe - 1].report_bits_after(self._latest.frame, count, span)

    def resume(self, origin: "int") -> "None":
        """Start again at this tick, after a gap in the recording."""
        self._origin = self._known_until = origin
        self._outside.clear()
        for link in self._links:
            link.resume()
            self._candidates[link.probe - 1].clear()

    def _assign(
        self, probe: "int", symbols: "bytes", rises: "Sequence[int]", falls: "Sequence[int]"
    ) -> "None":
        """Put each of a probe's bits into the frame during which it fell."""
        link, candidates = self._links[probe - 1], self._candidates[probe - 1]
        done, count = 0, len(symbols)
        if falls[0] < self._origin + self._late[probe]:
            done = bisect.bisect_left(falls, self._origin + self._late[probe])
            link.bits_before_start += done
        while candidates:
            frame, line = candidates[0].frame, candidates[0].lines[probe]
            stop = count
            if frame.clean_end and falls[-1] >= frame.end + link.wait:
                until = frame.end + link.wait
                stop = 0 if falls[0] >= until else bisect.bisect_left(falls, until)
            if done < stop and falls[done] <= frame.start:
                early = bisect.bisect_right(falls, frame.start, done, stop)
                line.add_early(early - done, (rises[done], falls[done]))
                done = early
            if stop - done == count:
                line.add(symbols, rises, falls)  # the usual case, which needs no copy
                return
            if done < stop:
                line.add(symbols[done:stop], rises[done:stop], falls[done:stop])
                done = stop
            if done == count:
                return
            candidates.popleft()
        if done < count:
            before, span = self._outside.get(probe, (0, (rises[done], falls[done])))
            self._outside[probe] = (before + count - done, span)

    def _catch_up(self, bits: "ChainFrame") -> "None":
        """Check what has arrived of a long frame, and drop the bits that no link needs."""
        needed = [line.count for line in bits.lines]
        for link in self._links:
            of_up, needed[link.probe] = link.catch_up(bits)
            needed[link.probe - 1] = min(needed[link.probe - 1], of_up)
        for at, line in enumerate(bits.lines):
            line.drop_before(needed[at])

    def _conclude(self, bits: "ChainFrame", recorded_until: "int | None") -> "None":
        frame = bits.frame
        delay_ns = 0.0  # type: float | None
        for link in self._links:
            candidates = self._candidates[link.probe - 1]
            if candidates and candidates[0] is bits:
                candidates.popleft()
            # If the recording stops early, a bit is due only if it had the time to arrive.
            deadline = None
            if recorded_until is not None and (
                not frame.clean_end or frame.end + link.wait > recorded_until
            ):
                deadline = recorded_until - self._late[link.probe]
            result = link.conclude(bits, deadline, delay_ns)
            delay_ns = result.delay_ns
            for listener in self._listeners:
                listener.forwarded(result)
