"""hwqec beside Qiskit, Stim and sinter."""

import shutil
from pathlib import Path

import nbformat
import numpy as np
import pytest
import sinter
from nbclient import NotebookClient
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel
from qiskit_aer.primitives import SamplerV2
from qiskit_ibm_runtime.fake_provider import FakeMiami

import hwqec
from hwqec import plots
from hwqec.base.extras import require_extra

SMALL = {"backend": "grid:5x5", "rounds": 3, "basis": "Z"}


class NeverFlips(sinter.Decoder, sinter.CompiledDecoder):
    def compile_decoder_for_dem(self, *, dem):
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        return np.zeros((len(bit_packed_detection_event_data), 1), np.uint8)


class ByFiles(sinter.Decoder):
    def decode_via_files(self, **paths):
        sinter.BUILT_IN_DECODERS["pymatching"].decode_via_files(**paths)


@pytest.fixture(scope="module")
def memory(tmp_path_factory):
    return hwqec.run("memory", **SMALL, shots=5000, seed=1, out=tmp_path_factory.mktemp("library") / "job")


@pytest.fixture(scope="module")
def bell_plan():
    return hwqec.build("bell", "grid:8x8", rounds="0,2,0")


def on_aer(circuits, shots=24):
    return SamplerV2(seed=1, options={"backend_options": {"method": "stabilizer"}}).run(circuits, shots=shots).result()


def test_shots_that_the_user_took_become_a_whole_job(bell_plan):
    assert [c.num_clbits for c in bell_plan.qiskit_circuits()] == [
        c.num_measurements for c in bell_plan.stim_circuits()
    ]
    result = bell_plan.decode(on_aer(bell_plan.qiskit_circuits()[::-1]), out="job")
    assert (result.fidelity_bound, result.simulated, result["bell-XX"].shots) == (1, True, 24)
    assert hwqec.replay("job").to_json() == result.to_json()
    assert sum(result["bell-ZZ"].outcomes.decoded[bits] for bits in ("000", "011", "101", "110")) == 24


def test_shots_of_another_plan_are_refused(bell_plan):
    other = hwqec.build("bell", "grid:8x8", rounds="0,2,0", dd=False)
    with pytest.raises(hwqec.HwqecError, match="another plan"):
        bell_plan.decode(on_aer(other.qiskit_circuits()[:1], 2))
    assert not Path("jobs").exists()


def test_a_jobs_arrays_agree_with_stim_and_with_its_result(memory):
    shots = hwqec.Job.open(memory).arrays("memory-0-Z")
    events = shots.circuit.compile_m2d_converter().convert(measurements=shots.measurements, append_observables=False)
    assert shots.measurements.shape == (5000, shots.circuit.num_measurements)
    assert shots.detection_events.dtype == bool
    assert (events == shots.detection_events).all()
    assert shots.observable_flips.sum() == memory.circuits[0].raw_failures
    assert (hwqec.Job.open(memory).arrays(shots=7).measurements == shots.measurements[:7]).all()
    with pytest.raises(KeyError, match="memory-0-Z"):
        hwqec.Job.open(memory).arrays("other")


@pytest.mark.parametrize("decoder", [sinter.BUILT_IN_DECODERS["pymatching"], ByFiles()])
def test_sinters_pymatching_gives_the_failures_of_matching(memory, decoder):
    ours, theirs = (hwqec.replay(memory, decoder=d).circuits[0] for d in ("matching", decoder))
    assert abs(ours.failures - theirs.failures) <= 3 < ours.failures
    assert theirs.decoder == type(decoder).__name__


def test_a_decoder_in_the_working_folder_is_found_by_name(cli, memory):
    Path("lazy_decoders.py").write_text("from tests.test_library import NeverFlips as Lazy")
    (circuit,) = cli("replay --json --decoder lazy_decoders:Lazy", memory.job).json["circuits"]
    assert (circuit["failures"], circuit["decoder"]) == (circuit["raw_failures"], "lazy_decoders:Lazy")
    cli("replay --decoder lazy_decoders:Absent", memory.job).refused("Cannot load", "Absent")
    cli("replay --decoder lazy_decoders:Lazy --keep 0.5", memory.job).refused("no confidence")


def test_a_sweep_takes_a_decoder_that_cannot_be_pickled_to_its_workers():
    class Local(NeverFlips):
        pass

    ours, lazy = hwqec.sweep("memory", **SMALL, decoder=["matching", Local()], max_shots=1000, workers=2).points
    assert (lazy.decoder, lazy.rate) == ("Local", lazy.raw_rate)
    assert ours.rate.hits < lazy.rate.hits


def test_predictions_that_are_not_packed_are_refused(memory):
    class Unpacked(NeverFlips):
        def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
            return np.zeros(len(bit_packed_detection_event_data), bool)

    with pytest.raises(hwqec.HwqecError, match="bit-packed"):
        hwqec.replay(memory, decoder=Unpacked())


