"""Defines the built-in experiments. To add one, write a function that returns its `Recipe`, under `@_entry`."""

import itertools
from collections.abc import Callable

from hwqec.base.errors import HwqecError
from hwqec.base.files import Json
from hwqec.surgery.recipe import Case, Recipe, own_bases
from hwqec.surgery.states import EIGENSTATES

GALLERY: dict[str, Recipe] = {}
FOOTPRINTS_OF_VERSION_1 = ("memory", "zz", "xx", "cnot")
"""The experiments that a layout file of version 1 can name in place of listing its cells."""


def _entry(make: Callable[[], Recipe]) -> Callable[[], Recipe]:
    GALLERY[make.__name__] = make()
    return make


def _in_both_bases(state: str) -> list[Case]:
    return [Case(state, basis * len(state)) for basis in EIGENSTATES]


def _every_eigenstate(patches: int) -> list[Case]:
    """List each product of Z eigenstates, read in Z, and each product of X eigenstates, read in X."""
    return [
        Case("".join(state), basis * patches)
        for basis, letters in EIGENSTATES.items()
        for state in itertools.product(letters, repeat=patches)
    ]


@_entry
def memory() -> Recipe:
    """Hold one patch for some rounds."""
    return Recipe("memory", {"A": (0, 0)}, body="", cases=[Case("0", "Z"), Case("+", "X")])


@_entry
def zz() -> Recipe:
    """Measure ZZ by merging and splitting two patches that lie side by side."""
    cases = [Case("00", "ZZ"), Case("++", "XX")]
    return Recipe("zz", {"A": (0, 0), "B": (1, 0)}, "MZZ 0 1", cases, ["M_ZZ"], bases_for=lambda state: ["ZZ"])


@_entry
def xx() -> Recipe:
    """Measure XX by merging and splitting two patches that lie one above the other."""
    cases = [Case("00", "ZZ"), Case("++", "XX")]
    return Recipe("xx", {"A": (0, 0), "B": (0, 1)}, "MXX 0 1", cases, ["M_XX"], bases_for=lambda state: ["XX"])


@_entry
def bell() -> Recipe:
    """Make a Bell state by measuring ZZ on two X eigenstates."""
    return Recipe(
        "bell",
        patches={"A": (0, 0), "B": (1, 0)},
        body="MZZ 0 1",
        bare="H 1\nCX 0 1",
        outcomes=["M_ZZ"],
        cases=_in_both_bases("++"),
        bases_for=lambda state: ["ZZ", "XX"],
        bounds=[_in_both_bases(state) for state in ("++", "+-", "-+", "--")],
        entangles=True,
    )


@_entry
def cnot() -> Recipe:
    """Do a CNOT through a helper, holding all three patches throughout.

    The experiment's bound is Hofmann's, on the process fidelity.
    """
    return Recipe(
        "cnot",
        patches={"control": (0, 0), "helper": (1, 0), "target": (1, 1)},
        body="""
            RX 1
            MZZ 0 1
            MXX 1 2
            M 1
            CZ rec[-2] 0
            CX rec[-3] 2 rec[-1] 2
        """,
        bare="CX 0 2",
        outcomes=["M_ZZ", "M_XX", None],
        inputs=["control", "target"],
        outputs=["control", "target"],
        cases=_every_eigenstate(2),
        # An X eigenstate and a Z eigenstate come out as a Bell state, which neither basis shows alone.
        bases_for=lambda state: ["ZZ", "XX"] if own_bases(state) == ["XZ"] else own_bases(state),
        bounds=[_every_eigenstate(2)],
        entangles=True,
        has_truth_table=True,
    )


@_entry
def ghz() -> Recipe:
    """Join three patches in the state 000 + 111 by two merges."""
    return Recipe(
        "ghz",
        patches={"A": (0, 0), "B": (0, 1), "C": (1, 1)},
        body="""
            MXX 0 1
            MZZ 1 2
            CZ rec[-2] 0
            CX rec[-1] 2
        """,
        bare="CX 2 1 1 0",
        outcomes=["M_XX", "M_ZZ"],
        cases=_in_both_bases("00+"),
        bases_for=lambda state: ["ZZZ", "XXX"],
        bounds=[_in_both_bases("00+")],
        entangles=True,
    )


@_entry
def teleport() -> Recipe:
    """Move a state to the neighbouring patch by one merge. The experiment's bound is on the process fidelity."""
    return Recipe(
        "teleport",
        patches={"source": (0, 0), "target": (1, 0)},
        body="""
            RX 1
            MZZ 0 1
            MX 0
            CX rec[-2] 1
            CZ rec[-1] 1
        """,
        bare="CX 0 1\nMX 0\nCZ rec[-1] 1",
        outcomes=["M_ZZ", "M_X"],
        inputs=["source"],
        outputs=["target"],
        cases=_every_eigenstate(1),
        bases_for=lambda state: ["X", "Y", "Z"],
        bounds=[_every_eigenstate(1)],
        has_truth_table=True,
    )


@_entry
def inject() -> Recipe:
    """Put a state into a patch through its middle qubit, hold it for two rounds, and read it in all three bases."""
    cases = [Case("T", basis) for basis in "XYZ"]
    return Recipe("inject", {"A": (0, 0)}, "", cases, bases_for=lambda state: ["X", "Y", "Z"], injects=True, rounds=2)


def recipe_named(name: str) -> Recipe:
    if name.strip().lower() not in GALLERY:
        raise HwqecError(
            f"Unknown experiment {name[:80]!r}. Choose {', '.join(GALLERY)}; or give a logical circuit as --program "
            "(hwqec.Program), or one on physical qubits as --circuit (a stim.Circuit, a QuantumCircuit or a Path)."
        )
    return GALLERY[name.strip().lower()]


def is_of_programs(request: Json) -> bool:
    """Say whether a job ran a user's program, or a list of them."""
    return "program" in request or "programs" in request


def recipe_of(request: Json) -> Recipe | None:
    """Return the built-in experiment that a job ran, or None. A user's program gives None, whatever its name."""
    return None if is_of_programs(request) else GALLERY.get(str(request.get("experiment")))
