"""Causes at the probes and in the LEDs before them. Each `fit` takes the `Evidence`."""
