"""When it is open whether the LEDs of a link latched, and what they may then be owed."""

from ..chips import SAFE_RESET_NS
from ..protocol.clock import CRYSTAL_PPM
from .latching import FULL, Latching, Progress, after_a_pause, shortest_pause

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..protocol.timing import Timing
    from .passage import Crossing, Passage


class SecondLook:
    """For a link of `hops` LEDs. `full` says that the last frame gave each of them its pixel."""

    def __init__(self, timing: "Timing", hops: "int", hops_from_din: "int") -> "None":
        self.full = True
        self._timing = timing
        self._hops = hops
        self._kept = timing.settings.format.kept_bits
        self._pause = shortest_pause(timing, hops_from_din)
        self.full_reset = timing.clock.first_above(timing.chip.reset_ns, CRYSTAL_PPM)
        # The dies that are sold under an old name need longer than its datasheet says.
        safe_reset = timing.clock.last_below(SAFE_RESET_NS, CRYSTAL_PPM) + 1
        self._sure_reset = max(self.full_reset, safe_reset)

    def begin(self, passage: "Passage", crossing: "Crossing", dropped: "int") -> "Latching | None":
        """From where the comparison stands; None if no low leaves anything open."""
        clean_start, skip = passage.frame.clean_start, self._hops * self._kept
        short_reset = clean_start and passage.low_before < self._sure_reset
        if not short_reset and self._timing.rulings.longest_low < self._pause:
            return None
        if crossing.up.kept_from or crossing.down.kept_from:
            compared, offsets = crossing.comparison.compared, crossing.comparison.offsets
            if (
                not offsets
                or compared < crossing.down.kept_from
                or compared + offsets[0] <= crossing.up.kept_from
            ):
                return None  # the comparison gave up earlier, and its bits are gone
            owed = sum(1 << offset - offsets[0] for offset in offsets)
            start = Progress(compared + offsets[0], compared, owed, owed)
        elif not clean_start:
            anything = (2 << skip + dropped) - 1
            start = Progress(0, 0, anything, anything)
        else:
            owed = self._owed_after_a_short_reset(passage, skip) if short_reset else 1 << skip
            start = Progress(0, 0, owed, 1 << skip)
        return Latching(crossing.up, crossing.down, self._hops, self._timing, start)

    def _owed_after_a_short_reset(self, passage: "Passage", skip: "int") -> "int":
        if not passage.follows_a_frame:
            # The recording may begin in a pause, before the LEDs have their pixels. Then the
            # frame lacks as many bits as they had taken.
            frame = passage.frame
            is_piece = not frame.clean_end or frame.bits % self._kept
            if is_piece and passage.low_before < self.full_reset:
                return (2 << skip) - 1
            return after_a_pause(FULL, self._hops, self._kept)
        return after_a_pause(FULL, self._hops, self._kept) if self.full else (2 << skip) - 1
