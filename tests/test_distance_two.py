"""Even distances, the quiet shots and the witness."""

import numpy as np
import pytest
import stim

import hwqec
from hwqec.circuits.build import build_circuit
from hwqec.circuits.faults import Symptom
from hwqec.circuits.noise import Noiseless
from hwqec.circuits.stim_text import annotations, measured_qubits
from hwqec.compiler.experiment import Experiment
from hwqec.layout.bridging import Bridger
from hwqec.layout.defects import Defects
from hwqec.layout.placement import all_layouts
from hwqec.options.groups import BuildOptions
from hwqec.planning.objectives import BestQuietBound, quiet_figures
from hwqec.planning.prediction import prediction_of
from hwqec.planning.scheme import Scheme
from hwqec.runners.sampling import engine_named
from hwqec.surgery.geometry import Size
from tests.helpers import random_bits, sampled, sampler_result, score

MERGING = ["zz", "xx", "bell", "ghz", "teleport", "cnot"]


def circuits_of(name, distance, form="compact", every_input=False, **options):
    options = BuildOptions(**options)
    experiment = Experiment.of(name, distance=distance, form=form, ancilla_readings=options.ancilla_readings)
    device = hwqec.load_device("grid:18x18")
    for parity in (0, 1) if distance == 2 else (len(name) % 2,):
        layout = next(all_layouts(experiment.footprint, device, [parity]))
        for setting in experiment.settings() if every_input else experiment.one_setting_a_basis():
            yield build_circuit(experiment, setting, layout, device, options)


@pytest.mark.parametrize("form", ["compact", "conventional"])
@pytest.mark.parametrize("distance", [2, "2x3", 4])
@pytest.mark.parametrize("name", ["memory", *MERGING])
def test_every_entry_has_its_full_distance_by_stims_search(name, distance, form):
    size = Size.of(distance)
    for circuit in circuits_of(name, distance, form):
        bases = {parity.basis for parity in circuit.timed.observables}
        expected = min(size.protecting(basis) if basis else min(size) for basis in bases)
        assert len(circuit.noisy.shortest_graphlike_error()) == circuit.distance == expected
        assert all(symptom.detectors for symptom in circuit.fault_model.symptoms)


@pytest.mark.parametrize(
    "options",
    [{"ancilla_readings": 2}, {"readout_repeats": 3, "herald": True}],
    ids=lambda options: next(iter(options)),
)
def test_no_single_fault_goes_unseen_with_repeated_readings(options):
    for circuit in circuits_of("cnot", 2, **options):
        errors = circuit.noisy.detector_error_model(approximate_disjoint_errors=True)
        assert all(error.targets_copy()[0].is_relative_detector_id() for error in errors if error.type == "error")


@pytest.mark.parametrize(("name", "distance"), [("cnot", 2), ("teleport", "2x3"), ("teleport", "3x2")])
def test_every_input_gives_the_right_output_in_aer_and_random_bits_give_chance(name, distance):
    for circuit in circuits_of(name, distance, every_input=True):
        bits = np.vstack(list(engine_named("aer")(circuit.timed, Noiseless(), 4, np.random.SeedSequence(1))))
        result = score(circuit, bits)
        assert (result.failures, result.quiet.shots) == (0, 4)
        inputs = [int(letter in "1-") for letter in circuit.state]
        if name == "cnot":
            inputs[circuit.basis == "Z"] ^= inputs[circuit.basis != "Z"]
        outputs = {bits[-len(inputs) :] for bits, count in result.outcomes.decoded.items() if count}
        assert outputs == {"".join(map(str, inputs))}
    chance = 1 - 0.5 ** len(inputs)
    assert score(circuit, random_bits(circuit, 2000)).error_rate == pytest.approx(chance, abs=0.04)


@pytest.mark.parametrize("distance", [2, "2x3", 4])
def test_injection_needs_no_middle_qubit(distance):
    result = hwqec.run("inject", "grid:10x10", distance=distance, state="0.9,2", noise="none", shots=4000, seed=1)
    assert result.tomography.all.bloch == pytest.approx(result.tomography.target, abs=0.05)


