import math

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.providers import JobStatus
from qiskit_algorithms import VQE, AmplificationProblem, Grover
from qiskit_algorithms.optimizers import COBYLA

import hwqec
from tests.primitives.circuits import H2, NOISELESS, ansatz, measured

ON_MIAMI = {"backend": "fake_miami", "distance": 2, "seed": 1}
ON_THE_CHIP = {"backend": "ibm_miami", "distance": 2, "confirm": True}


def bell():
    circuit = QuantumCircuit(2)
    circuit.h(0)
    circuit.cx(0, 1)
    return measured(circuit)


def test_grover_finds_the_marked_item_under_miamis_noise():
    oracle = QuantumCircuit(2)
    oracle.x(0), oracle.cz(0, 1), oracle.x(0)
    found = Grover(iterations=1, sampler=hwqec.Sampler(**ON_MIAMI, default_shots=2000)).amplify(
        AmplificationProblem(oracle, is_good_state=["10"])
    )
    assert (found.top_measurement, found.max_probability > 0.95) == ("10", True)


def test_vqe_finds_the_ground_state_of_h2_on_one_placement_under_miamis_noise(tmp_path):
    estimator = hwqec.Estimator(**ON_MIAMI, default_shots=4000, out="calls")
    found = VQE(estimator, ansatz(), COBYLA(maxiter=10), initial_point=[2.0]).compute_minimum_eigenvalue(H2)
    assert found.eigenvalue == pytest.approx(-1.857, abs=0.07)
    jobs = [hwqec.Job.open(folder) for folder in (tmp_path / "calls").iterdir()]
    assert len({str(placement["qubits"]) for job in jobs for placement in job.request["placements"]}) == 1
    assert len({job.request["seed"] for job in jobs}) == len(jobs) > 3


def test_every_point_of_a_scan_runs_the_same_gates_even_at_zero():
    circuit = ansatz()
    circuit.rx(Parameter("u"), 1)
    programs = hwqec.Program.scan(measured(circuit), [[0, 0], [math.pi / 2, math.pi], [0.3, 1]])
    posted = hwqec.build(programs, "grid:8x8", distance=2).qiskit_circuits()
    assert len({str([(item.name, item.qubits) for item in one.data]) for one in posted}) == 1
    assert len({str([item.params for item in one.data]) for one in posted}) == 3


def test_a_saved_job_gives_the_same_result_again_with_bare_qubits_and_packs():
    estimator = hwqec.Estimator("grid:6x6", distance=2, bare=True, pack=4, default_shots=2000, decoder="matching")
    job = estimator.run([(ansatz(), H2, [[0.0], [2.9]])])
    (first,), (again,) = job.result(), hwqec.PrimitiveJob(job.folder).result()
    assert (job.status(), job.cancel(), first.metadata["simulated"]) == (JobStatus.DONE, False, True)
    assert (first.data.evs == again.data.evs).all()
    assert (first.metadata["bare"].stds == again.metadata["bare"].stds).all()
    assert first.metadata["bare"].evs == pytest.approx([-0.245, -1.77], abs=0.06)
    assert hwqec.write_report(job.folder).exists()


def test_select_decides_which_shots_come_back():
    kept = {}
    for select in ("all", "confident", "quiet"):
        (result,) = hwqec.Sampler("grid:6x6", distance=2, select=select, seed=1).run([bell()], shots=2000).result()
        counts = result.data.meas.get_counts()
        kept[select] = result.metadata["shots"], (counts.get("01", 0) + counts.get("10", 0)) / sum(counts.values())
    assert 2000 == kept["all"][0] > kept["confident"][0] > kept["quiet"][0]
    assert kept["all"][1] > 4 * kept["confident"][1]


def test_a_pub_with_no_shot_kept_is_an_error_and_a_precision_out_of_reach_is_refused():
    hopeless = {"backend": "grid:6x6", "distance": 2, "noise": "uniform:0.2", "select": "quiet", "seed": 1}
    with pytest.raises(hwqec.HwqecError, match="None of the 5 shots"):
        hwqec.Sampler(**hopeless).run([bell()], shots=5).result()
    with pytest.raises(hwqec.HwqecError, match=r"1,000,000 shots.*% of"):
        hwqec.Estimator("grid:6x6", distance=2).run([(ansatz(), "ZZ", [1])], precision=0.001).result()


