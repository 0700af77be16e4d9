"""Tells which saved rows belong to the circuits that a request builds now.

The same request builds other circuits once its noise file, its calibration or hwqec has changed. Rows of those can
still be read, but no row is added to their file: whoever read it by its labels would pool the two.
"""

from collections.abc import Sequence
from pathlib import Path

from hwqec.base.errors import HwqecError, Notice
from hwqec.sweeps.points import Effort, Point, Task, point_id
from hwqec.sweeps.rows import Row

_CAUSE = "holds shots of other circuits than this request builds now, as after a change to the noise file or to hwqec"


def are_of(tasks: Sequence[Task], rows: Sequence[Row]) -> bool:
    by_id = {task.id: task for task in tasks}
    distinct = {row.strong_id: row for row in rows}
    return all(row.point_id in by_id and row.is_of(by_id[row.point_id]) for row in distinct.values())


def resumed_points(tasks: Sequence[Task], rows: Sequence[Row]) -> list[Point]:
    """Make a point for each task, from rows that `are_of` those tasks."""
    points = {task.id: Point(task.labels, task.decoder) for task in tasks}
    for row in rows:
        points[row.point_id].add(row.shots, row.counts)
    return list(points.values())


def saved_points(tasks: Sequence[Task], rows: Sequence[Row], effort: Effort, csv: Path) -> tuple[list[Point], Notice]:
    """Make a point for each circuit in the saved rows, with a warning. A request for more shots is refused."""
    by_circuit: dict[str, Point] = {}
    by_labels: dict[str, Point] = {}
    order = {task.id: index for index, task in enumerate(tasks)}
    labels_of = {task.id: task.labels for task in tasks}  # the file has their keys in another order
    for row in sorted(rows, key=lambda row: order.get(row.point_id, len(order))):
        labels = labels_of.get(row.point_id, row.labels) | {"saved_circuit": row.strong_id[:8]}
        by_circuit.setdefault(row.strong_id, Point(labels, row.decoder)).add(row.shots, row.counts)
        by_labels.setdefault(row.point_id, Point(row.labels, row.decoder)).add(row.shots, row.counts)
    if unfinished := [point.shots for point in by_labels.values() if effort.share_done(point) < 1]:
        raise HwqecError(
            f"{csv} already exists, and {_CAUSE}. No shots can be added to them. Choose another --out, or read what "
            f"is there with --max-shots {min(unfinished)}."
        )
    message = f"{csv} {_CAUSE}. The figures are of those saved circuits. To sample the new ones, choose another --out."
    if len(by_circuit) > len(by_labels):
        message += " Some points were sampled from several circuits, which are listed apart; so nothing is fitted."
    return list(by_circuit.values()), Notice("other-circuits", message)


def unmixed(points: Sequence[Point]) -> list[Point]:
    """Return all the points, or none if several circuits share their labels: a curve could then join old to new."""
    ids = {point_id(point.labels | {"saved_circuit": None}, point.decoder) for point in points}
    return list(points) if len(ids) == len(points) else []
