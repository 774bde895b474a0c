"""ISO 8601 times become seconds, whether or not their rows line up."""

from datetime import datetime

import pytest

from ledwire.formats.text.dialect import dates_to_seconds


@pytest.mark.parametrize("quote", ["", '"'])
@pytest.mark.parametrize(
    "rows",
    [
        {"01T00:00:09.999999999Z": "9.999999999", "01T00:00:10.000000042Z": "10.000000042"},
        {
            "01T00:00:01.0001": "1.0001",
            "01T00:00:01.0002": "1.0002",
            "02T00:00:01.0003": "86401.0003",
        },
        {"01T02:00:01.0001+02:00": "1.0001", "01T02:00:01.0002+01:00": "3601.0002"},
        {"01T00:00:02.0001": "2.0001", "01T00:00:01.0002": "1.0002", "01T00:00:02.0003": "2.0003"},
        {"01T00:00:01.00001": "1.00001", "01T00:00:01.0001": "1.0001", "01T00:00:02": "2.0"},
        {"01T00:00:01.00001": "1.00001", "01T00:00:02.0001Z": "2.0001"},
        {"01T00:00:01.0001": "1.0001", "77T00:00:01.0002": "2026-01-77T00:00:01.0002"},
    ],
)
def test_each_row_gets_its_own_second_and_keeps_every_digit(rows, quote):
    dated = "".join(f"{quote}2026-01-{date}{quote},1\n" for date in rows)
    plain = "".join(f"{quote}{seconds}{quote},1\n" for seconds in rows.values())
    assert dates_to_seconds(dated.encode(), datetime(2026, 1, 1)).decode() == plain
