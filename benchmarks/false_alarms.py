"""How often warnings are raised on honest shots, and how few shots show a chip that is not honest."""

import tempfile
from collections import Counter

import numpy as np
from qiskit.primitives import BitArray, DataBin, PrimitiveResult, SamplerPubResult

import hwqec
from hwqec.circuits.noise import CalibratedNoise
from hwqec.circuits.to_stim import to_stim

CLAIMING = ("bell", "ghz", "cnot", "inject")


def warnings_of(plan, shots, seed, share_of_zeros=0.0):
    rng, results = np.random.default_rng(seed), []
    for circuit in plan.circuits:
        noisy = to_stim(circuit.timed, CalibratedNoise(plan.device), true_states=True)
        bits = noisy.compile_sampler(seed=int(rng.integers(2**32))).sample(shots)
        bits[rng.random(shots) < share_of_zeros] = False
        results.append(SamplerPubResult(DataBin(c=BitArray.from_bool_array(bits, order="little"))))
    with tempfile.TemporaryDirectory() as folder:
        result = plan.decode(PrimitiveResult(results), out=f"{folder}/job", decoder="matching")
    return {notice.kind for notice in result.warnings}


def main():
    plans = [hwqec.build(name, "fake_miami") for name in CLAIMING]
    plans += [hwqec.build(name, "fake_miami", distance=2, bare=True) for name in CLAIMING]
    shots = np.geomspace(3, 10_000, 200).round().astype(int).tolist()
    alarms = Counter(
        kind for seed, count in enumerate(shots) for kind in warnings_of(plans[seed % len(plans)], count, seed)
    )
    print(f"Honest simulated runs of 3 to 10,000 shots: the warnings of {len(shots)} runs are {dict(alarms) or 'none'}")
    for name, plan in zip(CLAIMING, plans, strict=False):
        caught = sum("not-random" in warnings_of(plan, 1000, seed, share_of_zeros=0.1) for seed in range(10))
        print(f"{name}, zeros in a tenth of 1,000 shots: caught in {caught} of 10")


if __name__ == "__main__":
    main()
