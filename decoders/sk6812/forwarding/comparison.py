"""One probe against the one before it, for the length of one frame.

The later probe must show the earlier one's bits from some offset on. After a clean start that
offset is known. After a cut start it is not, and a flaw is proven only when no offset that the
capture allows can explain what was seen. A header is passed on in place of the bits that
stand at that offset.
"""

from ..protocol.straddle import is_beside_the_threshold, straddlers
from ..protocol.symbols import BETWEEN, first_ambiguous, first_difference
from .bit_buffer import PATIENCE_BITS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..protocol.timing import Timing
    from .bit_buffer import Run

DIFFERS = "differs"
MISSING = "missing"
EXTRA = "extra"
EARLY = "early"

_DELAY_BITS = 8


class Flaw:
    """The first thing wrong. `bit`, `value` and `span` are those of the earlier probe."""

    def __init__(self, kind: "str", bit: "int", value: "int", span: "tuple[int, int]") -> "None":
        self.kind = kind
        self.bit = bit
        self.value = value
        self.span = span


class Comparison:
    """`compared` bits of `down` agree with `up`; they are `doubted` if some could be either.

    `din_judge` is that of `up`, if that is DIN.
    """

    def __init__(
        self,
        up: "Run",
        down: "Run",
        skip: "int",
        clean_start: "bool",
        header_bits: "int",
        din_timing: "Timing | None",
    ) -> "None":
        self._din_timing = din_timing
        self._straddlers = None  # type: set[int] | None
        self._up = up
        self._down = down
        self._skip = skip
        self._header_bits = header_bits
        self._clean_start = clean_start
        self.offsets = [skip] if clean_start else []
        self.compared = 0
        self.doubted = False
        self.flaw = None  # type: Flaw | None

    def needs(self, run: "Run") -> "int":
        """The first bit of a run that may still be looked at."""
        if self.flaw or self._up.early or self._up.silent:
            return run.count
        offset = self.offsets[0] if run is self._up and self.offsets else 0
        return min(self.compared + offset, run.count) - _DELAY_BITS

    def keep_up(self, dropped: "int") -> "None":
        """Work through a long frame."""
        up, down = self._up, self._down
        waiting = max(up.count - self._skip - dropped, down.count) - self.compared
        if self.flaw or waiting < PATIENCE_BITS or self._settled():
            return
        self._allow_offsets(dropped)
        self._narrow(min(down.count, up.count - self.offsets[-1]))
        if not self.flaw:
            if up.count - self.offsets[-1] - down.count >= PATIENCE_BITS // 2:
                self.flaw = self._flaw(MISSING, self.offsets[-1] + down.count)
            elif down.count - up.count >= PATIENCE_BITS // 2:
                self.flaw = self._flaw(EXTRA, up.count)

    def conclude(self, dropped: "int", due_by: "int | None") -> "None":
        """Finish. If the capture cut the frame's end, only bits that fell by `due_by` were due."""
        if self._settled():
            return
        self._allow_offsets(dropped)
        up, down = self._up, self._down
        if self.offsets == [up.count - down.count]:
            # What nearly every frame comes to: one offset, and the right length for it.
            self._narrow(down.count)
            return
        flaws = {offset: self._flaw_at_end(offset, due_by) for offset in self.offsets}
        self.offsets = [offset for offset in self.offsets if not flaws[offset]]
        if self.offsets:
            self._accept(min(down.count, up.count - self.offsets[0]))
        elif due_by is None and flaws.get(up.count - down.count):
            self.flaw = flaws[up.count - down.count]
        else:
            self.flaw = _furthest([flaw for flaw in flaws.values() if flaw])

    def lag(self) -> "float | None":
        """The mean delay in ticks of the last bits compared, where they pair in only one way."""
        if self.flaw or len(self.offsets) != 1 or not self.compared:
            return None
        start, stop, offset = max(self.compared - _DELAY_BITS, 0), self.compared, self.offsets[0]
        sent = self._up.sum_of_rises(start + offset, stop + offset)
        return (self._down.sum_of_rises(start, stop) - sent) / (stop - start)

    def passed_bit(self) -> "tuple[int, tuple[int, int]]":
        """Where `lag` is known: an early bit of the earlier probe, and its rise on each probe."""
        at = self.compared - 1 if self._up.kept_from or self._down.kept_from else 0
        at = max(at, min(self._header_bits, self.compared - 1))
        bit = at + self.offsets[0]
        return bit, (self._up.span(bit)[0], self._down.span(at)[0])

    def _allow_offsets(self, dropped: "int") -> "None":
        if not self.offsets:
            self.offsets = list(range(min(self._skip + dropped, self._up.count) + 1))

    def _settled(self) -> "bool":
        """Whether there is nothing more to find out."""
        if self._up.early or self._up.silent:
            # The probe before is to blame, and what this one should show is anyone's guess.
            return True
        if self._down.early and not self.flaw:
            self.flaw = Flaw(EARLY, 0, 0, self._down.early_span)
        return self.flaw is not None

    def _narrow(self, stop: "int") -> "None":
        if len(self.offsets) == 1:
            start, offset = self.compared, self.offsets[0]
            seen = self._down.symbols(start, stop)
            if stop > start and seen == self._due(start, stop, offset):
                self.doubted |= first_ambiguous(seen) is not None
                self.compared = stop
                return
        flaws = [self._difference(offset, stop) for offset in self.offsets]
        if all(flaws):
            self.flaw = _furthest([flaw for flaw in flaws if flaw])
        else:
            self.offsets = [self.offsets[at] for at, flaw in enumerate(flaws) if not flaw]
            self._accept(stop)

    def _accept(self, stop: "int") -> "None":
        if stop > self.compared:
            offset = self.offsets[0]
            sent = self._due(self.compared, stop, offset)
            seen = self._down.symbols(self.compared, stop)
            if sent != seen:
                self.doubted |= sent.translate(_PLAIN) != seen.translate(_PLAIN)
            self.doubted |= first_ambiguous(seen) is not None
            self.compared = stop

    def _difference(self, offset: "int", stop: "int") -> "Flaw | None":
        start = self.compared
        if stop <= start:
            return None
        sent = self._due(start, stop, offset)
        seen = self._down.symbols(start, stop)
        at = first_difference(sent, seen)
        if at is not None and self._may_be_misread(start + offset + at):
            for bit in range(at, len(sent)):
                sent[bit] |= BETWEEN * self._may_be_misread(start + offset + bit)
            at = first_difference(sent, seen)
        if at is None:
            return None
        return self._flaw(DIFFERS, start + at + (offset if start + at >= self._header_bits else 0))

    def _may_be_misread(self, bit: "int") -> "bool":
        """Whether sampling may have put this high of DIN on the wrong side of the threshold."""
        timing, high = self._din_timing, self._high(bit)
        if timing is None or not is_beside_the_threshold(high, timing):
            return False
        if self._straddlers is None:
            bits = range(max(self._up.kept_from, not self._clean_start), self._up.count)
            self._straddlers = straddlers(set(map(self._high, bits)), timing)
        return high in self._straddlers

    def _high(self, bit: "int") -> "int":
        rise, fall = self._up.span(bit)
        return fall - rise

    def _due(self, start: "int", stop: "int", offset: "int") -> "bytearray":
        """What the later probe must show as its bits from `start` to `stop`."""
        due = self._up.symbols(start + offset, stop + offset)
        if start < self._header_bits:
            # After a cut start, any of these may be the header, which may not have been seen.
            source = self._up if self._clean_start else self._down
            header = source.symbols(start, min(stop, self._header_bits))
            due[: len(header)] = header
        return due

    def _flaw_at_end(self, offset: "int", due_by: "int | None") -> "Flaw | None":
        up, down = self._up, self._down
        due = max(up.count - offset, 0)
        flaw = self._difference(offset, min(down.count, due))
        if flaw or down.count == due:
            return flaw
        if down.count > due:
            # An LED's 0 can be over before the high that caused it is.
            excused = due_by is not None and down.count == due + 1 and offset <= up.count
            return None if excused else self._flaw(EXTRA, up.count)
        flaw = self._flaw(MISSING, offset + down.count)
        return flaw if due_by is None or flaw.span[1] <= due_by else None

    def _flaw(self, kind: "str", bit: "int") -> "Flaw":
        up = self._up
        if bit < up.count:
            return Flaw(kind, bit, up.symbols(bit, bit + 1)[0] & 1, up.span(bit))
        return Flaw(kind, bit, 0, self._down.span(self._down.count - 1))


def _furthest(flaws: "list[Flaw]") -> "Flaw":
    return max(flaws, key=lambda flaw: flaw.bit)


# Keeps a symbol's value and whether it is ambiguous.
_PLAIN = bytes(symbol & 3 for symbol in range(256))
