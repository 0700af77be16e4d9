"""How long work reports its progress without knowing who is listening."""

from collections.abc import Callable

from hwqec.base.errors import Notice

Progress = Callable[[str, int, int], None]
"""Called with a task's name, the units done and the units in all."""


def silent(task: str, done: int, total: int) -> None:
    """The `Progress` that shows nothing."""


Notify = Callable[[list[Notice]], None]
"""Called with a plan's warnings before anything runs."""


def unheard(notices: list[Notice]) -> None:
    """The `Notify` that shows nothing; the warnings are in the result all the same."""
