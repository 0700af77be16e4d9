"""How often `not-random` is raised on honest shots, and how few shots show a chip that is not honest."""

import tempfile

import numpy as np
from qiskit.primitives import BitArray, DataBin, PrimitiveResult, SamplerPubResult

import hwqec
from hwqec.circuits.noise import CalibratedNoise
from hwqec.circuits.to_stim import to_stim

CLAIMING = ("bell", "ghz", "cnot", "inject")


def alarmed(plan, shots, seed, share_of_zeros=0.0):
    rng, results = np.random.default_rng(seed), []
    for circuit in plan.circuits:
        noisy = to_stim(circuit.timed, CalibratedNoise(plan.device), true_states=True)
        bits = noisy.compile_sampler(seed=int(rng.integers(2**32))).sample(shots)
        bits[rng.random(shots) < share_of_zeros] = False
        results.append(SamplerPubResult(DataBin(c=BitArray.from_bool_array(bits, order="little"))))
    with tempfile.TemporaryDirectory() as folder:
        return plan.decode(PrimitiveResult(results), out=f"{folder}/job", decoder="matching").withholds_claims


def main():
    plans = [hwqec.build(name, "fake_miami") for name in CLAIMING]
    shots = np.geomspace(30, 10_000, 200).round().astype(int).tolist()
    alarms = sum(alarmed(plans[seed % len(plans)], count, seed) for seed, count in enumerate(shots))
    print(f"Honest simulated runs of 30 to 10,000 shots: {alarms} alarms in {len(shots)}")
    for name, plan in zip(CLAIMING, plans, strict=True):
        caught = sum(alarmed(plan, 1000, seed, share_of_zeros=0.1) for seed in range(10))
        print(f"{name}, zeros in a tenth of 1,000 shots: caught in {caught} of 10")


if __name__ == "__main__":
    main()
