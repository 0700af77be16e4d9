import itertools
from pathlib import Path

import numpy as np
import pytest
import stim

from hwqec import studies
from hwqec.base.bits import pack
from hwqec.base.gf2 import Span, vector
from hwqec.decoding.evidence import Evidence
from hwqec.studies import Honeycomb, Unfolding
from hwqec.studies.decoders import MatrixDecoder
from hwqec.studies.dynamic import hexagons
from hwqec.studies.dynamic.running import BlockDecoder
from hwqec.studies.dynamic.script import SitePaulis
from hwqec.studies.paulis import pauli_on, positions

CHANGES = [
    Unfolding(3, 2),
    Unfolding(5, 4),
    Unfolding(5, 0, fresh="Z"),
    Unfolding(3, 2, grow=7),
    Unfolding(3, 2, grow=7, at_once=True),
    Unfolding(3, 0, grow=5, at_once=True),
]


def paulis(code, products):
    return [pauli_on(map(code.sites.index, each.sites), each.letter, len(code.sites)) for each in products]


def in_group(pauli, generators):
    return Span(vector(positions(generator)) for generator in generators).terms(vector(positions(pauli))) is not None


def fault_distance(circuit):
    search = circuit.search_for_undetectable_logical_errors(
        dont_explore_detection_event_sets_with_size_above=4,
        dont_explore_edges_with_degree_above=4,
        dont_explore_edges_increasing_symptom_degree=False,
    )
    return len(search)


@pytest.mark.parametrize("bases", ["X", "Z", "XZ"])
@pytest.mark.parametrize("code", [Honeycomb(4), Honeycomb(8), *CHANGES], ids=str)
def test_without_noise_nothing_fires_and_the_logical_state_survives(code, bases):
    is_honeycomb = isinstance(code, Honeycomb)
    circuit = code.circuit(0, 12, bases) if is_honeycomb else code.circuit(0, bases)
    measurements = circuit.compile_sampler(seed=1).sample(64)
    assert circuit.num_observables == len(bases) * (1 + is_honeycomb)
    assert measurements.any()
    assert not circuit.compile_m2d_converter().convert(measurements=measurements, append_observables=True).any()
    # On the torus, two parities of all the edges at once are left out.
    assert circuit.missing_detectors(unknown_input=True).num_detectors == 2 * is_honeycomb


def test_the_honeycombs_logical_operators_return_after_six_rounds_and_not_after_three():
    code = Honeycomb(4)
    edges = [paulis(code, code.edges(letter)) for letter in "XYZ"]
    stabilizers = studies.update([], [], [edge for layer in edges * 2 for edge in layer]).stabilizers
    start = logicals = paulis(code, [logical.after(0) for logical in code.logicals])
    assert len(stabilizers) == 24 - 2
    assert [[a.commutes(b) for a in start].index(False) for b in start] == [1, 0, 3, 2]
    for done in range(1, 7):
        updated = studies.update(stabilizers, logicals, edges[(done - 1) % 3])
        stabilizers, logicals = updated.stabilizers, updated.logicals
        assert not updated.destroys_information
        drawn = paulis(code, [logical.after(done) for logical in code.logicals])
        assert all(in_group(a * b, stabilizers) for a, b in zip(logicals, drawn, strict=True))
        if done % 3 == 0:
            assert [in_group(a * b, stabilizers) for a, b in zip(logicals, start, strict=True)] == [done == 6] * 4


def test_the_honeycombs_fault_distance_is_its_distance_and_eight_beats_four(cli):
    printed = cli(
        "study honeycomb --distance 4,8 --p 0.0005 --shots 20000 --seed 1 --json --export c --draw l.png"
    ).json
    assert [(code["fault_distance"], code["fault_distance_exact"]) for code in printed["codes"]] == [
        (4, True),
        (8, True),
    ]
    four, eight = printed["points"]
    assert (four["code"], four["p"], four["shots"]) == ("honeycomb:4", 0.0005, 20_000)
    assert eight["interval"][1] < four["interval"][0]
    assert fault_distance(stim.Circuit.from_file("c/honeycomb-4-XZ-p0.0005.stim")) == 4
    assert Path("l.png").stat().st_size > 10_000


