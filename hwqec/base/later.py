"""Holds the few functions that early layers offer as methods, but that only a later layer can supply."""

from collections.abc import Callable
from typing import Any, ClassVar


class Later:
    """The package sets each of these on import."""

    to_html: ClassVar[Callable[[Any], str]]
    score_shots: ClassVar[Callable[..., Any]]
