import re

import pytest

import hwqec
from hwqec.layout.defects import Defects
from hwqec.layout.placement import all_layouts, clean_layouts
from tests.helpers import GRID, footprint_of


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
