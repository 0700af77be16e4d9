"""Warnings about options that have no effect, or that may not mean what they seem to."""

from collections.abc import Mapping, Sequence
from typing import Any

from hwqec.base.errors import Notice
from hwqec.planning.request import Request


def unused_options(reason: str, **given: object) -> list[Notice]:
    """
    >>> unused_options("A cluster has its own workers", workers=2, seed=None)[0].message
    'A cluster has its own workers, so --workers has no effect.'
    """
    flags = [f"--{name.replace('_', '-')}" for name, value in given.items() if value is not None]
    if not flags:
        return []
    return [Notice("unused-option", f"{reason}, so {', '.join(flags)} {'have' if flags[1:] else 'has'} no effect.")]


def seeming_lists(requests: Sequence[Request], shape: Mapping[str, Any]) -> list[Notice]:
    """In a sweep commas mostly make a list, but in these options they join the parts of one setting."""
    messages = []
    (rounds, *others) = {request.experiment.rounds for request in requests}
    # With a zero or a repeat, as in 0,5,0 or 3,3,3, nobody means a list.
    if not others and len(set(rounds)) == 3 and all(rounds):
        before, during, after = rounds
        settings = ";".join(f"0,{count},0" for count in rounds)
        messages.append(
            f"--rounds {before},{during},{after} is one setting: {before} rounds before a merge, {during} during it "
            f"and {after} after it. For three lengths of the merge, write --rounds '{settings}'."
        )
    for name in ("state", "basis"):
        if "," in (shape.get(name) or ""):
            messages.append(
                f"--{name} {shape[name]} is one setting, with a letter for each patch. Run a sweep for each {name}."
            )
    return [Notice("one-setting", message) for message in messages]
