"""Objects that show as tables and pictures in Jupyter."""

from importlib import import_module
from typing import Any


class Displayed:
    def _repr_html_(self) -> str:
        # What draws an object stands far above the layer that defines it, so it is looked up only when asked for.
        return str(import_module("hwqec.report.notebook").html_of(self))


class ReadsAsJson:
    def __getitem__(self, key: str) -> Any:
        return getattr(self, key)
