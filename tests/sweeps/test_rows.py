"""A sweep's CSV counts the same, and resumes the same, however it has been saved."""

import csv
import io
import shutil
from pathlib import Path

import pytest
import sinter

import hwqec
from hwqec import studies
from hwqec.sweeps.record import Record
from hwqec.sweeps.saved import saved_curves
from tests.helpers import FIXTURES

CSV = Path("s/stats.csv")


def study(shots, p=0.2, seed=1, out="s"):
    (point,) = studies.capacity("repetition:3", p, shots, seed=seed, workers=1, out=out).points
    return point.shots, point.rate.hits


@pytest.fixture(autouse=True)
def _without_plots(_without_unread_pictures, monkeypatch):
    monkeypatch.setattr("hwqec.studies.sampling.save_curves", lambda *_: None)


def cells():
    return list(csv.reader(CSV.read_text().splitlines(), skipinitialspace=True))


def spelled(table, delimiter=",", **dialect):
    csv.writer(text := io.StringIO(), delimiter=delimiter, **dialect).writerows(table)
    return text.getvalue()


def with_notes(table):
    return [["note", *table[0]], *(["café, au\nlait", *row] for row in table[1:])]


def in_german(table):
    rows = [[f"{int(row[0]):,}".replace(",", "."), *row[1:3], "0,01", *row[4:]] for row in table[1:]]
    return spelled([table[0], *rows], ";")


FORMS = {
    "german": lambda table: in_german(table).encode("utf-8-sig"),
    "unicode text": lambda table: spelled(table, "\t").encode("utf-16"),
    "notes": lambda table: spelled(with_notes(table)).encode("cp1252"),
    "columns reversed": lambda table: spelled([row[::-1] for row in table]).rstrip().encode(),
    "no seconds": lambda table: spelled([row[:3] + row[4:] for row in table], lineterminator="\r").encode(),
    "title and sums": lambda table: spelled(
        [["Monday"], [], [name.replace("_", " ").title() for name in table[0]], *table[1:], [""] * 8, [2000, 199]]
    ).encode(),
    "in one column": lambda table: spelled([[line] for line in spelled(table).splitlines()], ";").encode(),
    "pasted twice": lambda table: spelled(table + table[::-1]).encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_csv_from_a_spreadsheet_counts_and_resumes_as_the_original(form):
    before = study(2000)
    CSV.write_bytes(saved := FORMS[form](cells()))
    assert study(2000) == before
    assert study(4000) == study(4000) == study(4000, out="unbroken")
    assert CSV.read_bytes().startswith(saved)


@pytest.mark.parametrize("order", [1, -1])
def test_a_row_that_is_cut_anywhere_is_never_counted_in_part(order):
    study(250)
    if order == -1:
        CSV.write_text(spelled([row[::-1] for row in cells()], lineterminator="\n"))
    start, record = len(CSV.read_bytes()), Record(CSV)
    study(500)
    content, rows = CSV.read_bytes(), record.rows()
    for end in range(start, len(content) + 1):
        CSV.write_bytes(content[:end])
        try:
            assert record.rows() in (rows[:1], rows)
        except hwqec.HwqecError:
            assert order == -1


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        (1, "9999", "line 3: it has 9,999 failures in 250 shots"),
        (0, "#REF!", "line 3: '#REF!' is not a number"),
        (0, "249", "lines 3 and 4 give other counts for the same batch"),
        (4, "other", "lines 2 and 3 have one strong_id"),
        (6, "", "line 3: its json_metadata is empty"),
        (7, '{"quiet_shots": -1}', "line 3: its quiet_shots is not a count"),
    ],
)
def test_an_impossible_row_is_refused_by_its_line_and_left_alone(column, value, cause):
    study(500)
    table = cells()
    table.append(list(table[2]))
    table[2][column] = value
    CSV.write_bytes(saved := spelled(table).encode())
    with pytest.raises(hwqec.HwqecError, match=cause):
        study(1000)
    assert CSV.read_bytes() == saved


def test_equal_batches_and_other_seeds_are_no_repeats():
    assert study(500, p=1e-9) == study(500, p=1e-9, seed=2, out="other") == (500, 0)
    CSV.write_text(CSV.read_text() + Path("other/stats.csv").read_text())
    assert study(500, p=1e-9) == (1000, 0)


def test_no_batch_is_sampled_again_once_rows_are_deleted_or_merged():
    study(500)
    header, _, second = CSV.read_text().splitlines()
    (merged,) = sinter.read_stats_from_csv_files(CSV)
    used = {row.batch_id for row in Record(CSV).rows()}
    for left in (second, merged.to_csv_line()):
        CSV.write_text(f"{header}\n{left}\n")
        assert study(750)[0] == study(750)[0] == 750
        assert used.isdisjoint(row.batch_id for row in Record(CSV).rows()[1:])


def test_the_repeated_row_of_a_release_is_counted_once():
    shutil.copytree(FIXTURES / "sweep-v1", "s")
    CSV.write_text(2 * CSV.read_text())
    assert saved_curves(Path("s")).points == saved_curves(FIXTURES / "sweep-v1").points
