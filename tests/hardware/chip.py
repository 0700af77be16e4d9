"""The stand-in's chip: it runs posted Qiskit circuits under a calibration, sharing no code with hwqec."""

import json
import math
from importlib.resources import files

import stim

SECONDS = {"us": 1e-6, "ns": 1e-9, "": 1}
HERONS = ["ibm_fez"]
TURNS = ["I", "S", "Z", "S_DAG"]


def snapshot(name):
    """The configuration and properties that ship with IBM's client."""
    folder = files("qiskit_ibm_runtime.fake_provider") / "backends" / name
    configuration, properties = (json.loads((folder / f"{kind}_{name}.json").read_text()) for kind in ("conf", "props"))
    configuration["backend_name"] = properties["backend_name"] = f"ibm_{name}"
    return configuration, properties


def with_fast_measurement(configuration, properties, name):
    """Gives a chip a mid-circuit measurement that is shorter, and errs more, than its usual one."""
    signature = {"name": name, "num_qubits": 1, "num_clbits": 1, "parameters": [], "return_type": "Bool"}
    configuration["instruction_signatures"] = [signature]
    date = properties["last_update_date"]
    figures = [
        {"date": date, "name": "gate_error", "unit": "", "value": 0.02},
        {"date": date, "name": "gate_length", "unit": "ns", "value": 600},
    ]
    for qubit in range(len(properties["qubits"])):
        properties["gates"].append({"qubits": [qubit], "gate": name, "parameters": figures, "name": f"{name}{qubit}"})
    return configuration, properties


def phoenix():
    """Shaped like Nighthawk r2: `reset` and every further measurement but `measure_2` have a length and no error."""
    configuration, properties = snapshot("miami")
    configuration["backend_name"] = properties["backend_name"] = "ibm_phoenix"
    lengths = {"measure_2": 1140, "measure_reset": 2400, "measure_reset_2": 1140, "measure_terminal": 900, "reset": 400}
    configuration["supported_instructions"] += lengths
    configuration["instruction_signatures"] = [
        {"name": name, "num_qubits": 1, "num_clbits": 1, "parameters": [], "return_type": "Bool"}
        for name in lengths
        if name != "reset"
    ]
    configuration |= {"default_rep_delay": 1.0, "rep_delay_range": [0.0, 2000.0]}

    def figure(name, value, unit=""):
        return {"date": properties["last_update_date"], "name": name, "unit": unit, "value": value}

    for qubit, figures in enumerate(properties["qubits"]):
        figures.append(figure("init_error", 0.002))
        for name, length in lengths.items():
            listed = [figure("gate_error", 0.004)] * (name == "measure_2") + [figure("gate_length", length, "ns")]
            properties["gates"].append(
                {"qubits": [qubit], "gate": name, "parameters": listed, "name": f"{name}{qubit}"}
            )
    return configuration, properties


def heron():
    """Fez with the `measure_reset` that IBM's Herons list."""
    configuration, properties = snapshot("fez")
    configuration["supported_instructions"].append("measure_reset")
    with_fast_measurement(configuration, properties, "measure_reset")
    return configuration, properties


def seconds_a_shot(circuit, properties, rep_delay):
    """IBM's guide to run times adds an initialisation to each shot, which was measured at 6.5 us."""
    lengths = {
        (gate["gate"], *gate["qubits"]): figure["value"] * 1e-9
        for gate in properties["gates"]
        for figure in gate["parameters"]
        if figure["name"] == "gate_length"
    }
    clocks = [0.0] * circuit.num_qubits
    for item in circuit.data:
        where = [circuit.find_bit(qubit).index for qubit in item.qubits]
        length = item.params[0] * 4e-9 if item.name == "delay" else lengths.get((item.name, *where), 0)
        end = max(clocks[qubit] for qubit in where) + length
        for qubit in where:
            clocks[qubit] = end
    return 6.5e-6 + rep_delay + max(clocks)


def sample(circuit, properties, shots, seed):
    """Shots by classical bits."""

    def figures(entries):
        return {entry["name"]: entry["value"] * SECONDS.get(entry["unit"], 1) for entry in entries}

    qubits = [figures(entries) for entries in properties["qubits"]]
    gates = {(gate["gate"], *gate["qubits"]): figures(gate["parameters"]) for gate in properties["gates"]}
    lines, clbits, started = [], [], set()
    for item in circuit.data:
        where = [circuit.find_bit(qubit).index for qubit in item.qubits]
        targets, qubit, gate = " ".join(map(str, where)), qubits[where[0]], gates.get((item.name, *where), {})
        if item.name == "rz":
            lines.append(f"{TURNS[round(item.params[0] / (math.pi / 2)) % 4]} {targets}")
        elif item.name in ("sx", "x", "cz"):
            name, factor = {"sx": ("SQRT_X", 1.5), "x": ("X", 1.5), "cz": ("CZ", 1.25)}[item.name]
            lines += [f"{name} {targets}", f"DEPOLARIZE{len(where)}({factor * min(gate['gate_error'], 0.5)}) {targets}"]
            started.update(where)
        elif item.name == "delay" and where[0] in started:
            wait = item.params[0] * 4e-9
            p_x = (1 - math.exp(-wait / qubit["T1"])) / 4
            p_z = (1 - math.exp(-wait / min(qubit["T2"], 2 * qubit["T1"]))) / 2 - p_x
            lines.append(f"PAULI_CHANNEL_1({p_x}, {p_x}, {p_z}) {targets}")
        elif item.name.startswith("measure"):
            same_pulse = gates.get((item.name.replace("_reset", ""), *where), {})
            lines.append(f"M({(same_pulse | gate).get('gate_error', qubit['readout_error'])}) {targets}")
            decay = 1 - math.exp(-gate.get("gate_length", qubit["readout_length"]) / qubit["T1"])
            lines.append(f"X_ERROR({decay / 2}) {targets}")
            clbits.append(circuit.find_bit(item.clbits[0]).index)
        if "reset" in item.name:
            is_conditional = item.name.startswith("measure") and properties["backend_name"] in HERONS
            lines += [
                f"CX rec[-1] {targets}" if is_conditional else f"R {targets}",
                f"X_ERROR({qubit['readout_error']}) {targets}",
            ]
    records = stim.Circuit("\n".join(lines)).compile_sampler(seed=seed).sample(shots)
    return records[:, [clbits.index(clbit) for clbit in range(circuit.num_clbits)]]
