"""The forwarding check: each LED must keep its own pixel and pass on the rest of the frame.

`chain` sorts the bits of each line into frames, `match` compares neighbouring lines, and `verdict`
decides what the comparison proves. docs/inside-forwarding.md has a worked example.
"""
