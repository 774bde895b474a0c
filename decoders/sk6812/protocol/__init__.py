"""The protocol without I/O: bits in, events out."""
