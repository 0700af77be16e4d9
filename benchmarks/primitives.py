"""The Sampler and the Estimator on fake_miami at distance 2: their speed, H2's energy, and what their stds cover."""

import tempfile
import time

import numpy as np
from common import print_table
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.primitives import StatevectorEstimator
from qiskit.quantum_info import SparsePauliOp
from qiskit_algorithms import VQE
from qiskit_algorithms.optimizers import COBYLA

import hwqec

H2 = SparsePauliOp(["II", "IZ", "ZI", "ZZ", "XX"], [-1.052373, 0.397937, -0.397937, -0.011280, 0.180931])
ANSATZ = QuantumCircuit(2)
ANSATZ.ry(Parameter("t"), 0)
ANSATZ.cx(0, 1)
ANSATZ.x(1)
folder = tempfile.TemporaryDirectory()


def estimator(**options):
    return hwqec.Estimator("fake_miami", distance=2, out=folder.name, seed=1, **options)


def seconds(primitive, values):
    start = time.perf_counter()
    primitive.run([(ANSATZ, H2, np.linspace(0, 3, values)[:, None])]).result()
    return time.perf_counter() - start


def speed_rows():
    seconds(estimator(default_shots=10), 1)  # for the imports
    one, hundred = (seconds(estimator(default_shots=4000), values) for values in (1, 100))
    yield ["A new Estimator, 1 value", f"{one:.2f} s"]
    yield ["A new Estimator, 100 values", f"{hundred:.2f} s, {hundred / one:.1f} times that"]
    kept = estimator(default_shots=4000)
    yield ["A later call, 1 value", f"{np.median([seconds(kept, 1) for _ in range(11)][1:]):.2f} s"]


def energy_row(noise):
    found = VQE(estimator(noise=noise, default_shots=4000), ANSATZ, COBYLA(maxiter=25), initial_point=[2.0])
    pubs = [(ANSATZ, H2, found.compute_minimum_eigenvalue(H2).optimal_point)]
    cells = [noise, f"{StatevectorEstimator().run(pubs).result()[0].data.evs:.4f}"]
    for select in ("confident", "all"):  # on fresh shots, as the optimiser's lowest value is biased
        (result,) = estimator(noise=noise, default_shots=100_000, bare=True, select=select).run(pubs).result()
        sides = [(result.data, result.metadata["share"]), (result.metadata["bare"], result.metadata["bare_share"])]
        cells += [f"{data.evs:.4f} +- {2 * data.stds:.4f}, {share:.0%}" for data, share in sides]
    return cells


def coverage_row():
    pubs = [(ANSATZ, H2, np.full((200, 1), 2.6))]
    (result,), (truth,) = (one.run(pubs).result() for one in (estimator(noise="none"), StatevectorEstimator()))
    return [(np.abs(result.data.evs - truth.data.evs) < 2 * result.data.stds).sum(), f"{result.data.stds.max():.4f}"]


print_table(["H2 in two bases, 4,000 shots a circuit", "Time"], speed_rows())
header = ["Noise", "Exact at VQE's angle", "Confident", "Bare, readings agree", "All shots", "Bare, one reading"]
print_table(header, map(energy_row, ("calibrated", "leaky")))
print_table(["Of 200 noiseless runs, within two stds", "Largest std, for a precision of 0.02"], [coverage_row()])
