import re

import pytest

import hwqec
from hwqec.surgery.gallery import GALLERY
from tests.helpers import ROOT, built


@pytest.mark.parametrize("name", [name for name in GALLERY if name != "inject"])
@pytest.mark.parametrize(("size", "distances"), [("3x5", (3, 5)), ("5x3", (5, 3))])
def test_a_rectangle_gives_each_basis_its_own_distance(name, size, distances):
    for basis, distance in zip("ZX", distances, strict=True):
        assert built.__wrapped__(name, basis, distance=size).distance == distance


@pytest.mark.parametrize(("size", "distances"), [(4, (4, 4)), ("2x3", (2, 3))])
def test_a_memory_may_have_even_sides(size, distances):
    assert tuple(built("memory", basis, distance=size).distance for basis in "ZX") == distances


@pytest.mark.parametrize("name", ["ghz", "teleport"])
def test_the_bound_is_1_without_noise_and_needs_both_bases(name):
    quick = {"rounds": "0,2,0", "noise": "none", "shots": 50}
    assert hwqec.run(name, "grid:12x10", **quick).fidelity_bound == 1
    assert hwqec.run(name, "grid:12x10", **quick, basis="Z").fidelity_bound is None


def test_no_code_below_the_gallery_names_an_experiment():
    quoted = re.compile(rf"""[=(,] ?["']({"|".join(GALLERY)})["']""")
    for path in (ROOT / "hwqec").rglob("*.py"):
        code = [line for line in path.read_text().splitlines() if ">>>" not in line]
        if path.name != "gallery.py" and "studies" not in path.parts:
            assert not [line for line in code if quoted.search(line)], path
