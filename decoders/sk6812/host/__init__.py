"""The parts of the sigrok decoder around the protocol: its options, its loop and its output."""
