"""Lets long work report its progress without knowing who is listening."""

from collections.abc import Callable

from hwqec.base.errors import Notice

Progress = Callable[[str, int, int], None]
"""A function that is called with a task's name, the units done and the units in all."""


def silent(task: str, done: int, total: int) -> None:
    """Show nothing. This is the `Progress` for when no one is listening."""


Notify = Callable[[list[Notice]], None]
"""A function that is called with a plan's warnings before anything runs."""


def unheard(notices: list[Notice]) -> None:
    """Show nothing. This is the `Notify` for when no one is listening; the result still holds the warnings."""
