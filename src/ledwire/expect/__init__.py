"""`--expect`: the frames that were sent, and how the capture differs from them."""
