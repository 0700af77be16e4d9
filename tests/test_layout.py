import json
import re
from pathlib import Path

import pytest

import hwqec
from hwqec.layout.defects import Defects
from hwqec.layout.placement import all_layouts, clean_layouts
from hwqec.surgery.geometry import opposite
from tests.helpers import FORMS, GRID, footprint_of

# Tables A.1 and A.2 of the Nighthawk thesis: qubits 0-8 are patch A, 9-17 patch B, and G0-G2 the seam.
PATCH_A = "Z1,2,4,5 Z3,4,6,7 Z0,1 Z7,8 X0,1,3,4 X4,5,7,8 X3,6 X2,5"
APPENDIX = {
    "compact": {
        "B": "Z9,10,12,13 Z13,14,16,17 Z10,11 Z15,16 X10,11,13,14 X12,13,15,16 X9,12 X14,17",
        "removed": "X9,12 X2,5",
        "added": "X2,9,5,12 Z2,9 Z5,12,8,15",
    },
    "conventional": {
        "B": "Z10,11,13,14 Z12,13,15,16 Z9,10 Z16,17 X9,10,12,13 X13,14,16,17 X12,15 X11,14",
        "removed": "X12,15 X2,5",
        "added": "XG1,12,G2,15 X2,5,G0,G1 Z2,G0 ZG0,9,G1,12 Z5,G1,8,G2 ZG2,15",
    },
}


def listed(text):
    return {(word[0], frozenset(word[1:].split(","))) for word in text.split()}


@pytest.mark.parametrize("form", FORMS)
def test_zz_checks_equal_the_thesis_appendix(form):
    footprint = footprint_of("zz", 3, form)
    (seam,) = footprint.seams
    by_rows = [site for patch in footprint.patches.values() for site in sorted(patch.data, key=lambda s: s[::-1])]
    label = {site: str(index) for index, site in enumerate(by_rows)}
    label |= {site: f"G{index}" for index, site in enumerate(sorted(seam.data))}

    def ours(checks):
        return {(check.basis, frozenset(label[site] for site in check.data)) for check in checks}

    table = APPENDIX[form]
    apart = listed(PATCH_A) | listed(table["B"])
    assert ours(check for patch in footprint.patches.values() for check in patch.checks) == apart
    assert ours(seam.merged.checks) == (apart - listed(table["removed"])) | listed(table["added"])


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("distance", [3, 5, 7])
@pytest.mark.parametrize("parity", [0, 1])
def test_a_seams_new_checks_multiply_to_both_logicals(form, distance, parity):
    footprint = footprint_of("cnot", distance, form, parity)
    for join, seam in footprint.seam_at.items():
        product = frozenset()
        for check in seam.new_checks:
            product ^= check.data
        first, second = (footprint.patch_at[cell].logical(seam.basis, footprint.pivot) for cell in join)
        assert product == first | second
        assert {check.basis for check in seam.new_checks} == {seam.basis}
        others = [check for check in seam.merged.checks if check.basis == opposite(seam.basis)]
        assert all(len(new.data & other.data) % 2 == 0 for new in seam.new_checks for other in others)


@pytest.mark.parametrize(
    ("shape", "qubits", "counts"),
    [
        (("memory", 3), 17, [44, 58, 96]),
        (("memory", 5), 49, [0, 0, 16]),
        (("zz", 3), 35, [10, 17, 60]),
        (("zz", 3, "conventional"), 41, [4, 7, 32]),
        (("cnot", 3), 53, [0, 1, 24]),
        (("cnot", 3, "conventional"), 65, [0, 0, 0]),
    ],
)
def test_placements_without_a_dead_coupler_match_an_independent_count(shape, qubits, counts):
    footprint = footprint_of(*shape)
    assert len(footprint.sites) == qubits
    for backend, count in zip(("fake_miami", "fake_berlin", "fake_nighthawk"), counts, strict=True):
        device = hwqec.load_device(backend)
        coupler_sets = {layout.couplers for layout in all_layouts(footprint, device)}
        assert all(couplers <= set(device.all_couplers) for couplers in coupler_sets)
        assert sum(not couplers & device.dead_couplers for couplers in coupler_sets) == count


def test_dead_and_excluded_parts_are_avoided():
    device = hwqec.load_device("fake_nighthawk")
    layouts = clean_layouts(footprint_of("memory"), device, Defects.of(device, "14, 56-55"))
    assert device.dead_qubits == {85}
    assert layouts
    assert not any({14, 85} & set(layout.qubits.values()) or (55, 56) in layout.couplers for layout in layouts)


@pytest.mark.parametrize("exclude", ["999", "3-9", "three", "-1"])
def test_an_exclusion_that_names_no_part_is_refused(exclude):
    with pytest.raises(hwqec.HwqecError, match="Cannot exclude"):
        Defects.of(GRID, exclude)


def test_when_nothing_fits_the_named_obstacle_is_the_real_one():
    device = hwqec.load_device("fake_miami")
    with pytest.raises(hwqec.HwqecError, match="blocked by these") as refusal:
        clean_layouts(footprint_of("cnot"), device, Defects.of(device))
    named = tuple(map(int, re.search(r"coupler (\d+)-(\d+)", str(refusal.value)).groups()))
    assert clean_layouts(footprint_of("cnot"), device, Defects(couplers=device.dead_couplers - {named}))


def test_a_chip_too_small_is_told_the_size_that_would_do(cli):
    call = cli("place cnot --form conventional")
    call.refused("needs", "grid:")
    size = re.search(r"grid:\d+x\d+", call.err)[0]
    assert list(all_layouts(footprint_of("cnot", 3, "conventional"), hwqec.load_device(size)))


def test_a_saved_layout_is_what_runs(cli):
    placed = cli("place memory --backend grid:7x7 --exclude 8 --json").json
    assert Path(placed["layout"]).parent == Path("layouts")
    job = cli("run memory --backend grid:7x7 --shots 10 --json --layout", placed["layout"]).json["job"]
    assert 8 not in placed["qubits"]
    assert list(hwqec.Job.open(job).circuits()[0].schedule.qubits) == placed["qubits"]


def test_a_layout_that_does_not_suit_the_run_is_refused(cli):
    device = hwqec.load_device()
    crossing = next(layout for layout in all_layouts(footprint_of("memory"), device) if (21, 31) in layout.couplers)
    hwqec.save_layout(crossing, "crossing.json")
    cli("run memory --layout crossing.json").refused("21-31", "dead")
    cli("run bell --layout crossing.json").refused("memory", "bell")
    cli("run memory --layout crossing.json --distance 5").refused("distance-3", "distance-5")
    cli("run memory --layout crossing.json --backend grid:9x9").refused("lacks")
    document = json.loads(Path("crossing.json").read_text())
    document["sites"][0]["qubit"] = document["sites"][1]["qubit"]
    Path("twice.json").write_text(json.dumps(document))
    cli("run memory --layout twice.json").refused("a qubit of its own")
    assert not Path("jobs").exists()
