import pytest

from sk6812.forwarding import bit_buffer


@pytest.fixture
def short_buffers(monkeypatch):
    """Make the forwarding check treat a frame of a few dozen LEDs as one that never ends."""
    monkeypatch.setattr(bit_buffer, "LONG_FRAME_BITS", 256)
