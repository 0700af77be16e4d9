"""A recipe is a built-in experiment: a program with open states and bases, and the cases that characterise it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hwqec.base.errors import HwqecError
from hwqec.base.files import file_stem
from hwqec.surgery.geometry import Cell
from hwqec.surgery.states import AXES, basis_of, plainly_spelled, state_named

_PREPARATIONS = {"0": "R {0}", "1": "R {0}\nX {0}", "+": "RX {0}", "-": "RX {0}\nZ {0}"}


class Case(NamedTuple):
    """A case gives the state that each input patch starts in, and the basis that each output patch is read in."""

    state: str
    bases: str

    @property
    def basis_label(self) -> str:
        return self.bases if len(set(self.bases)) > 1 else self.bases[0]


def own_bases(state: str) -> list[str]:
    """List the bases to read `state` in: each patch's own, or all three if it is no eigenstate of X or Z."""
    return ["".join(map(basis_of, state))] if re.fullmatch("[01+-]+", state) else list(AXES)


@dataclass(frozen=True, eq=False)
class Recipe:
    name: str
    patches: Mapping[str, Cell]
    """Each patch's cell by its name, in the order of the qubits that `body` names."""
    body: str
    """The program between the preparation of the inputs and the reading of the outputs."""
    cases: Sequence[Case]
    """The cases that are run unless the user names a state."""
    outcomes: Sequence[str | None] = ()
    """A name for each measurement of `body`, starting with M_; or None for one that only serves the Pauli frame."""
    inputs: Sequence[str] | None = None
    outputs: Sequence[str] | None = None
    """The user chooses the state of each patch in `inputs`, and the basis of each in `outputs`. None means all."""
    bases_for: Callable[[str], list[str]] = own_bases
    """A function that lists the bases in which to read a state that the user names."""
    bounds: Sequence[Sequence[Case]] = ()
    """Each set of cases that gives a fidelity bound: P(Z checks right) + P(X checks right) - 1."""
    entangles: bool = False
    """Whether a bound above 0.5 shows entanglement."""
    has_truth_table: bool = False
    injects: bool = False
    """Whether even 0, 1, + and - are injected."""
    bare: str | None = None
    """The plainest program that does the job of `body` on unencoded qubits, if that is not `body` itself."""
    rounds: int | None = None
    """The default number of rounds, for an experiment without merges."""

    def cases_for(self, state: str | None = None, basis: str | None = None) -> list[Case]:
        """List the cases that `--state` and `--basis` ask for."""
        inputs, outputs = self.inputs or list(self.patches), self.outputs or list(self.patches)
        bases = None if basis is None else self._letters("--basis", str(basis).upper(), "ZXY", outputs)
        state = self._only_state if state is None else self._state(str(state), inputs)
        if state is None and bases == "Y":
            state = "i"
        if state is not None:
            cases = [Case(state, choice) for choice in ([bases] if bases else self.bases_for(state))]
        else:
            cases = [case for case in self.cases if bases in (None, case.bases)]
        if not cases:
            raise HwqecError(f"None of the usual circuits of {self.name} is read in {bases}, so that needs a --state.")
        return cases

    def bare_text(self, case: Case) -> str | None:
        """Write the program for unencoded qubits, or return None if they do this case as the patches do.

        `bare` does a gate's job on any input, but makes a state only from the inputs that it was written for.
        """
        known_states = {known.state for cases in self.bounds for known in cases}
        if self.bare is None or not (self.has_truth_table or case.state in known_states):
            return None
        return self._text(self.bare, case)

    def text(self, case: Case) -> str:
        pins = [f"QUBIT_COORDS{cell} {number}\n" for number, cell in enumerate(self.patches.values())]
        return "".join(pins) + self._text(self.body, case)

    def _text(self, body: str, case: Case) -> str:
        number = {name: index for index, name in enumerate(self.patches)}
        lines = []
        inputs = list(self.inputs or self.patches)
        for name, state in zip(inputs, case.state if inputs[1:] else [case.state], strict=True):
            if state in _PREPARATIONS and not self.injects:
                lines.append(_PREPARATIONS[state].format(number[name]))
            else:
                lines += [f"R {number[name]}", f"I[{'inject' if self.injects else 'state'}={state}] {number[name]}"]
        lines += [line.strip() for line in body.strip().splitlines()]
        for name, basis in zip(self.outputs or self.patches, case.bases, strict=True):
            lines.append(f"M{basis} {number[name]}")
        return "\n".join(lines) + "\n"

    @property
    def _only_state(self) -> str | None:
        states = {case.state for case in self.cases}
        return states.pop() if len(states) == 1 else None

    def circuit_name(self, case: Case) -> str:
        if case.state == self._only_state and not self.injects:
            return f"{self.name}-{case.bases}"
        state = file_stem(case.state.replace("+", "p").replace("-", "m"), "state")
        return f"{self.name}-{state}-{case.bases}"

    def _state(self, text: str, inputs: Sequence[str]) -> str:
        """Check and tidy the text of `--state`. A lone input takes any state, and several take 0, 1, + or - each."""
        if inputs[1:]:
            return self._letters("--state", text, "01+-", inputs)
        state_named(text)
        return plainly_spelled(text)

    def _letters(self, option: str, text: str, allowed: str, patches: Sequence[str]) -> str:
        letters = re.sub(r"[\s,]", "", text)
        if option == "--basis" and len(letters) == 1:
            letters *= len(patches)
        if len(letters) != len(patches) or not set(letters) <= set(allowed):
            raise HwqecError(
                f"{option} for {self.name} takes one of {' '.join(allowed)} for each of its patches "
                f"({', '.join(patches)}), such as {(allowed * 3)[: len(patches)]}; not {text!r}."
            )
        return letters
