"""Lets objects show as tables and pictures in Jupyter."""

from typing import Any

from hwqec.base.later import Later


class Displayed:
    def _repr_html_(self) -> str:
        return Later.to_html(self)


class ReadsAsJson:
    def __getitem__(self, key: str) -> Any:
        return getattr(self, key)