def test_the_cnot_is_bridged_at_distance_2_around_each_of_its_couplers():
    experiment, grid = Experiment.of("cnot", distance=2), hwqec.load_device("grid:12x12")
    layouts = list(all_layouts(experiment.footprint, grid))
    for parity in (0, 1):
        standard = min((own for own in layouts if own.footprint.parity == parity), key=distance_from_the_middle)
        for coupler in sorted(standard.couplers):
            bridger = Bridger(standard, grid, Defects(couplers=frozenset([coupler])))
            layout = bridger.layout(bridger.needed())
            assert coupler not in layout.couplers
            assert Scheme(experiment, BuildOptions()).rank(layout, grid).shortfall == 0, (parity, coupler)


def distance_from_the_middle(layout):
    return max(abs(coordinate - 5.5) for qubit in layout.qubits.values() for coordinate in divmod(qubit, 12))


def test_quiet_and_witness_counts_are_those_that_stim_gives_on_the_exported_files():
    result = hwqec.run("bell", "grid:6x6", distance=2, readout_repeats=2, shots=5000, seed=1, keep=0.5)
    hwqec.export(result, "files")
    for circuit in result.circuits:
        noisy = stim.Circuit.from_file(f"files/{circuit.name}.stim")
        bits = stim.read_shot_data_file(
            path=f"files/{circuit.name}.b8", format="b8", num_measurements=noisy.num_measurements
        )
        events, flips = noisy.compile_m2d_converter().convert(measurements=bits, separate_observables=True)
        quiet = ~events.any(axis=1)
        assert (circuit.quiet.shots, circuit.quiet.failures) == (quiet.sum(), flips[quiet].any(axis=1).sum())
        assert sum(circuit.quiet.outcomes.values()) == quiet.sum() == round(5000 * circuit.quiet.share)
        data, qubits = hwqec.Job.open(result).layout().data_qubits, measured_qubits(noisy)
        free = [data.isdisjoint(qubits[record] for record in own.records) for own in annotations(noisy)[0]]
        assert circuit.witness.shots == (~events[:, free].any(axis=1)).sum()
    assert result.quiet.fidelity_bound == pytest.approx(1 - sum(own.quiet.error_rate for own in result.circuits))
    assert result.kept.fidelity_bound == pytest.approx(1 - sum(own.kept.error_rate for own in result.circuits))
    assert result.fidelity_bound < result.quiet.witness_bound < result.quiet.fidelity_bound
    assert (result.quiet.shows_entanglement, result.kept.share) == (True, 0.5)


def test_real_shots_have_their_quiet_ones(data):
    result = hwqec.import_result(data / "miami" / "d3_r10_0402.json", circuit=data / "miami" / "d3_r10.stim")
    assert (result.circuits[0].quiet.shots, result.circuits[0].quiet.failures) == (2420, 0)


def test_a_separable_state_has_a_perfect_quiet_bound_and_the_witness_is_not_fooled():
    """Half the shots are 00 with an error that only X checks see, and half are ++ with one that only Z checks see."""
    plan, rng, tables = hwqec.build("bell", "grid:6x6", distance=2), np.random.default_rng(1), []
    for circuit, table in zip(plan.circuits, sampled(plan, 4000, scale=1e-6), strict=True):
        patch = plan.layout.footprint.patches["A"]
        record = {site: circuit.timed.measured_qubits.index(plan.layout.qubits[site]) for site in patch.data}
        is_the_other_state = rng.random(len(table)) < 0.5
        is_flipped = is_the_other_state & (rng.random(len(table)) < 0.5)
        table[:, record[patch.middle]] ^= is_the_other_state
        for site in patch.logical("X" if circuit.basis == "Z" else "Z", patch.middle):
            table[:, record[site]] ^= is_flipped
        tables.append(table)
    result = plan.decode(sampler_result(tables))
    assert (result.quiet.fidelity_bound, result.quiet.share) == (1, pytest.approx(0.5, abs=0.02))
    assert (result.quiet.witness_share, result.quiet.witness_bound) == (1, pytest.approx(0.5, abs=0.02))
    assert (result.quiet.shows_entanglement, result.withholds_claims) == (False, False)


