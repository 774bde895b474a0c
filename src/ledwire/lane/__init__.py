"""One lane, fed a block at a time: from edges to measurements, without I/O."""
