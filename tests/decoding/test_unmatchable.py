"""A decoder that falls short of the distance says so."""

import itertools
from pathlib import Path

import stim

import hwqec
from tests.example_circuits import colour_code
from tests.helpers import imported, warned_of


def hamming_code(p):
    checks = [[qubit - 7 for qubit in range(7) if qubit + 1 >> bit & 1] for bit in range(3)]
    lines = [f"X_ERROR({p}) 0 1 2 3 4 5 6", "M 0 1 2 3 4 5 6", "OBSERVABLE_INCLUDE(0) rec[-7] rec[-6] rec[-5]"]
    return "\n".join(lines + ["DETECTOR " + " ".join(f"rec[{r}]" for r in check) for check in checks])


def test_matching_says_that_it_misses_a_single_fault_and_best_does_not_rest_on_it():
    matched = imported(hamming_code(0.02), decoder="matching", out="job")
    assert (warned_of(matched), matched.circuits[0].distance) == (["uncorrected-faults"], 3)
    bits = stim.read_shot_data_file(path="shots.b8", format="b8", num_measurements=7)
    for decoder, warnings in (("auto", []), ("best", ["other-decoder"])):
        result = hwqec.replay("job", decoder=decoder)
        assert result.circuits[0].failures <= (bits.sum(axis=1) > 1).sum() < matched.circuits[0].failures / 2
        assert warned_of(result) == warnings


def test_on_a_colour_code_the_default_is_as_good_as_any_of_our_decoders(monkeypatch):
    default = imported(colour_code(5), shots=1000, out="job")
    others = [hwqec.replay("job", decoder=name).circuits[0].failures for name in ("correlated", "tesseract")]
    assert default.circuits[0].failures == min(others) < max(others) / 2
    monkeypatch.setattr("hwqec.report.analysis._SHOTS_KEPT_AT_HAND", 200)
    hwqec.write_report("job", "report.html")
    assert "tesseract" in Path("report.html").read_text()
    monkeypatch.setattr("hwqec.decoding.unmatchable.find_spec", lambda name: None)
    assert "uncorrected-faults" in warned_of(hwqec.replay("job"))


def test_a_slow_decoder_is_only_advised_where_it_would_take_long(monkeypatch):
    def never(*_):
        raise AssertionError("Tesseract ran")

    monkeypatch.setattr("hwqec.decoding.unmatchable.Tesseract.decode", never)
    result = imported(colour_code(5), shots=100_000)
    (advice,) = (notice.message for notice in result.warnings if notice.kind == "slower-decoder")
    assert result.circuits[0].decoder == "correlated"
    assert "--decoder tesseract" in advice
    assert "seconds" in advice
    assert hwqec.place(
        colour_code(3), hwqec.load_device("grid:3x4").flawless(10, itertools.combinations(range(10), 2))
    ).predicted
