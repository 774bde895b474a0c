"""Known signatures: exact figures in a capture that point to one particular mistake.

Each adds one sentence to a fix. The comment above a row gives the signature. The last two are of
lines that carry no bits at all, so they are used where such a line is described.
"""

SIGNATURES = {
    # A pause after every 4096 SPI bytes.
    "spidev-split": (
        "The pause comes after 4096 SPI bytes, where Linux splits a transfer: raise spidev.bufsiz."
    ),
    # Everything is 2, 8 or 16 times too slow.
    "avr-clock": (
        "On an AVR, this factor points to the fuses (CKDIV8, or the internal oscillator) or to a "
        "wrong F_CPU."
    ),
    # The frame has the strip's number of bytes, modulo 256.
    "length-wraps": (
        "The missing bytes are a multiple of 256, so the length probably overflows an 8-bit "
        "variable: make that variable 16-bit."
    ),
    # A high is stretched at each SPI byte boundary.
    "mosi-idles-high": (
        "If this is SPI, MOSI probably idles high between bytes: change the SPI phase, or use DMA."
    ),
    # No reset, and the same few bits for ever.
    "circular-dma": (
        "The same few bits repeat for ever, as when a circular DMA is neither refilled nor stopped."
    ),
    # One long high in place of each frame.
    "one-long-high": (
        "One long high in place of each frame is typical of a wrong DMA word size, which makes the "
        "timer's compare value exceed its period."
    ),
    # Edges that are slower than a whole bit.
    "kilohm-resistor": (
        "Edges that take longer than a bit are typical of a series resistor of kilohms where it "
        "should be ohms."
    ),
}


def with_signature(remedy: "str", name: "str | None") -> "str":
    """Return the remedy, after the more specific sentence of this signature if there is one."""
    return "{} {}".format(SIGNATURES[name], remedy) if name else remedy
