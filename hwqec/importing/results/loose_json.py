"""Finds shots in JSON of a user's own design: counts, bitstrings or rows of bits, among things that look like them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hwqec.base.bits import Bools
from hwqec.ibm.sample import Budget, Sample, parse_npy
from hwqec.importing.results.arrays import bits_of_array
from hwqec.importing.results.bitstrings import COUNT_HEADING, INDEX_HEADING, expand_counts, is_bitstring, parse_shots
from hwqec.importing.results.json_walk import is_mapping_of, search
from hwqec.importing.results.sampler_json import is_encoded


def loose_samples(document: Any, width: int | None, budget: Budget) -> list[Sample]:
    """List the samples among all that looks like shots, keeping only those of the circuit's `width` if any has it.

    Lists of shots are preferred to counts. A document with both is refused if the numbers of shots differ.
    """
    reader = _Reader(width, budget)
    found = list(search(document, reader.read))
    samples = [item for item in found if isinstance(item, tuple)]
    if not samples and found:
        raise found[0]
    fitting = [item for item in samples if item[1].width == width] or samples
    if width is None and len({sample.width for _, sample in fitting}) > 1:
        return [sample for _, sample in fitting]
    totals = sorted({sample.shots for _, sample in fitting})
    if len(totals) > 1 and len({counted for counted, _ in fitting}) > 1:
        raise ValueError(
            f"it holds both counts and lists of shots, of {' and '.join(f'{total:,}' for total in totals[:4])} shots. "
            "Save the one that is the whole result in a file of its own"
        )
    return [sample for counted, sample in fitting if not counted] or [sample for _, sample in fitting]


class _Reader:
    def __init__(self, width: int | None, budget: Budget) -> None:
        self._width, self._budget = width, budget

    def read(self, node: Any) -> tuple[bool, Sample] | ValueError | None:
        """Return whether a node holds counts, and its shots; or why it cannot be read; or None if it holds no shots."""
        try:
            if pairs := _counted_pairs(node):
                distinct = self._shots([bits for bits, _ in pairs], self._width)
                return True, Sample.unnamed(expand_counts(distinct, [float(count) for _, count in pairs], self._budget))
            if is_mapping_of(node, _is_shot_list) and len(node) > 1 and not _is_hexadecimal(node):
                registers = {name: self._shots(value, None) for name, value in node.items()}
                # A list that is as wide as the circuit is no register, but a whole result.
                if all(bits.shape[1] != self._width for bits in registers.values()):
                    return False, Sample(registers)
            return (False, Sample.unnamed(self._shots(node, self._width))) if _is_shot_list(node) else None
        except ValueError as error:
            if self._budget.left < 0:
                raise
            return error

    def _shots(self, node: Any, width: int | None) -> Bools:
        if is_encoded(node, "ndarray"):
            return bits_of_array(parse_npy(self._budget.inflate(node["__value__"])), width, self._budget)
        if isinstance(node[0], str):
            return parse_shots(node, width, self._budget)
        return bits_of_array(np.array(node), width, self._budget)


def _counted_pairs(node: Any) -> Sequence[Sequence[Any]]:
    """Return the (shot, count) pairs that a node holds as a mapping, as pairs, as records or as two lists."""
    if is_mapping_of(node, _is_count) and is_bitstring(next(iter(node))) and all(map(is_bitstring, node)):
        return list(node.items())
    if isinstance(node, dict):
        shots = [value for value in node.values() if isinstance(value, list) and _is_shot_list(value)]
        numbers = {
            key: value
            for key, value in node.items()
            if isinstance(value, list) and shots and len(value) == len(shots[0]) and _is_number(value[0])
        }
        weights = _weights(numbers)
        return list(zip(shots[0], weights, strict=True)) if len(shots) == 1 and weights is not None else []
    if not (isinstance(node, list) and node):
        return []
    first = node[0]
    if isinstance(first, list) and len(first) == 2 and is_bitstring(first[0]) and _is_number(first[1]):
        return node if all(isinstance(row, list) and len(row) == 2 for row in node) else []
    if isinstance(first, dict) and len(keys := [key for key, value in first.items() if is_bitstring(value)]) == 1:
        weight = _weights({key: key for key, value in first.items() if _is_number(value)})
        return [(record[keys[0]], 1 if weight is None else record[weight]) for record in node]
    return []


def _weights(numbers: dict[str, Any]) -> Any:
    """Return the value of the entry whose key says that it counts shots, or None if all the entries are indices.

    Without such an entry, other numbers are refused. They may be weights, and passing over them would count each
    bitstring once.
    """
    named = [value for key, value in numbers.items() if COUNT_HEADING.fullmatch(key.casefold())]
    unknown = [key for key in numbers if not INDEX_HEADING.fullmatch(key.casefold())]
    if unknown and not named:
        raise ValueError(
            f"its bitstrings come with the numbers {unknown[0]!r}. If those count shots, name them 'counts'"
        )
    return named[0] if named else None


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _is_count(value: Any) -> bool:
    return _is_number(value) or (isinstance(value, str) and value.isdecimal())


def _is_shot_list(node: Any) -> bool:
    if is_encoded(node, "ndarray"):
        return True
    if not (isinstance(node, list) and node):
        return False
    rows = node[:20]
    return is_bitstring(node[0]) or all(isinstance(row, list) and row and all(b in (0, 1) for b in row) for row in rows)


def _is_hexadecimal(lists: dict[str, Any]) -> bool:
    return any(isinstance(value, list) and str(value[0]).startswith("0x") for value in lists.values())