def test_pooling_adds_up_jobs_that_are_each_decoded_with_their_own_weights(cli, memory):
    noisier = hwqec.run("memory", **SMALL, noise="calibrated:2", shots=3000, seed=2)
    pooled = cli("replay --json", memory.job, noisier.job).json
    (circuit,), parts = pooled["circuits"], [memory.circuits[0], noisier.circuits[0]]
    assert (circuit["shots"], circuit["failures"]) == (8000, sum(part.failures for part in parts))
    assert circuit["outcomes"]["raw"]["1"] == sum(part.raw_failures for part in parts)
    assert [warning["kind"] for warning in pooled["warnings"]] == ["jobs-differ"]
    assert hwqec.replay(hwqec.replay([memory, noisier])).to_json()["circuits"][0]["shots"] == 8000


def test_the_two_bases_of_a_bell_state_may_come_from_two_jobs():
    halves = [hwqec.run("bell", "grid:8x8", rounds="0,2,0", basis=b, noise="none", shots=20) for b in "ZX"]
    assert hwqec.replay(*halves).fidelity_bound == 1


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"rounds": 4}, "rounds"),
        ({"dd": False}, "dd"),
        ({"basis": "X", "herald": True}, "herald"),
        ({"seed": 1}, "twice"),
    ],
)
def test_pooling_refuses_unequal_circuits_and_the_same_shots(memory, change, cause):
    with pytest.raises(hwqec.HwqecError, match=cause):
        hwqec.replay(memory, hwqec.run("memory", **SMALL | {"seed": 2, "shots": 100} | change))


def test_pooling_knows_the_same_shots_under_another_name(cli, memory):
    hwqec.export(memory, "files")
    shutil.copy("files/memory-0-Z.b8", "files/all.b8")
    width = len(Path("files/all.b8").read_bytes()) // 5000
    Path("files/first.b8").write_bytes(Path("files/all.b8").read_bytes()[: 2000 * width])
    jobs = [hwqec.import_result(f"files/{name}.b8", circuit="files/memory-0-Z.stim").job for name in ("all", "first")]
    cli("replay", *jobs).refused("same shots")
    cli("replay", memory.job, memory.job / "job.json").refused("same shots")


def test_a_sweep_compares_readout_schemes_and_switches_on_one_placement(cli):
    command = "sweep memory --rounds 2,4 --basis Z --readout-repeats 1,3 --vary dd --herald --shots 2k --seed 1 --out s"
    printed = cli(command, "--backend grid:5x5 --workers 1 --json").json
    settings = {(point["rounds"], point["readout_repeats"], point["dd"]) for point in printed["points"]}
    assert len(settings) == len(printed["points"]) == 8
    assert len(printed["errors_per_round"]) == 4
    assert len(list(Path("s").glob("*layout*"))) == 1
    assert "herald on" in cli(command, "--backend grid:5x5").out.splitlines()[0]
    cli("sweep memory --vary reset").refused("dd, herald")


def test_a_heading_names_each_option_that_is_not_at_its_default(cli):
    heading = cli("run memory --backend grid:6x6 --shots 10 --no-dd --readout-repeats 2 --exclude 0").out.splitlines()[
        0
    ]
    assert heading == "memory, distance 3, rounds 6, dd off, readout-repeats 2, exclude 0"


def test_every_key_of_a_result_is_an_attribute(memory):
    for subject in (hwqec.replay(memory, keep=0.5), memory.circuits[0]):
        assert [key for key in subject.to_json() if not hasattr(subject, key)] == []
    assert memory["memory-0-Z"].raw_interval == tuple(memory.to_json()["circuits"][0]["raw_interval"])


def test_results_and_sweeps_become_data_frames(memory):
    (row,) = memory.to_dataframe().to_dict("records")
    assert (row["name"], row["shots"], row["interval_low"]) == ("memory-0-Z", 5000, memory.circuits[0].interval[0])
    curves = hwqec.sweep("memory", "grid:5x5", rounds=np.array([2, 3]), basis="Z", max_shots=np.int64(100), workers=1)
    assert curves.to_dataframe()["rounds"].tolist() == [2, 3]


def test_objects_have_short_reprs_and_show_in_jupyter(memory):
    placement = hwqec.place("memory", "grid:5x5")
    shown = [
        memory,
        memory.circuits[0],
        placement,
        placement.plan,
        placement.plan.device,
        hwqec.preview("memory", **SMALL),
    ]
    for subject in [*shown, placement.layout, hwqec.Job.open(memory), hwqec.analyse(memory), *placement.plan.circuits]:
        assert len(repr(subject)) < 250
    for subject in shown:
        assert "<table" in subject._repr_html_() or "<img" in subject._repr_html_()
    assert "SIMULATED" in memory._repr_html_()
    assert "SIMULATED" in memory.circuits[0]._repr_html_()


