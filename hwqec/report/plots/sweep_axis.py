"""What a sweep is plotted against: one numeric setting, or the swept settings as categories."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from hwqec.base.errors import HwqecError
from hwqec.base.files import Json
from hwqec.options.groups import BuildOptions, setting_text
from hwqec.report.plots import style
from hwqec.surgery.geometry import Size
from hwqec.sweeps.joining import SWEEP

SETTINGS = ("distance", "form", "rounds", "noise", *BuildOptions().values(), "decoder")
_NUMBERS = {"rounds": "total_rounds", "noise": "p", "distance": "distance"}
"""The label that holds a setting as a number."""
_WORDS = {
    "distance": "code distance",
    "dd": "dynamical decoupling",
    "measure": "mid-circuit measurement",
    "readout_repeats": "final readings",
    "ancilla_readings": "ancilla readings a round",
    "herald": "heralding",
}


@dataclass(frozen=True)
class SweepAxis:
    rows: Sequence[Json]
    """Each point's labels, with its decoder."""
    keys: tuple[str, ...]

    @classmethod
    def of(cls, rows: Sequence[Json], asked: str | None) -> "SweepAxis":
        present = [key for key in SETTINGS if all(key in row or _NUMBERS.get(key) in row for row in rows)]
        if asked is not None:
            key = {"total_rounds": "rounds", "p": "noise"}.get(asked, asked.replace("-", "_"))
            if key not in present:
                raise HwqecError(f"These points cannot be drawn against {asked}, only {', '.join(present)}.")
            return cls(rows, (key,))
        if "code" in rows[0]:
            return cls(rows, ("noise",))
        swept = [key for key in present if _is_swept(rows, key)]
        if numeric := [key for key in swept if cls(rows, (key,)).is_numeric]:
            return cls(rows, (max(numeric, key=lambda key: (len({row[key] for row in rows}), key != "distance")),))
        return cls(rows, tuple(swept) or (next((key for key in _NUMBERS if key in present), "decoder"),))

    @cached_property
    def is_numeric(self) -> bool:
        """Say whether the axis is one setting with numbers for values. Only then are points joined by a line."""
        key, *others = self.keys
        if others or not all(isinstance(row.get(_NUMBERS.get(key, "")), int | float) for row in self.rows):
            return False
        if key == "noise":  # a probability and a factor on a calibration share no axis
            return len({row.get("noise", "").partition(":")[0] for row in self.rows}) == 1
        protocols = [str(row.get("rounds")).split(",") for row in self.rows]
        return key != "rounds" or sum(len(set(part)) > 1 for part in zip(*protocols, strict=False)) <= 1

    @cached_property
    def series_keys(self) -> list[str]:
        """List the labels that tell apart the points of one place on the axis."""
        if "code" in self.rows[0]:
            return [SWEEP, "code", "decoder"]
        follows = [] if _is_swept(self.rows, "rounds") else ["rounds"]
        return [
            key
            for key in (SWEEP, *SETTINGS[:4], "bare", "state", "basis", *SETTINGS[4:])
            if key not in (*self.keys, *follows)
        ]

    def place(self, row: Json) -> float:
        if self.is_numeric:
            return float(row[_NUMBERS[self.keys[0]]])
        return self._categories.index(self._category(row))

    def draw(self, ax: Axes, scale: str | None) -> None:
        places, key = sorted(set(map(self.place, self.rows))), self.keys[0]
        ax.set_xlabel(self._label)
        if not self.is_numeric:
            names = [style.verbatim(", ".join(map(setting_text, values))) for values in self._categories]
            turned: dict[str, Any] = {"rotation": 30, "ha": "right"} if sum(map(len, names)) > 40 else {}
            ax.set_xticks(places, names, **turned)
            ax.set_xlim(-0.5, len(places) - 0.5)
        elif places[0] > 0 and (scale or (style.suited_scale(places) if key == "noise" else "linear")) == "log":
            ax.set_xscale("log")
            style.label_log_axis(ax.xaxis, most_fine_decades=1.7)
            ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        elif len(places) == 1 or key == "distance":
            ax.set_xticks(places, [f"{place:g}" for place in places])
        else:
            ax.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=key != "noise"))

    @property
    def _label(self) -> str:
        if self.keys == ("noise",) and self.is_numeric:
            is_scaled = self.rows[0].get("noise", "").startswith("calibrated")
            return "error rates, as a multiple of the calibration's" if is_scaled else "physical error rate"
        if self.keys == ("rounds",) and self.is_numeric:
            return "rounds of checks"
        words = _WORDS | {"rounds": "rounds before, during and after a merge"}
        return ",\n".join(words.get(key, key.replace("_", " ")) for key in self.keys)

    def _category(self, row: Json) -> tuple[Any, ...]:
        return tuple(row[key] for key in self.keys)

    @cached_property
    def _categories(self) -> list[tuple[Any, ...]]:
        """List the categories on the axis as they were given, but sizes in order of area."""
        categories = list(dict.fromkeys(map(self._category, self.rows)))
        if self.keys == ("distance",):
            categories.sort(key=lambda values: (math.prod(Size.of(values[0])), Size.of(values[0])))
        return categories


def _is_swept(rows: Sequence[Json], key: str) -> bool:
    """Say whether a setting is swept. Rounds that only follow from the distance, or from the readings, are not."""
    others = [SWEEP, *(other for other in SETTINGS if other != key and key == "rounds")]
    values: dict[tuple[Any, ...], set[Any]] = {}
    for row in rows:
        values.setdefault(tuple(row.get(other) for other in others), set()).add(row.get(key))
    return any(len(seen) > 1 for seen in values.values())
