"""The rules on a pixel's levels, which few chips have: `overdrive`, and command pixels."""

from .events import NOTE, PLACES, WARNING, Fault, Finding
from .symbols import to_number

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ..fields import FieldLayout
    from .events import Bits
    from .widths import Timing


class LevelRules:
    """Call `judge` with the pixels of DIN as they come. Each finding goes to `report`."""

    def __init__(self, timing: "Timing", report: "Callable[[Finding], None]") -> "None":
        self._format = timing.settings.format
        self._grey_limit = timing.chip.grey_limit
        self._report = report
        # Of the findings that were reported with their place: the count, last frame and worst.
        self._placed = 0
        self._frame = -1
        self._worst = 0

    def judge(self, bits: "Bits") -> "None":
        if self._grey_limit:
            self._find_overdrive(bits, self._grey_limit)
        if self._format.command:
            self._find_commands(bits, self._format.command)

    def _find_overdrive(self, bits: "Bits", share: "float") -> "None":
        most = int(share * self._format.full)
        levels, step = self._format.levels(bits.colours), len(self._format.channels)
        pixels = zip(levels[0::step], levels[1::step], levels[2::step])  # noqa: B905
        over = [(at, max(rgb)) for at, rgb in enumerate(pixels) if all(rgb) and max(rgb) > most]

        def fault(at: "int", level: "int") -> "Fault":
            text = (
                "a pixel has all three colours lit and one at level {}, over the limit of {} "
                "({:.0f} %)".format(level, most, share * 100)
            )
            return Fault("overdrive", WARNING, text, "level {}".format(level), level)

        self._report_all(bits, over, fault)

    def _find_commands(self, bits: "Bits", command: "FieldLayout") -> "None":
        size, sync_bits = command.bits, command.fields[0].bits

        def fault(at: "int", _: "int") -> "Fault":
            numbers = command.numbers(to_number(bits.symbols[at * size : (at + 1) * size]))
            settings = [
                "{} {}".format(field.name, field.describe(number))
                for field, number in zip(command.fields[1:-1], numbers[1:])  # noqa: B905
            ]
            text = (
                "this chip takes a pixel that starts with {:x} as a command, which sets {}".format(
                    numbers[0], ", ".join(settings)
                )
            )
            return Fault("header", NOTE, text, "a command")

        found = [
            (at, 0)
            for at in range(len(bits.symbols) // size)
            if to_number(bits.symbols[at * size : at * size + sync_bits]) == command.sync
        ]
        self._report_all(bits, found, fault)

    def _report_all(
        self, bits: "Bits", pixels: "list[tuple[int, int]]", fault: "Callable[[int, int], Fault]"
    ) -> "None":
        """Report these (pixel, excess) pairs.

        The first few, each frame's first and the worst get a place. The rest are only counted.
        """
        size, rest = self._format.bits, []
        for at, excess in pixels:
            if self._placed < PLACES or excess > self._worst or bits.frame.index != self._frame:
                self._placed += 1
                self._frame, self._worst = bits.frame.index, max(self._worst, excess)
                self._report(self._finding(bits, at * size, fault(at, excess)))
            else:
                rest.append((at, excess))
        if rest:
            finding = self._finding(bits, rest[0][0] * size, fault(*rest[0]))
            # The decoder passes one pixel at a time, and shows every instance.
            is_one_pixel = len(bits.symbols) == size
            self._report(finding if is_one_pixel else finding.again(finding.fault, len(rest)))

    def _finding(self, bits: "Bits", bit: "int", fault: "Fault") -> "Finding":
        span = (bits.rises[bit], bits.falls[bit + self._format.bits - 1])
        return Finding(fault, bits.frame, bits.first + bit, span[0], span)
