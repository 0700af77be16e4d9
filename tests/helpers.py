import json
import math
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import stim
from qiskit.primitives import BitArray, DataBin, PrimitiveResult, SamplerPubResult
from qiskit_ibm_runtime import RuntimeEncoder

import hwqec
from hwqec.base.bits import pack
from hwqec.circuits.build import build_circuit
from hwqec.circuits.noise import CalibratedNoise
from hwqec.circuits.to_stim import to_stim
from hwqec.cli.output import show
from hwqec.compiler.experiment import Experiment
from hwqec.decoding.choice import Choice
from hwqec.decoding.decoders import make_decoder
from hwqec.decoding.evidence import Evidence
from hwqec.decoding.matching import Matcher
from hwqec.device.load import load_device
from hwqec.device.model import Gate
from hwqec.layout.placement import all_layouts
from hwqec.options.groups import BuildOptions, Shape
from hwqec.planning.request import Request
from hwqec.report.blocks import Details
from hwqec.scoring.batches import Batch, job_batches
from hwqec.scoring.circuit_result import CircuitResult
from hwqec.scoring.counts import Counts
from hwqec.scoring.results import Result
from hwqec.scoring.scored_circuit import ScoredCircuit
from hwqec.scoring.shots import Scorer
from hwqec.scoring.tally import Tally

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "tests" / "fixtures"
GRID = load_device("grid:24x24")
SMALL_GRID = load_device("grid:5x5")
STRIP = load_device("grid:2x6")
RESETTING_GRID = replace(
    GRID,
    instructions=GRID.instructions | {"reset"},
    qubits=tuple(replace(qubit, gates={**qubit.gates, "reset": Gate(0.01, 2e-6)}) for qubit in GRID.qubits),
)
FORMS = ("compact", "conventional")
SHAPES = [("memory", "compact"), *((name, form) for name in ("zz", "xx", "bell", "cnot") for form in FORMS)]


def request_for(experiment, **options):
    shape = {name: options.pop(name) for name in Shape().values() if name in options}
    return Request.of(experiment, Shape.of(**shape), BuildOptions.of(**options))


def footprint_of(name, distance=3, form="compact", parity=0):
    return replace(Experiment.of(name, distance=distance, form=form).footprint, parity=parity)


def first_layout(experiment, parity=0, device=GRID):
    return next(all_layouts(experiment.footprint, device, [parity]))


@cache
def built(name, basis, *, state=None, parity=0, dd=True, reset="virtual", herald=False, readout_repeats=1, **shape):
    experiment = Experiment.of(name, **shape)
    options = BuildOptions(dd=dd, reset=reset, herald=herald, readout_repeats=readout_repeats)
    setting = experiment.settings(state, basis)[0]
    experiment = experiment.running([setting])
    return build_circuit(experiment, setting, first_layout(experiment, parity), RESETTING_GRID, options)


def score(circuit, measurements, **matcher):
    converter = circuit.noisy.compile_m2d_converter()
    events, flips = converter.convert(measurements=measurements, separate_observables=True, bit_packed=True)
    decoder = Matcher(circuit.fault_model, **matcher) if circuit.noisy.num_observables else None
    tally = Tally.of(Scorer(circuit, decoder).score(Batch(Evidence(events), flips, measurements)))
    return CircuitResult.of(ScoredCircuit(circuit, tally, Choice(), None))


def written_result(experiment, cases, warnings=(), **selections):
    """A result from written counts: for each selection, a `Counts` for each (state, basis) in `cases`."""
    circuits = []
    for index, (state, basis) in enumerate(cases):
        selected = {name: counts[index] for name, counts in selections.items()}
        selected = dict.fromkeys(("undecoded", "quiet"), selected["all"]) | selected
        circuits.append(CircuitResult(selected, f"c{index}", state, basis, 0.1, 3, "matching", {}, None))
    return Result(Path("job"), True, {"experiment": experiment}, tuple(circuits), tuple(warnings), {})


def random_bits(circuit, shots):
    return pack(np.random.default_rng(1).random((shots, circuit.noisy.num_measurements)) < 0.5)


