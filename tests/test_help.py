"""`help()` is enough: the public functions and classes explain themselves. Their examples run as doctests."""

import dataclasses
import doctest
import inspect
import re

import pytest

import hwqec
from hwqec import plots, studies

PUBLIC = {name: getattr(module, name) for module in (hwqec, plots, studies) for name in module.__all__}
FUNCTIONS = [name for name, item in PUBLIC.items() if inspect.isfunction(item)]
CLASSES = [name for name, item in PUBLIC.items() if inspect.isclass(item) and not issubclass(item, Exception)]
NEED_IBM = {"submit", "status", "fetch", "cancel"}


def explained(item, heading):
    section = inspect.cleandoc(item.__doc__ or "").partition(f"\n{heading}:\n")[2].partition("\n\n")[0]
    return set(re.findall(r"^    (\w+): \S", section, re.MULTILINE))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_explains_just_its_arguments(name):
    assert explained(PUBLIC[name], "Args") == set(inspect.signature(PUBLIC[name]).parameters)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_has_an_example_that_runs_unless_it_needs_ibm(name):
    examples = doctest.DocTestParser().get_examples(PUBLIC[name].__doc__)
    calls = [example for example in examples if re.search(rf"\b{name}\(", example.source)]
    assert {doctest.SKIP in call.options for call in calls} == {name in NEED_IBM}


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_explains_its_attributes(name):
    cls = PUBLIC[name]
    if dataclasses.is_dataclass(cls):
        attributes = {field.name for field in dataclasses.fields(cls)}
    else:
        attributes = set(re.findall(r"self\.([a-z]\w*) = ", inspect.getsource(cls.__init__)))
    assert attributes == set().union(*(explained(base, "Attributes") for base in cls.__mro__))


@pytest.mark.parametrize("name", ["run", "place", "build", "sweep", "preview", "submit", "replay", "import_result"])
def test_help_explains_every_keyword(name):
    function = getattr(hwqec, name)
    assert [key for key in function.__signature__.parameters if f"    {key}: " not in function.__doc__] == []


def test_help_has_a_short_flag_and_an_ambiguous_number_is_refused(cli):
    assert cli("run -h").out == cli("run --help").out
    cli("run memory --shots 10.000").refused("whole number")
