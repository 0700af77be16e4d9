"""What hwqec tells its user when something is wrong (an error) or doubtful (a notice)."""

from dataclasses import dataclass


class HwqecError(Exception):
    """A request that cannot be met. The message names the cause and, where there is one, the mend."""


class UnknownName(HwqecError, KeyError):
    def __str__(self) -> str:
        return str(self.args[0])


@dataclass(frozen=True)
class Notice:
    """A warning that travels with a result. Programs match on `kind`; people read `message`.

    Attributes:
        kind: A short fixed name, such as unused-option.
        message: What is doubtful, in a sentence or two.
    """

    kind: str
    message: str
