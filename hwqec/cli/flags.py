"""Turns the groups of options among a command's parameters into flags."""

from collections.abc import Callable
from dataclasses import Field
from typing import Annotated, Any

from typer import Option

from hwqec.options.flattening import Declaration, flatten


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    return flatten(command, _as_flag)


def _as_flag(item: Field[Any], declaration: Declaration, takes_list: bool) -> tuple[Any, None]:
    """Every flag defaults to None, so that a group knows which of its options were given."""
    flag, explanation = (
        f"--{item.name.replace('_', '-')}",
        declaration.help.partition("; in Python")[0].rstrip(".") + ".",
    )
    if item.default is True:
        flag, explanation = f"{flag}/--no-{flag[2:]}", f"{explanation}  [default: on]"
    parsed_as = list[str] if takes_list else declaration.typed_as
    metavar = "LIST" if takes_list else declaration.metavar
    return Annotated[parsed_as | None, Option(flag, metavar=metavar, help=explanation, show_default=False)], None
