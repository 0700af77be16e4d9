"""What became of a program: each of its gates, and its patches step by step."""

import itertools
import re
from collections.abc import Sequence

from hwqec.base.files import Json
from hwqec.report.blocks import TextTable

IN_SOFTWARE = (
    "What is done in software takes no gate: it chooses the state that is prepared, the operator that a merge "
    "measures, or the basis that is read. The Pauli frame flips later outcomes."
)
_FROM_QISKIT = re.compile(r"\S+ (.*?)\s*# instruction (\d+), (\S+)")
_MOST_GATES_LISTED = 200
_MOST_STEPS_DRAWN = 12
_STROKES = {"ZZ": "==", "XX": "||"}


def gate_table(gates: Sequence[Json]) -> TextTable:
    """Tabulate how each gate was done. A Qiskit instruction is one row, however many lines it came to."""
    rows: dict[tuple[int, str], list[Json]] = {}
    for gate in gates:
        found = _FROM_QISKIT.fullmatch(gate["gate"])
        key = (int(found[2]), found[3]) if found else (gate["line"], gate["gate"].partition("#")[0].strip()[:40])
        rows.setdefault(key, []).append(gate | {"targets": found[1].split() if found else []})
    cells = []
    for (number, name), parts in sorted(rows.items())[:_MOST_GATES_LISTED]:
        targets = dict.fromkeys(target for part in parts for target in part["targets"] if target.isdigit())
        merges = [merge for part in parts for merge in part["merges"]]
        done = f"{len(merges)} merges" if len(merges) > 4 else "; ".join(merges) or parts[-1]["done_as"]
        cells.append([str(number), " ".join([name, *targets]), done])
    some = f", the first {_MOST_GATES_LISTED}" * (len(rows) > _MOST_GATES_LISTED)
    return TextTable(f"Gates{some}", ["", "gate", "done as"], cells, 2)


def drawn_steps(steps: Sequence[Json]) -> str:
    """Draw the living patches in their cells at each merge: `==` joins two in ZZ, and `||` in XX."""
    width = max(len(name) for step in steps for name in step["cells"])
    ends = itertools.accumulate(step["rounds"] for step in steps)
    pictures = [
        f"Rounds {end - step['rounds'] + 1}-{end}\n{_picture(step, max(width, 2))}"
        for step, end in zip(steps, ends, strict=True)
        if step["merges"]
    ]
    more = len(pictures) - _MOST_STEPS_DRAWN
    return "\n\n".join(pictures[:_MOST_STEPS_DRAWN] + [f"and {more} more steps"] * (more > 0))


def _picture(step: Json, width: int) -> str:
    """Draw one step. Cells stand at even places of a grid, and the strokes of merges between them."""
    marks = {(2 * column, 2 * row): name for name, (column, row) in step["cells"].items()}
    for merge in step["merges"]:
        (left, top), (right, bottom) = sorted(step["cells"][name] for name in merge["patches"])
        for place in itertools.product(range(2 * left, 2 * right + 1), range(2 * top, 2 * bottom + 1)):
            marks.setdefault((place[0], place[1]), _STROKES[merge["basis"]])
    lines = []
    for y in range(1 + max(y for _, y in marks)):
        row = [
            marks.get((x, y), "." * (x % 2 == y % 2 == 0)).center(2 if x % 2 else width)
            for x in range(1 + max(marks)[0])
        ]
        lines.append(f"  {' '.join(row)}".rstrip())
    return "\n".join(lines)
