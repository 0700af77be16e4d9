import pytest

from hwqec.surgery.geometry import opposite
from tests.helpers import FORMS, footprint_of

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
