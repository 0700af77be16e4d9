"""Rows of JSON as a pandas table."""

from collections.abc import Collection, Iterable
from typing import Any

from hwqec.base.extras import require_extra
from hwqec.base.files import Json


def data_frame(rows: Iterable[Json], without: Collection[str] = ()) -> Any:
    """An interval becomes two columns, `interval_low` and `interval_high`, and a nested object one for each key."""
    require_extra("pandas", "pandas", "to_dataframe()")
    import pandas

    return pandas.DataFrame([_flat(row, without) for row in rows])


def _flat(row: Json, without: Collection[str], prefix: str = "") -> Json:
    cells: Json = {}
    for key, value in row.items():
        if key in without:
            continue
        if isinstance(value, dict):
            cells |= _flat(value, without, f"{prefix}{key}_")
        elif key.endswith("interval"):
            cells[f"{prefix}{key}_low"], cells[f"{prefix}{key}_high"] = value or (None, None)
        else:
            cells[prefix + key] = value
    return cells
