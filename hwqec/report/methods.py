"""What a paper's methods section has to state about a job."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

from hwqec.base.files import read_json
from hwqec.circuits.circuit import Circuit, gates_of
from hwqec.circuits.schedule import INSTANT
from hwqec.decoding.decoders import kind_of
from hwqec.device.model import Device
from hwqec.layout.layout_file import read_layout
from hwqec.options.groups import setting_text
from hwqec.report.analysis import Analysis
from hwqec.report.blocks import TextTable
from hwqec.report.compilation import IN_SOFTWARE
from hwqec.report.numbers import distance_text, percent, share_text
from hwqec.report.tables import can_select
from hwqec.report.wording import origin, software_lines
from hwqec.scoring.results import Result
from hwqec.scoring.selections import SELECTIONS, WITNESS
from hwqec.store.job import Job
from hwqec.sweeps.curves import Curves
from hwqec.sweeps.record import Record

_INTERVALS = (
    "95%: Wilson's for a rate, and the score interval with a continuity correction for a sum of rates. Both are "
    "widened where the chip drifted."
)
CITING = (
    "Cite hwqec by its CITATION.cff. Also cite Stim (Gidney, Quantum 5, 497, 2021), which checks and samples the "
    "circuits; PyMatching (Higgott and Gidney, Quantum 9, 1600, 2025) if the decoder matches; and Qiskit "
    "(Javadi-Abhari et al., arXiv:2405.08810) for a run on a chip."
)


def method_tables(analysis: Analysis) -> list[TextTable]:
    job, result = analysis.job, analysis.result
    circuits = [circuit for circuit in job.circuits() if circuit.calibrates is None]
    timed = [circuit for circuit in circuits if circuit.schedule]
    device = analysis.device if timed and not job.has_median_weights else None
    facts = [("shots from", origin(result)), *_chip_facts(job, device, timed), *_analysis_facts(job, result)]
    tables = [TextTable("Methods", ["", ""], list(map(list, facts)), 2, "facts"), _count_table(circuits, result)]
    return [*tables, *_part_tables(device, timed)] if device else tables


def sweep_method_table(curves: Curves) -> TextTable:
    record = Record(curves.csv)
    request = read_json(record.beside(".json"))
    named = ("backend", "noise", "fit", "decoders", "rep_delay", *["seed"] * curves.simulated)
    facts = {key.replace("_", " "): setting_text(request[key]) for key in named if request.get(key) is not None}
    prefix = record.beside("-layout-").name
    for path in sorted(curves.csv.parent.iterdir()):
        if path.name.startswith(prefix):
            qubits = sorted(read_layout(path).qubits.values())
            facts[f"qubits, {path.stem.removeprefix(prefix)}"] = ", ".join(map(str, qubits))
    if not curves.simulated:
        facts["in full"] = f"See the report of its job, {record.job.name}."
    facts |= {"intervals": _INTERVALS, "to cite": CITING}
    return TextTable("Methods", ["", ""], list(map(list, facts.items())), 2, "facts")


def _chip_facts(job: Job, device: Device | None, circuits: Sequence[Circuit]) -> Iterator[tuple[str, str]]:
    if not device:
        return
    yield "chip", f"{device.name}, calibrated {device.calibrated_at or 'at a date not given'}"
    sides: dict[str, list[Circuit]] = defaultdict(list)
    for circuit in circuits:
        sides["second place of bare " if circuit.is_second_place else "bare " * circuit.is_bare].append(circuit)
    for side, members in sides.items():
        qubits, couplers = _parts(members)
        yield f"{side}qubits ({len(qubits)})", ", ".join(map(str, qubits))
        yield f"{side}couplers ({len(couplers)})", ", ".join(f"{a}-{b}" for a, b in couplers) or "none"
    qubits, couplers = _parts(sides[""])
    yield "T1", _spread(map(device.t1, qubits), _microseconds)
    yield "T2", _spread(map(device.t2, qubits), _microseconds)
    gates = gates_of(sides[""])
    for name in sorted({name for name, _ in gates}):
        uses = {tuple(sorted(where)) for other, where in gates if other == name}
        length = statistics.median(device.duration(name, where) for where in uses)
        errors = _spread((device.error(name, where) for where in uses), percent)
        yield f"{name} error", f"{errors}; median length {length * 1e9:,.0f} ns"
    if rep_delay := job.request.get("rep_delay") or (None if job.simulated else device.rep_delay):
        yield "rep delay", f"{rep_delay * 1e3:g} ms"


def _analysis_facts(job: Job, result: Result) -> Iterator[tuple[str, str]]:
    decoders = sorted({circuit.decoder for circuit in result.circuits if circuit.decoder})
    weights = "a fit to earlier shots" if job.fit() else "the noise model of the job's saved circuits"
    if any(kind_of(name).learns for name in decoders):
        weights = f"rates that it learned from the detection events of these shots, starting from {weights}"
    yield "decoder", f"{', '.join(decoders)}, weighted by {weights}" if decoders else "none was needed"
    yield "selection", " ".join(_selections(result))
    if job.request.get("program"):
        yield (
            "logical gates",
            " ".join(
                [
                    f"By lattice surgery, with merges: {job.request.get('merges', '?')}.",
                    *software_lines(job.request),
                    IN_SOFTWARE,
                ]
            ),
        )
    yield "intervals", _INTERVALS
    yield "versions", ", ".join(f"{name} {version}" for name, version in job.versions.items())
    yield "to cite", CITING


def _selections(result: Result) -> Iterator[str]:
    if shares := [part.accepted_share for part in result.circuits if part.accepted_share is not None]:
        accepted = share_text(statistics.mean(shares))
        yield f"Outcomes and failures are of the accepted shots, in which every rotation went as asked: {accepted}."
    else:
        yield "Decoded figures are of all shots."
    if any(map(can_select, result.circuits)):
        yield f"Quiet figures are of the shots in which no detector fired: {share_text(result.quiet.share)}."
    if result.kept:
        yield f"Kept figures are of the shots that the decoder is surest of: {share_text(result.kept.share)}."
    if result.scores.formulas and (witness := result.scores.leading(WITNESS)):
        yield f"The witness is of those in which {SELECTIONS[WITNESS].rule}: {share_text(witness.share)}."
        yield witness.claim.presumes if witness.claim else ""
    if result.bare:
        yield f"Bare qubits are read at least twice, and all readings agree in {share_text(result.bare.quiet.share)}."


def _count_table(circuits: Sequence[Circuit], result: Result) -> TextTable:
    scored = {part.name: part for part in (*result.circuits, *(result.bare.circuits if result.bare else ()))}
    rows = []
    for circuit in circuits:
        if not (counts := scored.get(circuit.name)):
            continue
        cells = ["-"] * 4
        if schedule := circuit.schedule:
            names = Counter(op.name for op in schedule.operations if op.name not in INSTANT)
            resets = sum(operation.resets for operation in schedule.operations)
            cells = [f"{count:,}" for count in (names["cz"], names["sx"] + names["x"], resets)]
            cells.append(_microseconds(schedule.seconds))
        rounds = "-" if counts.rounds is None or counts.is_bare else str(counts.rounds)
        distance = distance_text(counts.distance, counts.distance_lower_bound)
        rows.append([counts.name, f"{counts.shots:,}", rounds, distance, f"{circuit.noisy.num_measurements:,}", *cells])
    header = ["circuit", "shots", "rounds", "distance", "measurements", "CZ", "SX and X", "resets", "duration"]
    return TextTable("Circuits", header, rows)


def _part_tables(device: Device, circuits: Sequence[Circuit]) -> list[TextTable]:
    qubits, couplers = _parts(circuits)
    qubit_rows = []
    for qubit in qubits:
        errors = [percent(device.error(name, (qubit,))) for name in ("sx", "measure")]
        qubit_rows.append([str(qubit), _microseconds(device.t1(qubit)), _microseconds(device.t2(qubit)), *errors])
    coupler_rows = [
        [f"{a}-{b}", percent(device.error("cz", (a, b))), f"{device.duration('cz', (a, b)) * 1e9:.0f} ns"]
        for a, b in couplers
    ]
    return [
        TextTable(
            "Each qubit, as calibrated", ["qubit", "T1", "T2", "SX error", "readout error"], qubit_rows, kind="grid"
        ),
        TextTable("Each coupler, as calibrated", ["coupler", "CZ error", "duration"], coupler_rows, kind="grid"),
    ]


def _parts(circuits: Sequence[Circuit]) -> tuple[list[int], list[tuple[int, int]]]:
    qubits = {qubit for circuit in circuits for qubit in circuit.timed.qubits}
    return sorted(qubits), sorted({pair for circuit in circuits for pair in circuit.timed.couplers})


def _spread(values: Iterable[float], spell: Callable[[float], str]) -> str:
    ordered = sorted(values)
    return f"median {spell(statistics.median(ordered))}, from {spell(ordered[0])} to {spell(ordered[-1])}"


def _microseconds(seconds: float) -> str:
    return f"{seconds * 1e6:,.1f} \u00b5s"
