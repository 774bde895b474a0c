"""Times in ISO 8601, rewritten as seconds since an epoch.

Only whole seconds go through `datetime`, which would drop the nanoseconds.
"""

import re
from datetime import datetime, timedelta

import numpy as np

_ISO = re.compile(
    rb"(\d{4}-\d\d-\d\d)[Tt ](\d\d:\d\d:\d\d)(?:[.,](\d{4,}))?(?:[Zz]|([-+]\d\d):?(\d\d))?"
)


def find_epoch(lines: list[bytes], body: list[bytes]) -> datetime | None:
    """The first date in these lines, if most of those of the `body` have one."""
    if 2 * sum(bool(_ISO.search(line)) for line in body) < len(body):
        return None
    dates = (_date(match) for line in lines if (match := _ISO.search(line)) and match[3])
    return next(filter(None, dates), None)


def dates_to_seconds(data: bytes, epoch: datetime) -> bytes:
    return _second_by_second(data, epoch) or _date_by_date(data, epoch)


def _second_by_second(data: bytes, epoch: datetime) -> bytes | None:
    """Saleae's rows are equally long, and those of one second differ in no part of their date."""
    width = data.find(b"\n") + 1
    first = _ISO.search(data, 0, width)
    if not first or not first[3] or first.start() > 1 or len(data) % width or width == len(data):
        return None
    sizes = np.diff([0, *first.span(3), first.end(), width])
    parts = zip(("date", "decimals", "zone", "rest"), sizes, strict=True)
    rows = np.frombuffer(data, [(name, f"V{size}") for name, size in parts])
    text = np.frombuffer(data, np.uint8)
    differs = text[width:] != text[:-width]
    differs &= np.tile(np.repeat([True, False, True, False], sizes), len(rows) - 1)
    done = []
    for run in np.split(rows, np.unique(np.flatnonzero(differs) // width) + 1):
        match = _ISO.search(run[:1].tobytes())
        if not match or match.regs != first.regs or not (date := _date(match)):
            return None
        whole = match.string[: match.start()] + b"%d." % (date - epoch).total_seconds()
        kept = [(name, run.dtype[name]) for name in ("decimals", "rest")]
        plain = np.empty(len(run), [("whole", f"S{len(whole)}"), *kept])
        plain["whole"], plain["decimals"], plain["rest"] = whole, run["decimals"], run["rest"]
        done.append(plain.tobytes())
    return b"".join(done)


def _date_by_date(data: bytes, epoch: datetime) -> bytes:
    seconds: dict[tuple[bytes, ...], bytes] = {}

    def convert(match: re.Match[bytes]) -> bytes:
        key = match.group(1, 2, 4, 5)
        if key not in seconds:
            if not (date := _date(match)):
                return match[0]
            seconds[key] = b"%d." % (date - epoch).total_seconds()
        return seconds[key] + (match[3] or b"0")

    return _ISO.sub(convert, data)


def _date(match: re.Match[bytes]) -> datetime | None:
    """To the whole second, in UTC."""
    try:
        local = datetime.fromisoformat(f"{match[1].decode()}T{match[2].decode()}")
        hours = match[4] or b"+00"
        return local - timedelta(hours=int(hours), minutes=int(hours[:1] + (match[5] or b"0")))
    except (ValueError, OverflowError):
        return None