def test_what_one_function_returns_the_next_accepts(memory):
    placement = hwqec.place("memory", "grid:6x6", distance=np.int64(3))
    numbers = {"shots": np.int32(50), "seed": np.uint8(1), "rounds": np.array([2]), "readout_repeats": np.int64(2)}
    result = hwqec.run("MEMORY", "Grid:6x6", layout=placement, decoder="Matching", noise="Uniform:0.01", **numbers)
    assert hwqec.Job.open(result).layout() == placement.layout == hwqec.read_layout(hwqec.save_layout(placement))
    assert "memory" in plots.plot_chip(placement).get_title() == plots.plot_chip(result).get_title()
    assert "(simulated)" in plots.plot_outcomes(result.circuits[0]).get_title()
    assert plots.plot_detection_by_round(memory).lines


def test_an_aer_simulator_of_a_fake_chip_is_a_backend():
    device = hwqec.load_device(AerSimulator.from_backend(FakeMiami(), noise_model=NoiseModel()))
    assert device.dead_couplers == hwqec.load_device("FakeMiami").dead_couplers
    assert (device.name, device.t2(7)) == ("fake_miami", pytest.approx(hwqec.load_device().t2(7)))
    assert hwqec.run("memory", device, rounds=1, shots=10, bridges=False).circuits[0].distance == 3


@pytest.mark.parametrize(
    "call",
    [
        lambda: hwqec.run(3),
        lambda: hwqec.run(None),
        lambda: hwqec.run("memory", 5),
        *(
            lambda name=name: hwqec.run("memory", "grid:5x5", **{name: object()})
            for name in hwqec.run.__signature__.parameters
            if name not in ("experiment", "backend", "account", "confirm")
        ),
        lambda: hwqec.replay(3),
        lambda: hwqec.replay([]),
        lambda: hwqec.Program(3),
        lambda: hwqec.save_layout("bell"),
        lambda: hwqec.build("memory", "grid:5x5").decode({"00": 5}),
        lambda: plots.plot_chip(3),
        lambda: plots.plot_outcomes("bell"),
        lambda: plots.plot_curves([1, 2]),
        lambda: plots.plot_truth_table(3, "Z"),
    ],
)
def test_a_wrong_type_gets_our_own_error(call):
    with pytest.raises(hwqec.HwqecError):
        call()


@pytest.mark.parametrize("name", ["run", "place", "build", "sweep", "preview", "submit", "replay", "import_result"])
def test_help_explains_every_keyword(name):
    function = getattr(hwqec, name)
    assert [key for key in function.__signature__.parameters if f"    {key}: " not in function.__doc__] == []


@pytest.mark.parametrize("shots", ["1e2", "0.1k", "100"])
def test_shots_are_read_as_people_type_them(cli, shots):
    assert cli("run Memory --backend grid:5x5 --json --shots", shots).json["circuits"][0]["shots"] == 100


def test_help_has_a_short_flag_and_an_ambiguous_number_is_refused(cli):
    assert cli("run -h").out == cli("run --help").out
    cli("run memory --shots 10.000").refused("whole number")


def test_the_hint_for_an_extra_names_its_packages():
    with pytest.raises(hwqec.HwqecError, match=r'pip install "distributed>='):
        require_extra("dask", "no_such_module", "--scheduler")


def test_a_cell_that_only_calls_a_plot_shows_one_picture():
    sources = [
        "import hwqec; from hwqec import plots",
        "plots.plot_chip(hwqec.load_device('grid:3x3'))",
        "curves = hwqec.sweep('memory', 'grid:5x5', rounds=[1, 2], max_shots=10, workers=1)",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    NotebookClient(notebook, timeout=120).execute()
    pictures = [sum("image/png" in output.get("data", {}) for output in cell.outputs) for cell in notebook.cells]
    assert pictures == [0, 1, 0]


@pytest.mark.parametrize("readings", [{"readout_repeats": 3}, {"herald": True}, {"ancilla_readings": 2}])
def test_a_plugged_in_decoder_gains_as_much_from_repeated_readings_as_ours(readings):
    ours = hwqec.run("memory", "grid:5x5", basis="Z", shots=4000, seed=1, decoder="matching", **readings)
    theirs = hwqec.replay(ours, decoder="pymatching")
    assert theirs.circuits[0].failures == pytest.approx(ours.circuits[0].failures, abs=3)


def test_a_result_and_a_job_serve_as_a_layout(memory):
    for given in (memory, hwqec.Job.open(memory), str(memory.job)):
        assert hwqec.build("memory", "grid:5x5", layout=given).layout == hwqec.Job.open(memory).layout()


def test_a_plan_refuses_the_same_shots_twice():
    plan = hwqec.build("memory", "grid:5x5", basis="Z", rounds=1)
    taken = SamplerV2(options={"backend_options": {"method": "stabilizer"}}).run(plan.qiskit_circuits(), shots=100)
    with pytest.raises(hwqec.HwqecError, match="twice"):
        plan.decode([*taken.result(), *taken.result()])


def test_an_unknown_keyword_is_told_the_nearest():
    with pytest.raises(TypeError, match="did you mean max_shots"):
        hwqec.sweep("memory", shots=10)
