"""Objects that show as tables and pictures in Jupyter."""

from collections.abc import Callable
from typing import Any, ClassVar


class Displayed:
    to_html: ClassVar[Callable[[Any], str]]
    """What draws an object stands far above the layer that defines it, so the package sets this when it loads."""

    def _repr_html_(self) -> str:
        return Displayed.to_html(self)


class ReadsAsJson:
    def __getitem__(self, key: str) -> Any:
        return getattr(self, key)
