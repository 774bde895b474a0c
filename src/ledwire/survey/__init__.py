"""From a capture to a plan for each lane: its channels, chip, clock and alignment."""
