"""Warns of a run at distance 2 that keeps next to nothing, whether that is forecast or has happened."""

from collections.abc import Mapping

from hwqec.base.errors import Notice
from hwqec.base.files import Json
from hwqec.scoring.counts import Counts
from hwqec.scoring.selections import only_detects
from hwqec.surgery.gallery import is_of_programs

FEWEST_KEPT = 20
_WORTH_MORE_SHOTS = 1e-3
"""Below this share, more shots are no remedy."""


def nothing_kept(request: Json, confident: Mapping[str, Counts], shots: int | None = None) -> list[Notice]:
    """Judge each circuit's `confident` counts. If they are a forecast, `shots` is how many the run would take."""
    if not (only_detects(request) and confident):
        return []
    kept = {name: counts.shots if shots is None else counts.share * shots for name, counts in confident.items()}
    name = min(kept, key=kept.__getitem__)
    if kept[name] >= FEWEST_KEPT:
        return []
    counts, remedies = confident[name], []
    if counts.share >= _WORTH_MORE_SHOTS:
        cheaper = "" if "pack" in request else ", which --pack makes cheaper"
        remedies.append(f"at least {2 * FEWEST_KEPT / counts.share:,.0f} shots{cheaper}")
    if request.get("ancilla_readings", 1) == 1:
        remedies.append("--tune, which may read twice")
    remedies += [
        "a larger --max-odds",
        "fewer two-qubit gates and rotations" if is_of_programs(request) else "fewer rounds",
    ]
    seen = f"kept {counts.shots:,}" if shots is None else f"is forecast to keep about {kept[name]:.0f}"
    message = (
        f"{name} {seen} of {shots or counts.taken:,} shots as confident. Distance 2 rests on the shots that it keeps, "
        f"so that is too few to tell anything. What would help: {'; '.join(remedies)}."
    )
    return [Notice("nothing-kept", message)]
