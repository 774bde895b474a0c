"""TEMPORARY: import these from ledwire.survey.frames."""

from ledwire.survey.frames import ALIGNED_BITS, cut_frame_bits

__all__ = ["ALIGNED_BITS", "cut_frame_bits"]
