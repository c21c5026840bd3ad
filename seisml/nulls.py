"""What counts as no data in any file: NaN, or a value as large as vendors' nulls."""

from typing import Any

NULL_FROM = 1e29


def is_known(values: Any) -> Any:
    """For a number, or each value of an array."""
    return abs(values) < NULL_FROM
