"""Where the pixels begin in a frame whose start is cut. They are counted back from its end."""

from .symbols import to_number

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..pixel_format import PixelFormat

# So many bits of a header's check hold by chance in under one cut frame of a hundred.
_TELLING_BITS = 8


class CutBits:
    """The length of a first frame whose start is cut, from a caller that has looked ahead.

    `recorded` is 0 if no frame is cut. `next_frame` is the length of the whole one after it, or
    None if that was not seen.
    """

    def __init__(self, recorded: "int", next_frame: "int | None" = None) -> "None":
        self.recorded = recorded
        self.next_frame = next_frame

    def is_aligned(self, format: "PixelFormat") -> "bool":
        """Some drivers send no trailer, and only a whole frame shows whether this one does."""
        ends = (0, format.trailer_bits)
        return self.recorded > 0 and (not format.trailer or self._after_pixels(format) in ends)

    def lead(self, format: "PixelFormat") -> "int":
        """The bits before the first whole pixel, if none of them is a header's."""
        trailer_bits = 0 if self._after_pixels(format) == 0 else format.trailer_bits
        return (self.recorded - trailer_bits) % format.bits if self.recorded else 0

    def lead_past_header(self, format: "PixelFormat", symbols: "bytes") -> "int":
        """The same by the frame's first bits, of which a whole pixel's worth may be a header's.

        In doubt they are taken for that: one more LED is cut, and none is shown that was not sent.
        """
        lead, header = self.lead(format), format.header
        if not header or not header.checked or not self.recorded:
            return lead
        # If the next frame is as long, this much of the header was recorded.
        longest = header.bits - max((self.next_frame or 0) - self.recorded, 0)
        rests = range(lead + format.bits, min(header.bits, len(symbols)) + 1, format.bits)
        for rest in reversed(rests):
            # The first pulse may be cut too, so it is left out of the check.
            known = symbols[int(rest > header.bits // 2) : rest]
            telling = len(known) - header.bits // 2 >= _TELLING_BITS
            if (telling or rest <= longest) and header.may_end_with(to_number(known), len(known)):
                return rest
        return lead

    def _after_pixels(self, format: "PixelFormat") -> "int | None":
        if self.next_frame is None:
            return None
        return (self.next_frame - format.header_bits) % format.bits