@pytest.mark.parametrize(("distance", "qubits"), [(3, 7), (5, 19), (7, 37)])
def test_the_colour_code_unfolds_into_a_surface_code_of_the_same_distance(distance, qubits):
    change = Unfolding(distance, 0)
    old = [str(check)[: qubits + 1] for check in paulis(change, change.stages[0].checks)]
    colour = studies.describe_code(studies.Code.from_stabilizers(old))
    assert (colour.code.n, colour.code.k, colour.distance.value) == (qubits, 1, distance)
    assert len(change.stages[1].fresh) == qubits - distance
    surface = studies.describe_code(change.final_code("unfolded"))
    assert (surface.code.k, surface.distances["X"].value, surface.distances["Z"].value) == (1, distance, distance)
    letters = np.array([list(str(check)[1:]) for check in surface.code.stabilizers])
    assert [(letters == letter).sum(axis=0).max() for letter in "XYZ"] == [2, 0, 2]


@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize("change", CHANGES, ids=str)
def test_encoding_and_then_changing_gives_the_state_of_encoding_directly(change, basis):
    """So growing in steps equals growing at once, as both equal the same state."""
    fresh = [SitePaulis(letter, frozenset([site])) for stage in change.stages for site, letter in stage.fresh.items()]
    updated = studies.update(
        paulis(change, change.stages[0].checks + fresh),
        paulis(change, [hexagons.logical(basis, change.distance)]),
        paulis(change, [check for stage in change.stages for check in stage.checks]),
    )
    final = hexagons.surface_checks(change.final_distance)
    direct = paulis(change, [*final, hexagons.logical(basis, change.final_distance)])
    assert not updated.destroys_information
    changed, encoded = (
        stim.Tableau.from_stabilizers(group).to_stabilizers(canonicalize=True)
        for group in (updated.stabilizers + updated.logicals, direct)
    )
    assert changed == encoded


@pytest.mark.parametrize(
    ("options", "distance"),
    [("", 3), ("--grow 5", 3), ("--grow 5 --at-once", 3), ("--graft 1", 2), ("--fresh 0", 2), ("--graft 0", 1)],
)
def test_the_reported_fault_distance_is_the_one_that_stim_finds(cli, options, distance):
    shown = cli("study unfold --shots 10 --workers 1 --export c", options)
    (exported,) = Path("c").iterdir()
    assert fault_distance(stim.Circuit.from_file(exported)) == distance
    assert f"fault distance {distance} (exact)" in shown.out
    assert ("low-distance" in shown.err) == (distance < 3)


def test_every_single_fault_is_corrected_with_those_that_fire_three_detectors():
    circuit = Unfolding(3, 2).circuit(0.001)
    faults = [line.targets_copy() for line in circuit.detector_error_model() if line.type == "error"]
    bits = np.zeros((len(faults), circuit.num_detectors + 2), np.bool_)
    for row, target in itertools.chain(*(zip(itertools.repeat(row), own) for row, own in enumerate(faults))):
        bits[row, target.val + circuit.num_detectors * target.is_logical_observable_id()] = True
    assert bits[:, :-2].sum(axis=1).max() == 6
    verdict = BlockDecoder(circuit, MatrixDecoder("bp-osd", 30)).decode(Evidence(pack(bits[:, :-2])), gaps=False)
    assert np.array_equal(verdict.flips, pack(bits[:, -2:]))


def test_unfolding_at_distance_five_beats_three(cli):
    printed = cli("study unfold --distance 3,5 --p 0.0005 --shots 250000 --seed 1 --json --draw l.svg").json
    three, five = printed["points"]
    assert five["interval"][1] < three["interval"][0]
    assert [[code[key] for key in ("fault_distance", "x_distance", "z_distance")] for code in printed["codes"]] == [
        [3] * 3,
        [5] * 3,
    ]
    assert "grafted" in Path("l.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("honeycomb --distance 6", "4 and 8"),
        ("honeycomb --distance 400", "20 and 24"),
        ("honeycomb --rounds 9", "6 and 12"),
        ("honeycomb --p 0.9", "from 0 to 0.5"),
        ("honeycomb --basis Y", "--basis"),
        ("unfold --distance 4", "3 and 5"),
        ("unfold --distance x", "3 to 11"),
        ("unfold --distance 5 --grow 5", "7 and 9"),
        ("unfold --at-once", "--grow"),
        ("unfold --decoder matching", "bp-osd"),
    ],
)
def test_a_size_that_a_code_does_not_have_is_refused_with_the_nearest(cli, arguments, cause):
    cli("study", arguments).refused(cause)
    assert list(Path().iterdir()) == []