def test_too_many_circuits_are_refused_before_any_is_compiled(monkeypatch):
    monkeypatch.setattr(hwqec.Program, "scan", None)
    with pytest.raises(hwqec.HwqecError, match="2,000"):
        hwqec.Sampler(**NOISELESS).run([(measured(ansatz()), np.zeros((2001, 1)))])


def test_a_preview_quotes_and_saves_nothing(tmp_path):
    quote = hwqec.Estimator("grid:6x6", distance=2, default_shots=500).preview([(ansatz(), H2, np.zeros((5, 1)))])
    assert (quote.executions, len(quote.predicted)) == (10 * 500, 10)
    assert not list(tmp_path.iterdir())


@pytest.mark.runtime
def test_a_scan_is_one_job_at_ibm_and_a_call_past_the_limit_is_not_sent(ibm):
    ibm.charge["qpu_charge_time_seconds"] = 30
    estimator = hwqec.Estimator(**ON_THE_CHIP, default_shots=200, max_qpu_seconds=60)
    pubs = [(ansatz(), H2, np.arange(20)[:, None] * math.pi / 2)]  # the stand-in runs only Clifford gates
    (result,) = estimator.run(pubs).result()
    posted = ibm.program("job0").circuits.to_python()
    assert (ibm.posts, len(posted), result.metadata["simulated"]) == (1, 40, False)
    assert len({frozenset(qubit for item in circuit.data for qubit in item.qubits) for circuit in posted}) == 1
    assert result.data.evs.reshape(5, 4).mean(axis=0) == pytest.approx([-0.245, -0.86, -1.837, -1.222], abs=0.1)
    with pytest.raises(hwqec.HwqecError, match="all together"):
        estimator.run(pubs)
    assert ibm.posts == 1


@pytest.mark.runtime
def test_on_a_chip_a_call_needs_consent_and_can_be_cancelled_or_fetched_later(ibm):
    ibm.new_status = "Queued"
    with pytest.raises(hwqec.HwqecError, match="consent"):
        hwqec.Sampler(**ON_THE_CHIP | {"confirm": False}).run([bell()])
    sampler = hwqec.Sampler(**ON_THE_CHIP, default_shots=300)
    cancelled, waiting = sampler.run([bell()]), sampler.run([bell()])
    assert (cancelled.cancel(), cancelled.cancelled(), waiting.status()) == (True, True, JobStatus.QUEUED)
    ibm.jobs["job1"]["state"] = {"status": "Completed"}
    counts = hwqec.fetch(waiting.folder).circuits[0].get_counts("confident")
    assert hwqec.PrimitiveJob(waiting.folder).result()[0].data.meas.get_counts() == counts


def test_a_saved_job_gives_another_selection_of_the_same_shots():
    pubs = [(ansatz(), H2, [1.0])]
    jobs = {
        select: hwqec.Estimator("grid:6x6", distance=2, select=select, default_shots=500, seed=1).run(pubs)
        for select in ("all", "confident")
    }
    (of_all,), _ = (job.result() for job in jobs.values())
    (selected,) = hwqec.PrimitiveJob(jobs["all"], select="confident").result()
    assert selected.metadata["share"] < of_all.metadata["share"] == 1
    assert selected.data.evs == jobs["confident"].result()[0].data.evs != of_all.data.evs


def test_shots_that_all_agree_still_leave_the_margin_of_wilsons_interval():
    estimator = hwqec.Estimator("grid:6x6", distance=2, noise="none", default_shots=1000)
    (result,) = estimator.run([(ansatz(), "ZZ", [1.0])]).result()
    assert result.data.evs == -1
    assert 1.96 * result.data.stds == pytest.approx(2 * 3.84 / 1000, rel=0.01)
