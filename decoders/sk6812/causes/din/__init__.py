"""Causes in the signal on DIN. Each `fit` takes a `Signal`, and gives it back repaired."""
