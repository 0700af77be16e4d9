import base64
import importlib
import json
import pickle
import random
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest
from ibm_quantum_schemas.common import TensorModel
from qiskit.primitives import BitArray
from qiskit_ibm_runtime import RuntimeDecoder

import hwqec
from hwqec.importing.alignment import measurements_of, require_match
from hwqec.importing.results.recognise import read_result
from hwqec.physical_circuits.circuit_files import ForeignCircuit, parse_circuits
from tests import saved_forms
from tests.helpers import FIXTURES, calibration_rows, csv_text, runtime_json
from tests.saved_forms import SAVED, content_of, joined, repetition_code, written, zipped


@pytest.mark.parametrize("name", SAVED)
def test_every_saved_form_gives_the_same_shots(name):
    Path(name).write_bytes(content_of(name))
    circuit = ForeignCircuit.from_qiskit(repetition_code())
    (sample,) = read_result(name, circuit.width).samples
    require_match(sample, circuit)
    assert sorted(measurements_of(sample, circuit).tolist()) == sorted(joined()[:, circuit.clbits].tolist())


@pytest.mark.parametrize(
    "name",
    [
        "ibm_miami_2site_result",
        "job-d5gnftcpe0pc73alf730-result",
        "job-d5gv0a7ea9qs7391he2g-result",
        "na6gz6njpwihhasjfesi",
    ],
)
def test_published_job_files_read_as_qiskit_reads_them(data, name):
    path = data / "job-files" / f"{name}.json"
    document = json.loads(path.read_text())
    if "results" in document:
        pubs = [
            {n: BitArray.from_samples(f["samples"], f["num_bits"]) for n, f in r["data"].items()}
            for r in document["results"]
        ]
    else:
        pubs = [pub.data for pub in json.loads(json.dumps(document.get("result", document)), cls=RuntimeDecoder)]
    for sample, pub in zip(read_result(path).samples, pubs, strict=True):
        assert list(sample.registers) == list(pub)
        assert all(np.array_equal(bits, pub[n].to_bool_array(order="little")) for n, bits in sample.registers.items())


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("sprung"),)


def test_reading_never_runs_code():
    Path("r.pkl").write_bytes(pickle.dumps(Trap()))
    Path("r.npy").write_bytes(written(np.save, np.array([Trap()])))
    Path("r.json").write_text(
        json.dumps({"__type__": "settings", "__module__": "this", "__class__": "s", "__value__": {}})
    )
    for name, cause in {"r.pkl": "pickle", "r.npy": "pickled", "r.json": "no shots"}.items():
        with pytest.raises(hwqec.HwqecError, match=cause):
            read_result(name, 3)
    assert not Path("sprung").exists()
    assert "this" not in sys.modules


def inflating_json():
    document = json.loads(runtime_json(c=np.zeros((1, 1), bool)))
    field = document["__value__"]["pub_results"][0]["__value__"]["data"]["__value__"]["fields"]["c"]
    field["__value__"]["array"]["__value__"] = base64.b64encode(zlib.compress(bytes(2**21))).decode()
    return json.dumps(document).encode()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: zipped({"a-result.json": bytes(2**21)}), "limit"),
        (inflating_json, "limit"),
        (lambda: b"0" * 2**21, "limit"),
        (lambda: b"[" * 100_000, "nested too deeply"),
        (lambda: b'{"010": 1e15}', "limit"),
        (lambda: b'{"010": 0.25, "111": 0.75}', "probabilities"),
        (lambda: b"bits,probability\n010,0.25\n111,0.75", "probabilities"),
        (lambda: b'{"bits": ["010", "111"], "weights": [3, 9]}', "name them 'counts'"),
        (lambda: b'{"counts": {"010": 70, "111": 30}, "top": ["010"]}', "of 1 and 100 shots"),
        (lambda: b"bits,count\n101,4\n11,2\n", "leading zeros"),
        (lambda: b"bits,count\n101,4\n1.01E+16,2\n", "spreadsheet"),
        (lambda: written(np.save, np.full((2, 3), 7)), "more than 0 and 1"),
        (lambda: written(np.save, np.zeros((2, 3)))[:-1], "cut short"),
        (lambda: bytes([0, 1, 200]), "not a b8 file"),
        (lambda: saved_forms.info().encode(), "a circuit, but no shots"),
    ],
)
def test_what_cannot_be_read_safely_or_surely_is_refused(monkeypatch, make, cause):
    monkeypatch.setattr("hwqec.importing.results.containers.MAX_RESULT_FILE_BYTES", 2**20)
    monkeypatch.setattr("hwqec.ibm.sample.Budget.__init__.__defaults__", (2**20,))
    Path("result").write_bytes(make())
    with pytest.raises(hwqec.HwqecError, match=cause):
        read_result("result", 3)


def mutated(content, rng):
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(content) if rng.random() < 0.5 else min(len(content), 400))
        junk = rng.choice([b"", b"null", b"-1", b"1e999", b"[]", b"{}", b'"', b",", b"\n", b"9" * 30, rng.randbytes(2)])
        content = content[:start] + junk + content[start + rng.choice([0, 1, 2, 7, 10**6]) :] or b" "
    return content


def swapped(node, rng):
    """The document with one value replaced by one of another kind."""
    if not (isinstance(node, dict | list) and node) or rng.random() < 0.12:
        return rng.choice([None, -1, 0, 2.5, 10**30, "", "x", [], {}, [[]], True])
    key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
    node[key] = swapped(node[key], rng)
    return node


READERS = {name: (lambda name=name: content_of(name), lambda path: read_result(path, 17)) for name in SAVED} | {
    "chip.csv": (
        lambda: csv_text(calibration_rows()).encode(),
        lambda path: hwqec.load_device(calibration=path).summary(),
    ),
    "calibration.json": (
        (FIXTURES / "job-v1/calibration.json").read_bytes,
        lambda path: hwqec.load_device(calibration=path).summary(),
    ),
    "layout.json": ((FIXTURES / "job-v1/layout.json").read_bytes, hwqec.read_layout),
    "circuit.stim": (
        (FIXTURES / "job-v1/circuits/memory-0-Z.stim").read_bytes,
        lambda path: parse_circuits(path.read_bytes(), path),
    ),
}


@pytest.mark.parametrize("name", READERS)
def test_fuzzed_files_are_read_or_refused_and_never_crash(name):
    make, read = READERS[name]
    original, rng, refused = make(), random.Random(name), 0
    for trial in range(120):
        by_value = name.endswith(".json") and trial % 2
        Path(name).write_bytes(
            json.dumps(swapped(json.loads(original), rng)).encode() if by_value else mutated(original, rng)
        )
        try:
            read(Path(name))
        except hwqec.HwqecError:
            refused += 1
    assert refused > 5


@pytest.mark.parametrize("schema", ["0_1", "0_2", "1_0", "1_1"])
def test_an_older_executor_reply_is_read(schema):
    models = importlib.import_module(f"ibm_quantum_schemas.executor.version_{schema}")
    bits = np.random.default_rng(1).random((11, 5)) < 0.5
    item = {"results": {"c": TensorModel.from_numpy(bits)}, "metadata": None if schema == "0_1" else {}}
    reply = models.QuantumProgramResultModel(data=[item], metadata={"chunk_timing": []})
    Path("reply.json").write_text(reply.model_dump_json())
    assert (read_result("reply.json").samples[0].registers["c"] == bits).all()
