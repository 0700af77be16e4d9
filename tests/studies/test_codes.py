import itertools
import sys
from pathlib import Path

import numpy as np
import pytest
import stim
from hypothesis import given, strategies as st

from hwqec import HwqecError, studies
from hwqec.base.gf2 import Span, vector
from hwqec.studies.paulis import positions

FIVE = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]
PUBLISHED = {
    "repetition:5": (5, 1, 1),
    "shor": (9, 1, 3),
    "surface:4": (16, 1, 4),
    "surface:7": (49, 1, 7),
    "toric:9x5": (90, 2, 5),
    "bb:6x6": (72, 12, 6),
    "bb:9x6": (108, 8, 10),
    "bb:12x6": (144, 12, 12),
    "bb:12x12": (288, 16, 12),
    "bb:15x12": (360, 8, 20),
    "bb:18x12": (432, 12, 20),  # lighter than the 22 that is usually quoted
    "bb:12x12:x^3+y^2+y^7:y^3+x+x^2": (288, 12, 18),
    "tile-b3w6:12x12": (288, 8, 12),
    "tile-b3w8:12x12": (288, 8, 14),
    "tile-b4w8:12x12": (288, 18, 13),
    "tile-b3w6:8x8": (128, 8, 6),
    "tile-b3w8:8x8": (128, 8, 7),
    "tile-b4w8:8x8": (128, 18, 6),
}


def is_logical(pauli, stabilizers):
    outside = Span(vector(positions(check)) for check in stabilizers).terms(vector(positions(pauli))) is None
    return outside and all(pauli.commutes(check) for check in stabilizers)


@pytest.mark.parametrize(("name", "expected"), PUBLISHED.items())
def test_named_codes_have_their_published_parameters(monkeypatch, name, expected):
    monkeypatch.setattr("hwqec.studies.distance._SEARCH_STEPS", 20_000)
    monkeypatch.setattr("hwqec.studies.distance._INFORMATION_SETS", 400)
    facts = studies.describe_code(name)
    code, checks = facts.code, facts.code.stabilizers
    assert (code.n, code.k, facts.distance.value) == expected
    assert all(one.commutes(other) for one, other in itertools.combinations(checks, 2))
    assert facts.lightest_logical.weight == facts.distance.value
    logicals = [pauli for pair in code.logicals for pauli in pair]
    assert all(is_logical(pauli, checks) for pauli in [facts.lightest_logical, *logicals[:2]])
    anticommuting = [[not one.commutes(other) for one in logicals] for other in logicals]
    assert np.array_equal(anticommuting, np.kron(np.identity(code.k), [[0, 1], [1, 0]]))


@given(st.integers(3, 6), st.integers(1, 2), st.integers(0, 2**32))
def test_the_distance_of_a_random_code_is_that_of_trying_every_pauli(n, k, seed):
    rng, tableau = np.random.default_rng(seed), stim.Tableau(n)
    for _ in range(60):
        gate = stim.Tableau.from_named_gate(str(rng.choice(["H", "S", "CX"])))
        tableau.append(gate, rng.permutation(n)[: len(gate)].tolist())
    checks = [tableau.z_output(qubit) for qubit in range(n - k)]
    facts = studies.describe_code(studies.Code.from_stabilizers(checks))
    by_weight = (pauli for w in range(n) for pauli in stim.PauliString.iter_all(n, min_weight=w + 1, max_weight=w + 1))
    assert (facts.code.k, facts.distance.is_exact) == (k, True)
    assert facts.distance.value == next(pauli.weight for pauli in by_weight if is_logical(pauli, checks))


def test_a_distance_is_called_exact_only_where_the_search_finished(cli, monkeypatch):
    assert "Distance: 6 (exact)" in cli("study code bb:6x6").out
    monkeypatch.setattr("hwqec.studies.distance._SEARCH_STEPS", 100)
    monkeypatch.setattr("hwqec.studies.distance._INFORMATION_SETS", 20)
    printed = cli("study code bb:6x6 --json").json
    assert (printed["distance"], printed["distance_exact"], printed["check_weights"]) == (6, False, {"6": 72})
    assert printed["distance_lower_bound"] < 6
    assert "at most 6 (upper bound" in cli("study code bb:6x6").out


