"""Truth files, and the comparison of a capture with one. `testing` and `capture` use them."""
