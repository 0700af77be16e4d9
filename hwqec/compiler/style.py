"""A style holds the choices that decide how a program is compiled."""

from typing import NamedTuple


class Style(NamedTuple):
    """Says how to compile. The default takes the fewest merges, and arranges the patches as compactly as it can."""

    literal: bool = False
    """Prepare each patch as it is written, and do each two-qubit gate through a helper patch."""
    y_in_place: bool = True
    """Prepare and read Y fault tolerantly. If not, the states i and -i are injected, and Y is read on one qubit."""
    bare: bool = False
    """Take each patch for a single unencoded qubit, on which any gate can be done."""
    narrow: bool = False
    """Keep the shorter side of the arrangement small first, and not the longer one."""


LITERAL = Style(literal=True)
BARE = Style(literal=True, bare=True)
