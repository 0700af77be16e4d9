"""Describes where imported shots come from, and pairs each set of them with its circuit."""

from dataclasses import dataclass, field

from hwqec.base.errors import HwqecError, Notice
from hwqec.base.files import Json, parse_json
from hwqec.device.load import Account
from hwqec.device.model import Device
from hwqec.device.properties import device_from_properties
from hwqec.ibm.mocks import is_mock
from hwqec.ibm.sample import Sample
from hwqec.importing.results.recognise import Found, found_in
from hwqec.physical_circuits.circuit_files import ForeignCircuit, parse_circuits


@dataclass(frozen=True)
class Source:
    label: str
    found: Found
    device: Device | None = None
    """The chip as it was when the shots were taken, where that is known."""
    provenance: Json = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)

    def paired(self, given: list[ForeignCircuit] | None, index: int | None) -> dict[int, tuple[Sample, ForeignCircuit]]:
        """Pair each sample with its circuit, keyed by the sample's position. A single circuit serves all samples."""
        samples = self.found.samples
        if index is not None and not 0 <= index < len(samples):
            raise HwqecError(
                f"--index {index} is out of range: {self.label} holds the results 0 to {len(samples) - 1}."
            )
        positions = range(len(samples)) if index is None else [index]
        found = "; ".join(map(str, samples[:3])) + (f"; and {len(samples) - 3} more" if len(samples) > 3 else "")
        if given is None and not self.found.circuits:
            raise HwqecError(f"{self.label} holds {found}, but no circuit. Name one with --circuit FILE.")
        try:
            if given is None and len(self.found.circuits) == len(samples) > 1:
                return {i: (samples[i], parse_circuits(self.found.circuits[i], "It")[0]) for i in positions}
            circuits = given or [parsed for content in self.found.circuits for parsed in parse_circuits(content, "It")]
        except HwqecError as error:
            raise self.unusable(error) from None
        if len(circuits) not in (1, len(samples)):
            raise HwqecError(
                f"{self.label} holds the shots of {len(samples)} circuits, and {len(circuits)} were given."
            )
        return {i: (samples[i], circuits[i % len(circuits)]) for i in positions}

    def unusable(self, cause: HwqecError) -> HwqecError:
        return HwqecError(
            f"{self.label} holds {self.found.samples[0]}, but its own circuit cannot be used. {cause} "
            "Name a Clifford circuit for these shots with --circuit FILE."
        )


def from_ibm(job_id: str, width: int | None, account: Account, instance: str | None) -> Source:
    from hwqec.ibm.connection import Connection

    connection = Connection.open(account, instance).holding(job_id)
    label, job = f"IBM job {job_id}", connection.job(job_id)
    if job.status != "DONE":
        raise HwqecError(f"{label} is {job.status}{f' ({job.reason})' if job.reason else ''}, so it has no result.")
    found = found_in(
        [parse_json(text, label) for text in (connection.reply(job_id), connection.info(job_id))], width, label
    )
    provenance: Json = {"job_ids": [job_id], "calibration_id": job.calibration_id}
    try:
        metrics = connection.metrics(job_id)
        provenance["ran_at"] = metrics.ran_at
        if not is_mock(found.backend):  # a dry run's usage is not charged
            provenance |= {"charged_qpu_seconds": metrics.seconds, "charged_resource_units": metrics.resource_units}
        properties = connection.properties(str(found.backend), metrics.ran_at or job.created, job.calibration_id)
        return Source(label, found, device_from_properties(properties, "IBM's calibration"), provenance)
    except HwqecError as error:
        return Source(label, found, None, provenance, [Notice("stale-calibration", str(error))])
