"""The forwarding check: each LED must pass on the frame, less its own pixel."""
