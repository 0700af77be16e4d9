"""Y prepared and read in place, fault tolerantly."""

import pytest

import hwqec
from hwqec import Program
from tests.helpers import FORMS, built, kinds, miscorrected_single_faults
from tests.random_programs import check_program


@pytest.mark.parametrize("parity", [0, 1])
@pytest.mark.parametrize("distance", [2, 3, 4])
def test_a_memory_in_y_has_its_full_distance_on_either_checkerboard(distance, parity):
    circuit = check_program("RY 0\nI 0\nMY 0", parity, distance=distance)
    assert (circuit.distance, circuit.is_fault_tolerant) == (distance, True)
    assert len(circuit.timed.qubits) == {2: 8, 3: 19, 4: 34}[distance]
    assert distance == 2 or miscorrected_single_faults(circuit) == 0


@pytest.mark.parametrize(("readings", "distance", "warnings"), [(1, 4, ["low-distance"]), (2, 5, [])])
def test_at_distance_5_a_second_reading_makes_up_for_the_lack_of_a_reset(readings, distance, warnings):
    plan = hwqec.build("memory", "grid:10x10", basis="Y", distance=5, rounds=1, ancilla_readings=readings)
    assert (plan.circuits[0].distance, kinds(plan.warnings)) == (distance, warnings)
    assert all("--ancilla-readings 2" in notice.message for notice in plan.warnings)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "text",
    [
        "RY 0 1\nZ 1\nMZZ 0 1\nMY 0 1",
        "RY 0\nR 1\nMXX 0 1\nMY 0\nI 1\nM 1",
        "R 0\nI 0\nRY 1\nMZZ 0 1\nMZZ 0 1\nM 0 1",
    ],
)
def test_y_beside_a_living_neighbour_corrects_every_single_fault(text, form):
    assert miscorrected_single_faults(check_program(text, form=form)) == 0


def test_a_memory_in_y_on_miami_has_distance_3_and_beats_the_middle_qubit(cli):
    in_place = cli("run memory --basis Y --rounds 1 --seed 1 --out job --json").json
    assert ([circuit["distance"] for circuit in in_place["circuits"]], in_place["warnings"]) == ([3], [])
    assert in_place["circuits"][0]["quiet"]["error_rate"] < 0.002
    again = hwqec.build("memory", basis="Y", rounds=1, layout="job")
    assert again.circuits[0].schedule == hwqec.Job.open("job").circuits()[0].schedule
    assert hwqec.write_report("job").exists()


@pytest.mark.parametrize(
    "options",
    [{"backend": "grid:5x5", "exclude": "12-13"}, {"backend": "grid:9x9", "distance": "3x5"}, {"layout": None}],
    ids=["no room", "a rectangle", "a layout for Z and X"],
)
def test_where_y_cannot_be_read_in_place_the_result_says_so(options):
    if "layout" in options:
        options = {"backend": "grid:9x9", "layout": hwqec.build("memory", "grid:9x9").layout}
    plan = hwqec.build("memory", basis="Y", rounds=1, **options)
    assert (plan.circuits[0].distance, kinds(plan.warnings)) == (1, ["y-through-the-middle"])
    assert hwqec.build("memory", basis="Y", rounds=1, y_reading="middle", **options).warnings == []


def test_a_literal_program_reads_y_through_the_middle_unless_told_otherwise():
    program = Program("RY 0\nMY 0")
    ways = [{"literal": True}, {"literal": True, "y_reading": "in-place"}, {}]
    assert [hwqec.build(program, "grid:7x7", **way).circuits[0].distance for way in ways] == [1, 3, 3]
    assert built("memory", "Y", state="-i").distance == 3
