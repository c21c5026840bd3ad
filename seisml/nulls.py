"""What counts as no data in any file: NaN, or a value as large as vendors' nulls."""

from typing import Any

NULL_FROM = 1e29
# Null values that other programs use, often undeclared. Any of them can also be a real value.
USUAL_NULLS = (
    -999.25, -999.0, -999.9, -999.99, -9999.0, -9999.25, -9999.9, -9999.99, -99999.0, -999999.0,
    999.25, 999.99, 9999.0, 9999.99, 99999.0, 999999.0, 9999900.0,
)  # fmt: skip


def is_known(values: Any) -> Any:
    """Say whether a number, or each value of an array, is data rather than NaN or a huge null."""
    return abs(values) < NULL_FROM
