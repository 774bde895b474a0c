"""The limits on input, and the errors that several readers share.

The limits are far above real use. They make sure that a broken file is refused before it fills the
memory.
"""

from ledwire.errors import LedwireError

MAX_LINE_BYTES = 1 << 20
# The text above the first row of a table.
MAX_TITLE_BYTES = 256 << 10
MAX_METADATA_BYTES = 16 << 20
MAX_CHANNELS = 4096
# Far more than MAX_CHANNELS, because a simulator dumps every net of a design.
MAX_VCD_CHANNELS = 200_000
# Keeps sums and differences of ticks within 64 bits.
MAX_TICK = 1 << 62


def check_channels(count: int, source: object, limit: int = MAX_CHANNELS) -> None:
    if count > limit:
        raise LedwireError(
            f"{source} has more than {limit} channels: save only those that you need"
        )


def check_metadata(size_bytes: int, source: object) -> None:
    if size_bytes > MAX_METADATA_BYTES:
        raise LedwireError(
            f"{source} has more than {MAX_METADATA_BYTES >> 20} MiB of header: "
            "save it again with only the channels that you need"
        )


def corrupt(source: object, why: str) -> LedwireError:
    return LedwireError(f"{source} is cut off or corrupt ({why}): copy or save the capture again")


def no_samples(source: object) -> LedwireError:
    return LedwireError(f"{source} holds no samples: record the capture again")


def valid_text(name: str) -> str:
    """Return a name from JSON without unpaired surrogates, which cannot be printed."""
    return name.encode(errors="replace").decode()
