"""Writes decoded frames and reports in each output format."""
