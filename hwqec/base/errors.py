"""Defines what hwqec tells its user when something is wrong (an error) or doubtful (a notice)."""

from dataclasses import dataclass


class HwqecError(Exception):
    """Signals a request that cannot be met. The message names the cause and, where there is one, the mend."""


class UnknownName(HwqecError, KeyError):
    def __str__(self) -> str:
        return str(self.args[0])


@dataclass(frozen=True)
class Notice:
    """Carries a warning along with a result. Programs match on `kind`; people read `message`.

    Attributes:
        kind: A short fixed name, such as unused-option.
        message: What is doubtful, in a sentence or two.
    """

    kind: str
    message: str


def unused_options(reason: str, **given: object) -> list[Notice]:
    """Return a warning that the options which are not None have no effect, and why; or no warning if all are None.

    >>> unused_options("A cluster has its own workers", workers=2, seed=None)[0].message
    'A cluster has its own workers, so --workers has no effect.'
    """
    flags = [f"--{name.replace('_', '-')}" for name, value in given.items() if value is not None]
    if not flags:
        return []
    return [Notice("unused-option", f"{reason}, so {', '.join(flags)} {'have' if flags[1:] else 'has'} no effect.")]
