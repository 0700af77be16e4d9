import shutil

import pytest

import hwqec
from hwqec import plots
from hwqec.device.figures import with_figures
from hwqec.report.memories import error_per_round_page

CHIP = hwqec.load_device("grid:5x5")


def imported(chip_that_ran, rounds, basis="Z", **options):
    """Import simulated shots as if they were real. The chip that ran may be worse than its calibration."""
    result = hwqec.run("memory", chip_that_ran, rounds=rounds, basis=basis, shots=4000, seed=1, **options)
    name = f"{basis}{rounds}"
    files = {path.suffix: path for path in hwqec.export(result, f"files-{name}")}
    unmarked = shutil.copy(files[".b8"], f"{name}.b8")
    (observable,) = hwqec.Job.open(result).circuits()[0].timed.observables
    bits = ",".join(f"c[{record}]" for record in observable.records)
    return hwqec.import_result(unmarked, circuit=files[".qpy"], observable=bits, backend=CHIP, out=name)


def test_real_shots_get_a_twin_that_leaks_and_a_map_shows_the_ancilla_that_is_worse():
    layout = hwqec.build("memory", CHIP).layout
    ancilla = sorted(set(layout.qubits.values()) - set(layout.data_qubits))[3]
    worse = with_figures(CHIP, lambda figure: figure.on(CHIP) * (8 if figure == ("measure", (ancilla,)) else 1))
    analysis = hwqec.analyse(imported(worse, 4, layout=layout))
    assert analysis.noise.name == "leaky"
    assert "leakage" in [share.kind for share in analysis.budget.kinds]

    ax = plots.plot_firing_over_twin(analysis)
    redness = [red - blue for red, _, blue, _ in ax.collections[-1].get_facecolors()]
    assert ax.texts[redness.index(max(redness))].get_text() == str(ancilla)
    assert plots.plot_detection_by_round(analysis).get_legend().get_texts()[0].get_text() == f"ancilla {ancilla}"
    job, twin = (text.get_text() for text in plots.plot_events_in_a_shot(analysis).get_legend().get_texts())
    assert f"4,000 shots, mean {analysis.circuits[0].events.sum(axis=1).mean():.3g}" in job
    assert "simulated" in twin


def test_simulated_shots_get_a_twin_only_when_asked():
    memory_result = hwqec.run("memory", CHIP, distance=2, rounds=2, basis="Z", shots=100, seed=1)
    with pytest.raises(hwqec.HwqecError, match="no twin"):
        plots.plot_firing_over_twin(memory_result)
    assert hwqec.analyse(memory_result, noise="leaky:2").circuits[0].twin


def test_imported_memories_of_different_lengths_give_the_error_per_round_of_a_sweep():
    analyses = [
        hwqec.analyse(imported(CHIP, *kind), decoder="matching", noise="none")
        for kind in ((4, "Z"), (12, "Z"), (8, "X"))
    ]
    table, _ = error_per_round_page(analyses)
    ((_, lengths, figure),) = table.rows
    low, high = map(float, figure.partition("[")[2].rstrip("]").split(","))
    swept = hwqec.sweep(
        "memory", CHIP, rounds=[4, 12], basis="Z", decoder="matching", max_shots=20_000, seed=1, workers=1
    )
    assert lengths == "4, 12"
    assert low < 100 * swept.fits["errors_per_round"][0]["error_per_round"] < high
    assert not error_per_round_page(analyses[1:])
    with pytest.raises(hwqec.HwqecError, match="hwqec report"):
        hwqec.replay(analyses[:2])
