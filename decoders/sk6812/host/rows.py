# TEMPORARY
from .annotations import ANNOTATIONS, ROWS

__all__ = ["ANNOTATIONS", "ROWS"]
