"""Reads the start of a capture and makes a plan for each lane: its channels, chip and alignment.

`survey` is the entry point. `look_ahead` reads until every wire is classified, `sniff` tells LED
data from other signals, `pairing` finds which line is another's DOUT, and `lanes` combines that
with the channels' names. `frames` splits edges into frames for all of them.
"""
