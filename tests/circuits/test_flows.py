"""Rounds carry their flows: a new kind of round needs nothing else, and a false or a missing flow is caught."""

from dataclasses import replace

import pytest
import stim

import hwqec
from hwqec.circuits.assembly import assemble
from hwqec.circuits.build import rounds_of
from hwqec.circuits.check_round import check_round, product_of
from hwqec.circuits.data_rounds import Region, preparation, readout
from hwqec.circuits.flows import Flow, Round
from hwqec.circuits.ideal import IdealGate
from hwqec.circuits.lowering import Lowering
from hwqec.circuits.noise import UniformNoise
from hwqec.circuits.proofs import require_complete, require_true_flows
from hwqec.circuits.schedule import Parity
from hwqec.circuits.to_stim import to_stim
from hwqec.compiler.experiment import Experiment
from hwqec.layout.placement import all_layouts
from hwqec.options.groups import BuildOptions
from hwqec.surgery.geometry import opposite

GRID = hwqec.load_device("grid:12x12")


class Exchanged:
    """A patch after H on all its data."""

    def __init__(self, patch):
        self.checks = [replace(check, basis=opposite(check.basis)) for check in patch.checks]


def transversal_h(layout, patch, basis):
    def turned(own, sites):
        return Flow(product_of(layout, own, sites), product_of(layout, opposite(own), sites))

    return Round(
        gates=tuple(IdealGate("H", (layout.qubits[site],)) for site in patch.data),
        flows=tuple(turned(check.basis, check.data) for check in patch.checks),
        logical_flows={"logical": turned(basis, patch.logical(basis, patch.middle))},
    )


@pytest.mark.parametrize("basis", "ZX")
@pytest.mark.parametrize("distance", [3, 4])
def test_a_round_of_h_and_exchanged_checks_get_complete_detectors_and_full_distance(distance, basis, monkeypatch):
    layout = next(all_layouts(Experiment.of("memory", distance=distance).footprint, GRID))
    patch = layout.footprint.patches["A"]
    exchanged = Exchanged(patch)
    rounds = [preparation(layout, [Region.all_in("0" if basis == "Z" else "+", patch.data, patch)], {})]
    rounds += [check_round(layout, patch.checks, patch.checks, ())] * 2 + [transversal_h(layout, patch, basis)]
    order = hwqec.circuits.check_round.ORDER_OF_GATES  # each ancilla keeps its order of gates, so hooks stay harmless
    monkeypatch.setattr("hwqec.circuits.check_round.ORDER_OF_GATES", {"Z": order["X"], "X": order["Z"]})
    rounds += [check_round(layout, exchanged.checks, exchanged.checks, ())] * 2
    read = Region.all_in(opposite(basis), patch.data, exchanged)
    rounds.append(readout(layout, [read], {"logical": patch.logical(basis, patch.middle)}))
    require_true_flows(rounds)
    require_complete(rounds)

    lowering = Lowering(BuildOptions(), GRID)
    detectors, values = assemble(rounds, lowering)
    noisy = to_stim(lowering.schedule(detectors, [Parity.of(values["logical"])], ()), UniformNoise(0.001))
    assert (noisy.missing_detectors(), len(noisy.shortest_graphlike_error())) == (stim.Circuit(), distance)


def test_a_false_flow_and_each_lost_one_are_caught():
    experiment = Experiment.of("bell", distance=2, rounds="1,3,0")
    layout = next(all_layouts(experiment.footprint, GRID))
    rounds = rounds_of(experiment, experiment.settings()[0], layout, BuildOptions())
    require_complete(rounds)
    for index in [index for index, round_ in enumerate(rounds) if round_.readouts][-3:]:
        for flow in [flow for flow in rounds[index].flows if flow.start and flow.measured]:
            without = replace(rounds[index], flows=tuple(other for other in rounds[index].flows if other != flow))
            with pytest.raises(RuntimeError, match="certain parities"):
                require_complete([*rounds[:index], without, *rounds[index + 1 :]])
    with pytest.raises(RuntimeError, match="lacks the flow"):
        require_true_flows([replace(rounds[index], flows=(flow._replace(measured=flow.measured[1:]),))])
    with pytest.raises(RuntimeError, match="certain parities"):  # the seam's checks against the readout
        require_complete([replace(round_, left_out=()) for round_ in rounds_of_one_merge()])


def rounds_of_one_merge():
    experiment = Experiment.of("zz", distance=3)
    layout = next(all_layouts(experiment.footprint, GRID))
    return rounds_of(experiment, experiment.settings()[0], layout, BuildOptions())
