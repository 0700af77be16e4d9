"""Lets objects show as tables and pictures in Jupyter."""

from typing import Any

from hwqec.base.later import Later


class Displayed:
    def to_html(self) -> str:
        """Give the tables and pictures that Jupyter shows."""
        return Later.to_html(self)

    def _repr_html_(self) -> str:
        return self.to_html()


class ReadsAsJson:
    def __getitem__(self, key: str) -> Any:
        return getattr(self, key)
