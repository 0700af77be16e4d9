"""Failure rates predicted by simulation, sampled and decoded just as a run is."""

from collections.abc import Mapping, Sequence

import numpy as np

from hwqec.base.files import Json
from hwqec.base.workers import in_parallel
from hwqec.circuits.circuit import Circuit
from hwqec.decoding.decoders import DEFAULT_DECODER, make_decoder
from hwqec.decoding.evidence import Evidence
from hwqec.decoding.statistics import Estimate, Rate, weighted_sum
from hwqec.runners.sampling import sample_events
from hwqec.surgery.gallery import recipe_of

_SHOTS_RANGE = (200, 50_000)
_DETECTOR_SAMPLES = 2e6
_SHOTS_FOR_A_SLOW_DECODER = 1_000


def failure_rate(circuit: Circuit, shots: int, seed: int) -> Rate:
    decoder, failures, done = None, 0, 0
    for events, flips in sample_events(circuit, shots, np.random.SeedSequence(seed)):
        if decoder is None:
            name, decoder = make_decoder(DEFAULT_DECODER, circuit, Evidence(events))
        taken = slice(_SHOTS_FOR_A_SLOW_DECODER if name == "tesseract" else None)
        wrong = (decoder.decode(Evidence(events[taken]), gaps=False).flips != flips[taken]).any(axis=1)
        failures, done = failures + int(wrong.sum()), done + len(wrong)
    return Rate(failures, done)


def affordable_shots(circuit: Circuit, detector_samples: float) -> int:
    """A number of shots whose cost is about the same for circuits of any size."""
    fewest, most = _SHOTS_RANGE
    return min(max(int(round(detector_samples / max(circuit.noisy.num_detectors, 1), -2)), fewest), most)


def predict(circuits: Sequence[Circuit]) -> dict[str, Rate]:
    """The simulated failure rate of each circuit that has an observable."""
    scored = [circuit for circuit in circuits if circuit.noisy.num_observables and circuit.fault_model.edges]
    rates = in_parallel(lambda c: failure_rate(c, affordable_shots(c, _DETECTOR_SAMPLES / len(scored)), seed=0), scored)
    return {circuit.name: rate for circuit, rate in zip(scored, rates, strict=True)}


def predicted_bound(request: Json, circuits: Sequence[Circuit], predicted: Mapping[str, Rate]) -> Estimate | None:
    """The fidelity bound, if the experiment has one. States of one basis fail alike, so any of them will do."""
    recipe, rates = recipe_of(request), {}
    for circuit in circuits:
        if circuit.name in predicted:
            rates[circuit.state, circuit.basis] = predicted[circuit.name]
    for cases in recipe.bounds if recipe else ():
        if rates.keys() <= {(case.state, case.basis_label) for case in cases}:
            by_basis = [[rate for (_, own), rate in rates.items() if own == basis] for basis in "ZX"]
            if all(by_basis):
                totals = [Rate(sum(r.hits for r in own), sum(r.shots for r in own)) for own in by_basis]
                return weighted_sum(totals, -1, offset=1)
    return None


def predictions_to_json(circuits: Sequence[Circuit], predicted: Mapping[str, Rate]) -> list[Json]:
    return [
        {"name": circuit.name, "basis": circuit.basis, **circuit.distance_json(), **rate.to_json()}
        for circuit in circuits
        if (rate := predicted.get(circuit.name))
    ]


def bound_to_json(bound: Estimate | None) -> Json:
    return {"fidelity_bound": bound and bound.value, "fidelity_interval": bound and bound.interval}