def test_without_a_quiet_shot_the_figures_are_null(cli):
    call = "run cnot --distance 2 --backend grid:8x8 --noise uniform:0.3 --shots 20 --seed 1 --bare"
    printed = cli(call, "--json --out job").json
    assert (printed["quiet"]["share"], printed["quiet"]["fidelity_bound"]) == (0, None)
    assert (printed["quiet"]["shows_entanglement"], printed["circuits"][0]["quiet"]["error_rate"]) == (False, None)
    assert printed["comparison"]["quiet"]["one_reading"]["encoding"] == "cannot be told"
    assert cli("replay job").code == 0


def test_at_distance_2_the_text_leads_with_the_quiet_figure_and_its_share(cli):
    for distance, first in ((2, "Fidelity bound, the quiet "), (3, "Fidelity bound, all shots: ")):
        shown = cli(f"run bell --backend grid:8x8 --shots 2000 --seed 1 --distance {distance}").out
        assert next(line for line in shown.splitlines() if "bound" in line).startswith(first)
        assert ("Witness bound, on " in shown, "cannot correct" in shown) == (True, distance == 2)


def test_pooling_sweeps_predictions_and_tables_carry_the_quiet_shots():
    same = {"distance": 2, "backend": "grid:6x6"}
    jobs = [hwqec.run("bell", shots=4000, seed=seed, **same) for seed in (1, 2)]
    pooled = hwqec.replay(jobs)
    assert pooled[0].quiet.shots == sum(job[0].quiet.shots for job in jobs) == pooled.to_dataframe().quiet_shots[0]
    swept = hwqec.sweep("bell", max_shots=8000, seed=1, **same).to_json()["points"][0]["quiet"]
    assert swept["share"] == pytest.approx(pooled[0].quiet.share, abs=0.03)
    for predicted in (hwqec.place("bell", **same), hwqec.preview("bell", **same)):
        for key in ("share", "fidelity_bound", "witness_bound"):
            assert predicted.to_json()["quiet"][key] == pytest.approx(pooled.quiet[key], abs=0.03)


def test_the_score_foretells_the_quiet_figures_and_weighs_the_share_by_the_shots():
    circuit = hwqec.build("bell", "grid:6x6", distance=2).circuits[0]
    faults, chances = list(circuit.fault_model.symptoms), np.array([*circuit.fault_model.symptoms.values()])[:, None]
    (share,), (failing,) = quiet_figures(faults, chances)
    sampled_quiet = prediction_of(circuit, 400_000, seed=1).quiet
    assert (share, failing) == pytest.approx((sampled_quiet.share, sampled_quiet.error_rate), rel=0.15)

    many_and_poor, few_and_good = [0.3, 0.1, 0.1], [0.9, 0.02, 0.02]
    faults = [Symptom((0,), 0), Symptom((1,), 0), Symptom((1,), 1)]
    chances = np.transpose([many_and_poor, few_and_good])
    assert [BestQuietBound(shots).scores(faults, chances, 2).argmin() for shots in (100, 100_000)] == [0, 1]


def test_on_miami_the_cnot_shows_entanglement_at_distance_2_and_a_forecast_at_3_says_to_try_that():
    quiet = hwqec.run("cnot", distance=2, seed=1).quiet
    assert (quiet.fidelity_bound > 0.985, quiet.share > 0.09, quiet.witness_bound > 0.78) == (True, True, True)
    notice = hwqec.preview("ghz", "grid:8x11", rounds="0,15,0").warnings[-1]
    assert (notice.kind, "--distance 2" in notice.message) == ("low-fidelity", True)
