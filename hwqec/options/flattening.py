"""Turns the groups in which options travel inside hwqec into the single keywords and flags that users give."""

import functools
import inspect
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import Field, dataclass, field, fields
from difflib import get_close_matches
from numbers import Integral
from typing import Any, Generic, NamedTuple, Self, TypeVar, get_args, get_origin

from hwqec.base.errors import HwqecError

_Returned = TypeVar("_Returned")


class Declaration(NamedTuple):
    help: str
    metavar: str | None
    typed_as: Any
    """The type as which the command line parses the option."""
    sweeps: bool
    """Whether a sweep takes a list of values for the option."""


def option(default: Any, help: str, metavar: str | None = None, *, typed_as: Any = str, sweeps: bool = False) -> Any:
    declaration = Declaration(help, metavar, bool if isinstance(default, bool) else typed_as, sweeps)
    return field(default=default, metadata={"declaration": declaration})


@dataclass(frozen=True)
class Options:
    """Holds a group of options. None stands for an option's default."""

    given: frozenset[str] = field(default=frozenset(), compare=False, repr=False, kw_only=True)
    """The names of the options that the user has set."""

    @classmethod
    def of(cls, **values: Any) -> Self:
        chosen = {name: value for name, value in values.items() if value is not None}
        return cls(**chosen, given=frozenset(chosen))

    @classmethod
    def declared(cls) -> list[tuple[Field[Any], Declaration]]:
        return [(item, item.metadata["declaration"]) for item in fields(cls) if item.metadata]

    def values(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item, _ in self.declared()}

    def _settle(self, **values: Any) -> None:
        """Put checked values in place of the given ones. `__post_init__` needs this, as a group is frozen."""
        for name, value in values.items():
            object.__setattr__(self, name, value)


_Group = TypeVar("_Group", bound=Options)


@dataclass(frozen=True)
class Varied(Generic[_Group]):
    """Holds a group of options as a sweep is given it: not yet checked, since some of them may be lists."""

    given: Mapping[str, Any]


Describe = Callable[[Field[Any], Declaration, bool], tuple[Any, Any]]
"""A function from an option, and whether it takes a list, to the annotation and default that a signature shows."""


def flatten(function: Callable[..., _Returned], describe: Describe) -> Callable[..., _Returned]:
    """Wrap a function so that each group of options among its parameters is replaced by that group's options.

    Where a group may be given by position, so may its first option. Callers inside hwqec may still pass whole groups.
    """
    signature = inspect.signature(function)
    groups = {name: group for name, item in signature.parameters.items() if (group := _group_of(item.annotation))}
    parameters = []
    for name, parameter in signature.parameters.items():
        if name not in groups:
            parameters.append(parameter)
            continue
        for index, (item, declaration) in enumerate(groups[name].declared()):
            annotation, default = describe(item, declaration, declaration.sweeps and _is_varied(parameter.annotation))
            kind = parameter.KEYWORD_ONLY if index else parameter.kind
            parameters.append(inspect.Parameter(item.name, kind, default=default, annotation=annotation))
    flat = signature.replace(parameters=parameters)

    @functools.wraps(function)
    def with_groups(*args: Any, **kwargs: Any) -> _Returned:
        whole = {name: kwargs.pop(name) for name in groups if isinstance(kwargs.get(name), Options | Varied)}
        try:
            arguments = flat.bind(*args, **kwargs).arguments
        except TypeError as error:
            meant = [
                near for name in kwargs.keys() - flat.parameters for near in get_close_matches(name, flat.parameters, 1)
            ]
            raise TypeError(
                f"{function.__name__}() {error}" + "".join(f"; did you mean {near}?" for near in meant)
            ) from None
        for name in list(arguments):
            if isinstance(arguments[name], Integral) and not isinstance(arguments[name], int):
                arguments[name] = int(arguments[name])  # numpy's integers cannot be saved as JSON
            if callable(flat.parameters[name].default) and flat.parameters[name].default is not flat.empty:
                _require_callable(name, arguments)
        gathered: dict[str, Any] = {}
        for name, group in groups.items():
            if name not in whole:
                given = {item.name: arguments.pop(item.name, None) for item, _ in group.declared()}
                given = {key: value for key, value in given.items() if value is not None}
                varied = _is_varied(signature.parameters[name].annotation)
                gathered[name] = Varied(given) if varied else group.of(**given)
        call = signature.bind_partial()
        call.arguments.update(arguments | gathered | whole)
        return function(*call.args, **call.kwargs)

    with_groups.__signature__ = flat  # type: ignore[attr-defined]
    with_groups.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_groups


def with_keywords(function: Callable[..., _Returned]) -> Callable[..., _Returned]:
    """Make a public function take its groups of options as keywords, and add each option to its docstring's `Args`."""
    explained = []

    def describe(item: Field[Any], declaration: Declaration, takes_list: bool) -> tuple[Any, Any]:
        text = f"{item.name}: {declaration.help}{' Or a list of such.' * takes_list}"
        explained.append(textwrap.fill(text, 110, initial_indent=" " * 4, subsequent_indent=" " * 8))
        return Any if takes_list else item.type, item.default

    flat = flatten(function, describe)
    before, _, after = inspect.cleandoc(function.__doc__ or "").partition("\nArgs:\n")
    args, _, rest = after.partition("\n\n")
    flat.__doc__ = "\n".join(filter(None, [before.rstrip() + "\n", "Args:", args, *explained, rest and "\n" + rest]))
    return flat


def _require_callable(name: str, arguments: dict[str, Any]) -> None:
    if arguments[name] is None:
        del arguments[name]
    elif not callable(arguments[name]):
        raise HwqecError(f"`{name}` takes a function, not {arguments[name]!r}.")


def _is_varied(annotation: Any) -> bool:
    return get_origin(annotation) is Varied


def _group_of(annotation: Any) -> type[Options] | None:
    group = get_args(annotation)[0] if _is_varied(annotation) else annotation
    return group if isinstance(group, type) and issubclass(group, Options) else None
