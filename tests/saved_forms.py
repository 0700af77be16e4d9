"""A small experiment as a stranger would write it in Qiskit, and its shots in the forms that people save."""

import io
import json
import zipfile
from collections import Counter
from functools import cache

import numpy as np
from ibm_quantum_schemas.common import CompressedTensorModel
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm3, qpy
from qiskit.primitives import BitArray
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error
from qiskit_aer.primitives import SamplerV2
from qiskit_ibm_runtime import RuntimeEncoder

from tests.helpers import runtime_json

SHOTS = 400


@cache
def repetition_code():
    """Distance 5 in the state 1, three rounds without reset, and registers declared out of the order of their use."""
    rounds = [ClassicalRegister(4, f"round{index}") for index in range(3)]
    data = ClassicalRegister(5, "data")
    circuit = QuantumCircuit(QuantumRegister(9, "q"), rounds[0], data, *rounds[1:])
    circuit.x(range(0, 9, 2))
    for register in rounds:
        circuit.cx(range(0, 8, 2), range(1, 9, 2))
        circuit.cx(range(2, 9, 2), range(1, 9, 2))
        circuit.measure(range(1, 9, 2), register)
    circuit.measure(range(0, 9, 2), data)
    return circuit


@cache
def sampled():
    noise = NoiseModel()
    noise.add_all_qubit_quantum_error(depolarizing_error(0.03, 2), "cx")
    noise.add_all_qubit_readout_error(ReadoutError([[0.98, 0.02], [0.02, 0.98]]))
    sampler = SamplerV2(seed=1, options={"backend_options": {"noise_model": noise, "method": "stabilizer"}})
    return sampler.run([repetition_code()], shots=SHOTS).result()


def registers():
    return {name: bits.to_bool_array(order="little") for name, bits in sampled()[0].data.items()}


def joined():
    return np.hstack(list(registers().values()))


def strings(bits):
    return BitArray.from_bool_array(bits, order="little").get_bitstrings()


def spaced():
    return [" ".join(reversed(parts)) for parts in zip(*map(strings, registers().values()), strict=True)]


def rest_api():
    fields = {
        n: {"samples": [hex(int(s, 2)) for s in strings(b)], "num_bits": b.shape[1]} for n, b in registers().items()
    }
    return json.dumps({"results": [{"data": fields, "metadata": {}}]})


def info():
    pubs = [[qasm3.dumps(repetition_code()), [], SHOTS]]
    return json.dumps({"backend": "ibm_miami", "program": {"id": "sampler"}, "params": {"pubs": pubs}})


def executor(twirled):
    flips = {name: np.random.default_rng(1).random(bits.shape) < 0.5 * twirled for name, bits in registers().items()}
    arrays = {name: bits ^ flips[name] for name, bits in registers().items()}
    arrays |= {f"measurement_flips.{name}": bits for name, bits in flips.items() if twirled}
    tensors = {name: CompressedTensorModel.from_numpy(bits).model_dump() for name, bits in arrays.items()}
    return json.dumps({"schema_version": "v2.0", "data": [{"results": tensors}]})


def written(save, *arguments, **named):
    buffer = io.BytesIO()
    save(buffer, *arguments, **named)
    return buffer.getvalue()


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def lines(rows, header=None):
    return "".join(f"{row}\n" for row in ([header] if header else []) + list(rows))


def counts():
    return Counter(strings(joined()))


SAVED = {
    "encoder.json": lambda: json.dumps(sampled(), cls=RuntimeEncoder),
    "registers-shuffled.json": lambda: runtime_json(**dict(sorted(registers().items()))),
    "wrapped.json": lambda: json.dumps(
        {"layout": [[0, 1], [1, 0]], "runs": [{"result": sampled()}]}, cls=RuntimeEncoder
    ),
    "rest.json": rest_api,
    "executor.json": lambda: executor(twirled=False),
    "twirled.json": lambda: executor(twirled=True),
    "download.zip": lambda: zipped(
        {"j/job-1-info.json": info(), "j/job-1-result.json": rest_api(), "__MACOSX/._j": ""}
    ),
    "counts.json": lambda: json.dumps({"shots": SHOTS, "counts": Counter(spaced())}),
    "hex.json": lambda: json.dumps({hex(int(bits, 2)): count for bits, count in counts().items()}),
    "memory.json": lambda: json.dumps({"counts": counts(), "memory": spaced()}),
    "by-register.json": lambda: json.dumps({name: strings(bits) for name, bits in sorted(registers().items())}),
    "columns.json": lambda: json.dumps({"bitstrings": list(counts()), "counts": list(counts().values())}),
    "pairs.json": lambda: json.dumps(counts().most_common()),
    "records.json": lambda: json.dumps([{"bitstring": bits, "count": count} for bits, count in counts().items()]),
    "cluttered.json": lambda: json.dumps(
        {"checks": [[1, 1, 0], [0, 1, 1]], "shares": {b: n / SHOTS for b, n in counts().items()}, "counts": counts()}
    ),
    "series.csv": lambda: lines((f"{bits},{count}" for bits, count in counts().items()), ",0"),
    "named-series.csv": lambda: lines((f"{bits},{count}" for bits, count in counts().items()), ",shot_count"),
    "savetxt.txt": lambda: written(np.savetxt, joined()),
    "rows.json": lambda: json.dumps(joined().astype(int).tolist()),
    "printed.txt": lambda: str(dict(Counter(spaced()))),
    "bitstrings.txt": lambda: lines(strings(joined())),
    "windows.txt": lambda: lines(spaced()).replace("\n", "\r\n").encode("utf-16"),
    "counts.txt": lambda: lines(f"{bits}: {count}" for bits, count in counts().items()),
    "counts.csv": lambda: lines(
        (f'"{bits}";{count};{count / SHOTS}' for bits, count in counts().items()), "bits;count;p"
    ),
    "indexed.csv": lambda: "My run\n\n" + lines((f"{i},{bits}" for i, bits in enumerate(spaced())), "shot,bitstring"),
    "by-register.csv": lambda: lines(
        map(",".join, zip(*map(strings, registers().values()), strict=True)), ",".join(registers())
    ),
    "by-bit.csv": lambda: written(np.savetxt, joined(), fmt="%d", delimiter=","),
    "pandas.csv": lambda: lines(
        (",".join(map(str, [i, *row])) for i, row in enumerate(joined().astype(int))),
        "," + ",".join(map(str, range(17))),
    ),
    "bits.npy": lambda: written(np.save, np.asfortranarray(joined().astype(np.int64))),
    "strings.npy": lambda: written(np.save, np.array(spaced())),
    "registers.npz": lambda: written(np.savez_compressed, **registers()),
    "shots.01": lambda: lines(bits[::-1] for bits in strings(joined())),
    "shots.b8": lambda: np.packbits(joined(), axis=1, bitorder="little").tobytes(),
}


def content_of(name):
    content = SAVED[name]()
    return content.encode() if isinstance(content, str) else content


def as_qpy(circuit):
    return written(lambda file: qpy.dump(circuit, file))
