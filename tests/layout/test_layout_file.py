import json
from pathlib import Path

import hwqec
from hwqec.layout.placement import all_layouts
from tests.helpers import footprint_of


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
