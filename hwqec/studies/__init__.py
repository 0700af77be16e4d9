"""Studies codes that are only simulated, to set beside the surface code. The hardware pipeline never imports this."""

from hwqec.studies.code_capacity.study import capacity
from hwqec.studies.codes.code import Code
from hwqec.studies.codes.drawing import plot_checks
from hwqec.studies.codes.facts import CodeFacts, describe_code
from hwqec.studies.codes.names import load_code
from hwqec.studies.dynamic.drawing import plot_honeycomb, plot_unfolding
from hwqec.studies.dynamic.honeycomb import Honeycomb
from hwqec.studies.dynamic.study import honeycomb, unfold
from hwqec.studies.dynamic.unfolding import Unfolding
from hwqec.studies.dynamic.update_rules import Update, update
from hwqec.studies.sampling import Study

__all__ = [
    "Code",
    "CodeFacts",
    "Honeycomb",
    "Study",
    "Unfolding",
    "Update",
    "capacity",
    "describe_code",
    "honeycomb",
    "load_code",
    "plot_checks",
    "plot_honeycomb",
    "plot_unfolding",
    "unfold",
    "update",
]
