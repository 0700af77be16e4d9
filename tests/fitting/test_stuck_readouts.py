import json
from pathlib import Path

import numpy as np
import pytest

import hwqec
from tests.faulty_chips import CHIPS, decoded, plan_of
from tests.helpers import ROOT, kinds, sampled, sampler_result


def with_stuck_readout(plan, qubit, shots=4000):
    tables = sampled(plan, shots, scale=1)
    for circuit, table in zip(plan.circuits, tables, strict=True):
        table[:, np.array(circuit.timed.measured_qubits) == qubit] = 0
    return plan.decode(sampler_result(tables), decoder="matching")


@pytest.mark.parametrize(("site", "basis"), [((2, 2), "Z"), ((4, 2), "Z"), ((3, 3), "X")], ids=["X", "Z", "data"])
def test_a_stuck_readout_is_dead_in_the_fit_and_avoided(cli, site, basis):
    plan = hwqec.build("memory", "grid:7x7", basis=basis)
    qubit = plan.layout.qubits[site]
    pilot = with_stuck_readout(plan, qubit)
    assert any(f"stuck readout on qubit {qubit}" in notice.message for notice in pilot.warnings)
    printed = cli("fit --out fit.json --json", pilot.job).json
    assert (printed["stuck_qubits"], printed["warnings"][0]["kind"]) == ([qubit], "stuck-qubit")
    assert json.loads(Path("fit.json").read_text())["version"] == 2
    for deviation in printed["deviations"]:
        assert qubit not in deviation["qubits"]
        assert deviation["interval"][1] > 0
        assert deviation["kind"] != "measure" or 0.3 < deviation["fitted"] / deviation["calibrated"] < 3
    placed = hwqec.build("memory", "grid:7x7", fit="fit.json")
    assert (qubit in placed.layout.qubits.values(), "stuck-qubit" in kinds(placed.warnings)) == (False, True)


def test_a_fit_finds_nothing_stuck_on_a_sound_chip_gives_no_empty_interval_and_refuses_a_lazy_one():
    fit = hwqec.fit(hwqec.run("memory", "grid:5x5", noise="none", shots=20_000, seed=1))
    assert (fit.stuck_qubits, fit.warnings, fit.saved().document["version"]) == ((), [], 1)
    assert all(d.interval[1] * d.exposure * fit.shots > 2.9 for d in fit.deviations if d.exposure * fit.shots > 6)
    with pytest.raises(hwqec.HwqecError, match="make the chip look good"):
        hwqec.fit(decoded("inject", CHIPS["zeros in a tenth"](plan_of("inject"))))


def test_a_fit_with_a_stuck_qubit_opens_as_it_was_saved():
    plan = hwqec.build("memory", "grid:4x4", distance=2, fit=ROOT / "tests" / "fixtures" / "fit-v2.json")
    assert (plan.fit.stuck_qubits, 5 in plan.layout.qubits.values()) == ((5,), False)
