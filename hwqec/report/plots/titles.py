"""Experiments, circuits and outcomes in a physicist's words, for the titles and labels of plots."""

import re

from matplotlib.axes import Axes

from hwqec.circuits.circuit import Circuit
from hwqec.report.analysis import CircuitAnalysis
from hwqec.report.plots.style import title, verbatim
from hwqec.scoring.circuit_result import CircuitResult

_TITLES = {
    "memory": "Logical memory",
    "zz": "Logical ZZ measurement",
    "xx": "Logical XX measurement",
    "bell": "Logical Bell state",
    "ghz": "Logical GHZ state",
    "cnot": "Logical CNOT",
    "teleport": "Logical teleportation",
    "inject": "State injection",
}


def experiment_title(name: str) -> str:
    return _TITLES.get(name, name)


def circuit_title(circuit: Circuit | CircuitResult) -> str:
    """Say what was prepared and read, in place of a name that is fit for a file."""
    experiment = circuit.name.partition("-")[0]
    if experiment not in _TITLES or not (circuit.state and circuit.basis):
        return circuit.name
    return f"{_TITLES[experiment]} from |{circuit.state}\u27e9, read in {circuit.basis}"


def title_for(ax: Axes, analysis: CircuitAnalysis, shown: str) -> None:
    """Give a plot of one circuit its title: the circuit, what is shown, and where the shots came from."""
    text = f"{circuit_title(analysis.circuit)}:\n{shown}"
    title(ax, text, simulated=analysis.simulated, chip=analysis.chip_name)


def outcome_symbol(name: str) -> str:
    r"""Spell an outcome's name in Matplotlib's mathematics.

    >>> outcome_symbol("M_ZZ"), outcome_symbol("c$0")
    ('$m_{ZZ}$', 'c\\$0')
    """
    return f"$m_{{{name[2:]}}}$" if re.fullmatch("M_[XYZ]+", name) else verbatim(name)
