"""The causes that only an analog trace shows."""
