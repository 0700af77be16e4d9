"""When each circuit ran. IBM runs a job in chunks, and does not promise to interleave the shots of its circuits."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from hwqec.base.errors import Notice
from hwqec.base.files import Json
from hwqec.circuits.circuit import Circuit
from hwqec.hardware.reading_replies import Reply
from hwqec.scoring.experiments import circuits_of_a_figure

Span = tuple[datetime, datetime]


def spans_of(circuits: Sequence[Circuit], replies: Sequence[Reply]) -> dict[str, Span]:
    """Give the first and the last moment of each circuit for which IBM has told them."""
    spans = {}
    for index, circuit in enumerate(circuits):
        if moments := [moment for reply in replies for moment in reply.moments.get(index, ())]:
            spans[circuit.name] = min(moments), max(moments)
    return spans


def ran_apart_notices(request: Json, circuits: Sequence[Circuit], spans: Mapping[str, Span]) -> list[Notice]:
    """Warn if of two circuits that are compared, one had ended before the other began."""
    timed = [circuit for circuit in circuits if circuit.name in spans and circuit.calibrates is None]
    together = timed if "experiments" in request else circuits_of_a_figure(request, timed)  # a curve compares all
    groups = [together, *([twin for twin in timed if twin.setting_name == name] for name in spans)]
    gaps = []
    for names in ([circuit.name for circuit in group] for group in groups if group):
        early, late = min(names, key=lambda name: spans[name][1]), max(names, key=lambda name: spans[name][0])
        if early != late and spans[late][0] >= spans[early][1]:
            gaps.append(((spans[late][0] - spans[early][0]).total_seconds(), early, late))
    if not gaps:
        return []
    seconds, early, late = max(gaps)
    message = (
        f"IBM did not interleave circuits that are compared: {late} began {seconds:,.0f} s after {early}, once that "
        "had ended. A change of the chip in between would pass for a difference, and no interval covers that."
    )
    return [Notice("ran-apart", message)]