@pytest.mark.parametrize(
    ("error", "verdict", "syndrome"),
    [
        ("ZZIIIIIII", "harmless", [0] * 8),
        ("IIIIYIIII", "detected", [1, 1, 0, 0, 1, 1, 0, 0]),
        ("x0*x1*x2", "logical", [0] * 8),
    ],
)
def test_an_error_is_harmless_detected_or_logical(cli, error, verdict, syndrome):
    judged = cli("study code shor --json --error", error).json["error"]
    assert (judged["verdict"], judged["syndrome"]) == (verdict, syndrome)
    assert f"is {verdict}" in cli("study code shor --error", error).out


def test_own_polynomials_can_give_the_toric_code_or_no_logical_qubit(cli):
    toric = cli("study code toric:4x3 --json").json
    assert cli("study code bb:4x3 --a 1+y --b 1+x --json").json["stabilizers"] == toric["stabilizers"]
    assert [cli("study code bb:5x5 --json").json[key] for key in ("k", "distance", "logicals")] == [0, None, []]
    cli("study capacity bb:5x5 --p 0.1").refused("k = 0")


@pytest.mark.parametrize(
    "content",
    [
        "\r\n".join(["# the five-qubit code", "", *FIVE]).encode("utf-16"),
        "\n".join(f"+{check.replace('I', '_').lower()}  # one" for check in FIVE).encode("utf-8-sig"),
        "\n".join(";".join(check) for check in FIVE).encode(),
        "\n".join(" ".join(check) for check in FIVE).encode(),
        str(FIVE).encode(),
        b"X0Z1Z2X3, X1 Z2 Z3 X4\nX0*X2*Z3*Z4\nZ0 X1 X3 Z4",
    ],
)
def test_a_file_of_stabilizers_is_read_as_people_write_it(cli, content):
    Path("five.txt").write_bytes(content)
    printed = cli("study code five.txt --json").json
    assert [printed[key] for key in ("stabilizers", "k", "distance", "css")] == [FIVE, 1, 3, False]


def test_counting_qubits_from_one_is_pointed_out(cli):
    Path("code.txt").write_text("Z1Z2\nZ2Z3\n")
    assert "idle-qubits" in cli("study code code.txt").err


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("XXI\nZII", "X0 X1 and Z0 do not commute"),
        ("XX\nZZ\nYY", "-1"),
        ("XX\nZZZ", "3 letters"),
        ("XX\nZQ", "line 2"),
        ("iXX", "imaginary"),
        ("XZZXI IXZZX", "line of its own"),
        ("# nothing", "no stabilizers"),
        ("X99999999", "at most 2,048"),
    ],
)
def test_a_bad_file_is_refused(cli, content, cause):
    Path("code.txt").write_text(content)
    cli("study code code.txt").refused(cause)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("torus:3x3", "toric:LxM"),
        ("toric:3", "malformed"),
        ("shor:9", "malformed"),
        ("tile-b4w8:3x9", "start at 4"),
        ("surface:999", "at most 2,048"),
        ("bb:6x6 --a x^3+z", "'z'"),
        ("bb:6x6 --b x^+1", "'x^'"),
        ("shor --a 1+x", "bb:LxM"),
        ("shor --error XX", "9 qubits"),
        ("shor --error X9", "0 to 8"),
        ("shor --plot shor.bmp", ".png"),
    ],
)
def test_a_bad_name_or_option_is_refused(cli, arguments, cause):
    cli("study code", arguments).refused(cause)


@pytest.mark.parametrize("name", ["repetition:3", "toric:2x2", "bb:6x6", "$x$.txt"])
def test_checks_are_drawn(cli, name):
    Path("$x$.txt").write_text("\n".join(FIVE))
    assert cli("study code --plot checks.svg", name).code == 0
    assert name in Path("checks.svg").read_text()


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "ldpc.mod2", None)
    with pytest.raises(HwqecError, match="studies extra"):
        studies.describe_code("shor")
