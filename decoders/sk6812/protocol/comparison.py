"""One probe against the one before it, for the length of one frame.

The later probe must show the earlier one's bits from some offset on. After a clean start that
offset is known. After a cut start it is not, and a flaw is proven only when no offset that the
capture allows can explain what was seen.
"""

from .symbols import first_ambiguous, first_difference

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

DIFFERS = "differs"
MISSING = "missing"
EXTRA = "extra"
EARLY = "early"

# A frame that goes on for longer than this is compared as it comes, and not at its end.
_PATIENCE_BITS = 1 << 16
_DELAY_BITS = 8


class Run:
    """The bits that one line carried in a frame.

    `early` counts those before the frame began. A run is `silent` if bits were due and none came.
    """

    def __init__(self) -> "None":
        self.count = 0
        self.early = 0
        self.early_span = (0, 0)
        self.silent = False
        self._kept_from = 0
        self._symbols = bytearray()
        self._times = []  # type: list[tuple[int, Sequence[int], Sequence[int]]]

    def add(self, symbols: "bytes", rises: "Sequence[int]", falls: "Sequence[int]") -> "None":
        self._times.append((self.count, rises, falls))
        self._symbols += symbols
        self.count += len(symbols)

    def add_early(self, count: "int", span: "tuple[int, int]") -> "None":
        if not self.early:
            self.early_span = span
        self.early += count

    def symbols(self, start: "int", stop: "int") -> "bytearray":
        return self._symbols[start - self._kept_from : stop - self._kept_from]

    def span(self, bit: "int") -> "tuple[int, int]":
        first, rises, falls = next(part for part in reversed(self._times) if part[0] <= bit)
        return rises[bit - first], falls[bit - first]

    def sum_of_rises(self, start: "int", stop: "int") -> "int":
        total = 0
        for first, rises, _ in reversed(self._times):
            if first < stop:
                total += sum(rises[max(start - first, 0) : stop - first])
            if first <= start:
                break
        return total

    def forget(self, before: "int") -> "None":
        if before - self._kept_from >= _PATIENCE_BITS // 2:
            del self._symbols[: before - self._kept_from]
            self._kept_from = before
            self._times = [part for part in self._times if part[0] + len(part[1]) > before]


class Flaw:
    """The first thing wrong. `bit`, `value` and `span` are those of the earlier probe."""

    def __init__(self, kind: "str", bit: "int", value: "int", span: "tuple[int, int]") -> "None":
        self.kind = kind
        self.bit = bit
        self.value = value
        self.span = span


class Comparison:
    """`compared` bits of `down` agree with `up`; they are `doubted` if some could be either."""

    def __init__(self, up: "Run", down: "Run", skip: "int", clean_start: "bool") -> "None":
        self._up = up
        self._down = down
        self._skip = skip
        self._offsets = [skip] if clean_start else []
        self.compared = 0
        self.doubted = False
        self.flaw = None  # type: Flaw | None
        self.blamed = False

    def needs(self, run: "Run") -> "int":
        """The first bit of a run that may still be looked at."""
        if self.flaw or self._up.early or self._up.silent:
            return run.count
        offset = self._offsets[0] if run is self._up and self._offsets else 0
        return min(self.compared + offset, run.count) - _DELAY_BITS

    def keep_up(self, dropped: "int") -> "bool":
        """Work through a long frame. Returns whether that has just shown a flaw."""
        up, down = self._up, self._down
        waiting = max(up.count - self._skip - dropped, down.count) - self.compared
        if self.flaw or waiting < _PATIENCE_BITS:
            return False
        if self._settled():
            return self.flaw is not None
        self._allow_offsets(dropped)
        self._narrow(min(down.count, up.count - self._offsets[-1]))
        if not self.flaw:
            if up.count - self._offsets[-1] - down.count >= _PATIENCE_BITS // 2:
                self.flaw = self._flaw(MISSING, self._offsets[-1] + down.count)
            elif down.count - up.count >= _PATIENCE_BITS // 2:
                self.flaw = self._flaw(EXTRA, up.count)
        return self.flaw is not None

    def conclude(self, dropped: "int", due_by: "int | None") -> "None":
        """Finish. If the capture cut the frame's end, only bits that fell by `due_by` were due."""
        if self._settled():
            return
        self._allow_offsets(dropped)
        up, down = self._up, self._down
        if self._offsets == [up.count - down.count]:
            # What nearly every frame comes to: one offset, and the right length for it.
            self._narrow(down.count)
            return
        flaws = {offset: self._flaw_at_end(offset, due_by) for offset in self._offsets}
        self._offsets = [offset for offset in self._offsets if not flaws[offset]]
        if self._offsets:
            self._accept(min(down.count, up.count - self._offsets[0]))
        elif due_by is None and flaws.get(up.count - down.count):
            self.flaw = flaws[up.count - down.count]
        else:
            self.flaw = _furthest([flaw for flaw in flaws.values() if flaw])

    def lag(self) -> "float | None":
        """The mean delay in ticks of the last bits compared, where they pair in only one way."""
        if self.flaw or len(self._offsets) != 1 or not self.compared:
            return None
        start, stop, offset = max(self.compared - _DELAY_BITS, 0), self.compared, self._offsets[0]
        sent = self._up.sum_of_rises(start + offset, stop + offset)
        return (self._down.sum_of_rises(start, stop) - sent) / (stop - start)

    def _allow_offsets(self, dropped: "int") -> "None":
        if not self._offsets:
            self._offsets = list(range(min(self._skip + dropped, self._up.count) + 1))

    def _settled(self) -> "bool":
        """Whether there is nothing more to find out."""
        if self._up.early or self._up.silent:
            # The probe before is to blame, and what this one should show is anyone's guess.
            return True
        if self._down.early and not self.flaw:
            self.flaw = Flaw(EARLY, 0, 0, self._down.early_span)
        return self.flaw is not None

    def _narrow(self, stop: "int") -> "None":
        if len(self._offsets) == 1:
            start, offset = self.compared, self._offsets[0]
            seen = self._down.symbols(start, stop)
            if stop > start and seen == self._up.symbols(start + offset, stop + offset):
                self.doubted |= first_ambiguous(seen) is not None
                self.compared = stop
                return
        flaws = [self._difference(offset, stop) for offset in self._offsets]
        if all(flaws):
            self.flaw = _furthest([flaw for flaw in flaws if flaw])
        else:
            self._offsets = [self._offsets[at] for at, flaw in enumerate(flaws) if not flaw]
            self._accept(stop)

    def _accept(self, stop: "int") -> "None":
        if stop > self.compared:
            offset = self._offsets[0]
            sent = self._up.symbols(self.compared + offset, stop + offset)
            seen = self._down.symbols(self.compared, stop)
            if sent != seen:
                self.doubted |= sent.translate(_PLAIN) != seen.translate(_PLAIN)
            self.doubted |= first_ambiguous(seen) is not None
            self.compared = stop

    def _difference(self, offset: "int", stop: "int") -> "Flaw | None":
        start = self.compared
        if stop <= start:
            return None
        sent = self._up.symbols(start + offset, stop + offset)
        at = first_difference(sent, self._down.symbols(start, stop))
        return None if at is None else self._flaw(DIFFERS, start + offset + at)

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
