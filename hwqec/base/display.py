"""Lets objects show as tables and pictures in Jupyter."""

from collections.abc import Callable
from typing import Any, ClassVar


class Displayed:
    to_html: ClassVar[Callable[[Any], str]]
    """The function that draws an object. It belongs to a far higher layer, so hwqec sets it on import."""

    def _repr_html_(self) -> str:
        return Displayed.to_html(self)


class ReadsAsJson:
    def __getitem__(self, key: str) -> Any:
        return getattr(self, key)
