"""Walks a JSON document of unknown shape."""

from collections.abc import Callable, Iterator
from typing import Any

_DEEPEST = 40


def search(node: Any, read: Callable[[Any], Any], depth: int = 0) -> Iterator[Any]:
    """Yield what `read` makes of the outermost nodes for which it does not give None, in the order of the file."""
    if (found := read(node)) is not None:
        yield found
    elif isinstance(node, dict | list) and depth < _DEEPEST and not _is_bulk(node):
        for child in node.values() if isinstance(node, dict) else node:
            yield from search(child, read, depth + 1)


def is_mapping_of(node: Any, test: Callable[[Any], bool]) -> bool:
    return isinstance(node, dict) and bool(node) and all(map(test, node.values()))


def _is_bulk(node: dict[str, Any] | list[Any]) -> bool:
    """Tell whether a node is a long list of shots or numbers, in which nothing else will be found."""
    if isinstance(node, dict) or len(node) < 1000:
        return False
    item = node[0][0] if isinstance(node[0], list) and node[0] else node[0]
    return isinstance(item, int | float) or (isinstance(item, str) and not item.lstrip().startswith("OPENQASM"))
