"""How long work reports its progress without knowing who is listening."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Called with a task's name, the units done and the units in all."""


def silent(task: str, done: int, total: int) -> None:
    """The `Progress` that shows nothing."""
