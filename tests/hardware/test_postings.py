from datetime import timedelta

import pytest

import hwqec
from tests.hardware import chip
from tests.hardware.commands import RUN, SUBMIT

pytestmark = pytest.mark.runtime
BARE = "run bell --backend ibm_miami --distance 2 --bare --shots 400 --out job --yes --json"


def kinds(printed):
    return [warning["kind"] for warning in printed["warnings"]]


def test_a_packed_job_is_posted_once_costs_what_was_quoted_and_replays_offline(ibm, cli):
    packed = "--pack 20 --shots 10010"
    quote, ran = cli(RUN, packed, "--preview").json, cli(RUN, packed).json
    assert (ibm.posts, ibm.program("job0").shots, quote["executions"]) == (1, 501, 2 * 501)
    assert ibm.qpu_seconds("job0") - 2 == pytest.approx(quote["estimated_qpu_seconds"] - 3, rel=1e-3)
    for circuit, predicted in zip(ran["circuits"], quote["circuits"], strict=True):
        assert circuit["shots"] == 10_020
        assert circuit["error_rate"] == pytest.approx(predicted["error_rate"], abs=0.015)
    assert not {"missing-shots", "pack-degrades", "not-random"} & set(kinds(ran))
    assert hwqec.Job.open("job").format_version == 4
    ibm.close()
    assert cli("replay job --json").json["circuits"] == ran["circuits"]


def test_no_job_asks_for_more_iq_points_than_a_reply_holds(ibm, cli):
    assert cli(SUBMIT, "--soft --shots 400k").code == 0
    assert cli("status job --json").json["status"] == "DONE"
    assert min(map(ibm.reply_bytes, ibm.jobs)) > ibm.reply_limit / 4


@pytest.mark.parametrize(("option", "limit"), [("--soft", 700_000), ("--pack 5", 4_000)])
def test_shots_that_need_two_replies_are_decoded_as_one_job(ibm, cli, monkeypatch, option, limit):
    ibm.reply_limit = limit
    monkeypatch.setattr("hwqec.ibm.costs.MAX_REPLY_BYTES", limit)
    ran = cli(RUN, option, "--decoder matching").json
    assert ibm.posts == 2
    assert [circuit["shots"] for circuit in ran["circuits"]] == [500, 500]
    assert max(circuit["error_rate"] for circuit in ran["circuits"]) < 0.1


def test_packing_is_advised_where_it_cuts_the_cost_threefold(ibm):
    ibm.chips["ibm_phoenix"] = chip.phoenix()
    asked = {"experiment": "memory", "distance": 2, "basis": "Z", "shots": 50_000}
    plain, packed = hwqec.preview(**asked), hwqec.preview(**asked, pack=20)
    assert f"about {packed.qpu_seconds:.0f} s" in plain.advice
    assert packed.advice is hwqec.preview(**asked, backend="ibm_phoenix").advice is None
    quiet, confident = packed.to_json()["forecast"]["yields"]
    assert confident["kept_per_second"] == pytest.approx(confident["share"] * 50_000 / packed.qpu_seconds)
    assert confident["kept_per_second"] > quiet["kept_per_second"] > 5 * plain.yields()[0].kept_per_second


def test_each_bare_circuit_is_posted_beside_its_encoded_twin(ibm, cli):
    ran = cli(BARE).json
    names = [circuit.name for circuit in ibm.program("job0").circuits.to_python()]
    assert [name[-2:] for name in names] == sorted((name[-2:] for name in names), reverse=True)
    assert [name.partition("-")[0] for name in names[:2]] == ["bell", "bare"]
    assert ran["bare"]["quiet"]["fidelity_bound"] > ran["bare"]["fidelity_bound"] > 0.9
    assert not {"missing-shots", "untested-on-bare"} & set(kinds(ran))


@pytest.mark.parametrize(("circuits_a_chunk", "is_apart"), [(None, False), (1, True)])
def test_a_comparison_says_when_its_sides_ran_apart(ibm, cli, circuits_a_chunk, is_apart):
    ibm.circuits_a_chunk, ibm.between_chunks = circuits_a_chunk, timedelta(minutes=90)
    ran = cli(BARE).json
    assert ("ran-apart" in kinds(ran)) == is_apart
    assert ran["provenance"]["ran_between"].keys() >= {circuit["name"] for circuit in ran["circuits"]}
