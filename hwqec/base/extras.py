"""Checks that an optional package is installed, and turns rows of JSON into a pandas table."""

import re
from collections.abc import Collection, Iterable
from importlib.metadata import requires
from importlib.util import find_spec
from typing import Any

from hwqec.base.errors import HwqecError
from hwqec.base.files import Json


def require_extra(extra: str, module: str, purpose: str) -> None:
    """Raise unless `module` is installed.

    The hint names the extra's packages themselves, which works however hwqec was installed.
    """
    try:
        is_there = find_spec(module) is not None
    except ImportError:
        is_there = False
    if not is_there:
        marked = [line for line in requires("hwqec") or () if re.search(rf"""extra == ["']{extra}["']""", line)]
        packages = " ".join(f'"{line.partition(";")[0].strip()}"' for line in marked) or module
        raise HwqecError(f"{purpose} needs hwqec's {extra} extra. Install it with: pip install {packages}")


def data_frame(rows: Iterable[Json], without: Collection[str] = ()) -> Any:
    """Return rows of JSON as a pandas table, leaving out the keys in `without`.

    An interval becomes two columns, `interval_low` and `interval_high`, and a nested object one for each key.
    """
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