def miscorrected_single_faults(circuit):
    """How many faults, as Stim lists them unsplit, constant-weight matching gets wrong."""
    model = circuit.noisy.detector_error_model(approximate_disjoint_errors=True)
    faults = np.arange(model.num_errors)
    one_each = np.zeros((len(faults), (len(faults) + 7) // 8), np.uint8)
    one_each[faults, faults // 8] = 1 << faults % 8
    events, flips, _ = model.compile_sampler().sample(
        len(one_each), recorded_errors_to_replay=one_each, bit_packed=True
    )
    return int((make_decoder("uniform", circuit, Evidence(events))[1].predict(events) != flips).any(axis=1).sum())


def agree(rate_a, shots_a, rate_b, shots_b, sigmas=4):
    pooled = (rate_a * shots_a + rate_b * shots_b) / (shots_a + shots_b)
    return abs(rate_a - rate_b) <= sigmas * math.sqrt(pooled * (1 - pooled) * (1 / shots_a + 1 / shots_b))


def runtime_json(**registers):
    """What IBM's own encoder writes for registers given as tables of shots by bits."""
    fields = {name: BitArray.from_bool_array(bits, order="little") for name, bits in registers.items()}
    return json.dumps(PrimitiveResult([SamplerPubResult(DataBin(**fields))]), cls=RuntimeEncoder)


def calibration_rows(rows=5, columns=5):
    """A small chip in the form of IBM's CSV. Coupler 0-1 has no error and qubit 3 no T2."""
    header = "Qubit|T1 (us)|T2 (us)|Readout assignment error|Readout length (ns)|Single-qubit gate length (ns)|"
    table = [(header + "√x (sx) error|Pauli-X error|CZ error|Gate length (ns)|Operational").split("|")]
    couplers = load_device(f"grid:{rows}x{columns}").all_couplers
    for qubit in range(rows * columns):
        others = [sum(pair) - qubit for pair in couplers if qubit in pair]
        errors = ";".join(f"{other}:0.00{1 + (qubit + other) % 9}" for other in others if qubit + other != 1)
        lengths = ";".join(f"{other}:128" for other in others)
        t2 = "" if qubit == 3 else f"{200 + qubit}.5"
        table.append(
            [str(qubit), f"{300 + qubit}.25", t2, "0.015", "2400", "32", "0.0002", "0.0002", errors, lengths, "Yes"]
        )
    return table


def csv_text(table, delimiter=","):
    return "".join(delimiter.join(f'"{cell}"' for cell in row) + "\n" for row in table)


def sampler_result(bits):
    """What a Sampler returns from a table of shots by bits for each circuit."""
    return PrimitiveResult([SamplerPubResult(DataBin(c=BitArray.from_bool_array(own, order="little"))) for own in bits])


def sampled(plan, shots, seed=1, without=(), scale=0.1):
    """A plan's shots from Stim alone, on a good chip that lacks those gates."""
    tables = []
    for index, circuit in enumerate(plan.circuits):
        noisy = to_stim(circuit.timed, CalibratedNoise(plan.device, scale), true_states=True)
        lines = [line for line in str(noisy).splitlines() if line.split()[0] not in without]
        tables.append(stim.Circuit("\n".join(lines)).compile_sampler(seed=100 * seed + index).sample(shots))
    return tables


def kinds(notices):
    return [notice.kind for notice in notices]


def written_tomography(state, ones, shots):
    """From how many of so many shots gave 1 in X, Y and Z."""
    counts = [Counts(shots, shots, None, {"0": shots - count, "1": count}) for count in ones]
    return written_result("inject", [(state, basis) for basis in "XYZ"], all=counts).tomography


def printed(page, capsys):
    show(*(part for block in page for part in (block.blocks if isinstance(block, Details) else [block])))
    return capsys.readouterr().out


def first_batch(result):
    job = hwqec.Job.open(result.job)
    return job.circuits()[0], next(job_batches(job, job.entries[0], job.circuits()[0]))


def imported(text, shots=5000, **options):
    circuit = stim.Circuit(str(text))
    circuit.to_file("circuit.stim")
    circuit.compile_sampler(seed=1).sample_write(shots, filepath="shots.b8", format="b8")
    return hwqec.import_result("shots.b8", circuit="circuit.stim", **options)


def warned_of(result):
    return [notice.kind for notice in result.warnings]


def bloch(theta, phi):
    return [math.sin(theta) * math.cos(phi), math.sin(theta) * math.sin(phi), math.cos(theta)]


def ticks(ax):
    return [label.get_text() for label in ax.get_xticklabels()]


def stims_distance(circuit):
    limits = {"dont_explore_detection_event_sets_with_size_above": 4, "dont_explore_edges_with_degree_above": 6}
    found = circuit.noisy.search_for_undetectable_logical_errors(
        **limits, dont_explore_edges_increasing_symptom_degree=False, canonicalize_circuit_errors=True
    )
    return len(found)
