"""Reads devices from the calibration CSV that IBM's platform offers for download."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike, unpacked_name
from hwqec.base.tables import is_blank, parse_number, read_table
from hwqec.device.lattice import Pair
from hwqec.device.model import Device, Gate, Qubit, undirected
from hwqec.device.properties import SECONDS_PER_UNIT

# Matched against a heading's letters and digits, in lower case and without its unit.
_HEADINGS = {
    "qubit": "qubit",
    "t1": "t1",
    "t2": "t2",
    "readout error": "readout(assignment)?error",
    "readout length": "readoutlength",
    "sx error": ".{0,4}sxerror",
    "x error": "(pauli)?xerror",
    "pulse length": "singlequbitgate(length|time)",
    "cz": "czerror",
    "ecr": "ecrerror",
    "cx": "(cnot|cx)error",
    "gate length": "gate(length|time)",
    "measure_2 error": "measure2error",
    "init error": "init(ialization)?error",
    "operational": "operational",
}
_REQUIRED = ("t1", "t2", "readout error", "readout length", "sx error", "gate length")
_UNIT = re.compile(r"[\s(\[_-]+([mnuμ]?s)[)\]]?$")
_YES = {"yes", "y", "true", "1", "ja", "wahr", "vrai", "oui", "sant", "sann", "verdadero"}
_NO = {"no", "n", "false", "0", "nein", "falsch", "faux", "non", "nej", "falskt", "usann", "falso"}


@dataclass(frozen=True)
class _Row:
    cells: dict[str, str]
    units: dict[str, float]
    mark: str

    def number(self, column: str) -> float | None:
        return self._scaled(self.cells.get(column, ""), column)

    def index(self) -> int:
        index = parse_number(self.cells["qubit"].lstrip("qQ"), self.mark)
        if not index.is_integer():
            raise ValueError(f"{self.cells['qubit']!r} is not a qubit's number")
        return int(index)

    def operational(self) -> bool:
        cell = self.cells.get("operational", "yes").casefold()
        if cell not in _YES | _NO and not is_blank(cell):
            raise ValueError(f"Operational is {cell[:40]!r}; write Yes or No")
        return cell not in _NO

    def by_coupler(self, column: str) -> Iterator[tuple[Pair, float | None]]:
        """Yield each coupler and its value from a cell such as `2:0.0013;11:0.004` or `1_0:0.02`."""
        for entry in self.cells[column].split(";"):
            if is_blank(entry.strip()):
                continue
            match = re.fullmatch(r"\s*(?:(\d+)_)?(\d+)\s*:([^:]*)", entry)
            if not match:
                raise ValueError(
                    f"{entry[:40]!r} is not of the form qubit:value. A spreadsheet may have taken it for a time of "
                    "day; import the column as text, or use IBM's own file"
                )
            yield (int(match[1] or self.index()), int(match[2])), self._scaled(match[3].strip(), column)

    def _scaled(self, cell: str, column: str) -> float | None:
        return None if is_blank(cell) else parse_number(cell, self.mark) * self.units[column]


def device_from_csv(text: str, source: PathLike) -> Device:
    text = unicodedata.normalize("NFKC", text)
    table = read_table(text, lambda cells: {"qubit", "t1"} <= {_column(cell) for cell in cells[:200]}, source)
    if table is None:
        raise HwqecError(
            f"{source} is not a calibration: expected JSON, or IBM's CSV with the columns 'Qubit' and 'T1 (us)'."
        )
    positions = _positions(table.header, source)
    entangler = next((name for name in ("cz", "ecr", "cx") if name in positions), "two-qubit error")
    if missing := [column for column in (*_REQUIRED, entangler) if column not in positions]:
        raise HwqecError(f"{source} has no column for: {', '.join(missing)}. Download the whole calibration again.")
    if not table.rows:
        raise HwqecError(f"{source} has no rows below its header. Download the whole calibration again.")
    width = max(index for index, heading in enumerate(table.header) if heading) + 1
    for line, cells in table.rows.items():
        if len(cells) < width or any(cells[width:]):
            raise HwqecError(
                f"{source}, line {line}: {len(cells)} cells under {width} headings. Is the file cut short or edited?"
            )
    units = {column: _unit(column, table.header[index]) for column, index in positions.items()}
    mark = table.decimal_mark() or "."

    qubits: dict[int, Qubit] = {}
    couplers: list[tuple[Pair, Gate]] = []
    for line, cells in table.rows.items():
        row = _Row({column: cells[index] for column, index in positions.items()}, units, mark)
        try:
            if row.index() in qubits:
                raise ValueError(f"qubit {row.index()} is listed twice")
            qubits[row.index()] = _qubit(row)
            couplers += [(pair, Gate(error=error)) for pair, error in row.by_coupler(entangler)]
            couplers += [(pair, Gate(duration=length)) for pair, length in row.by_coupler("gate length")]
        except ValueError as error:
            raise HwqecError(f"{source}, line {line}: {error}.") from None
    if absent := sorted(set(range(len(qubits))) - set(qubits)):
        raise HwqecError(f"{source} has no row for qubit {absent[0]}. Download the whole calibration again.")

    name = re.match(r"(.+?)(?:_calibrations?_?(.*))?$", Path(unpacked_name(source)).stem, re.DOTALL)
    return Device(
        name=name[1] if name else "calibration",
        qubits=tuple(qubits[index] for index in range(len(qubits))),
        couplers=undirected(couplers),
        instructions=frozenset({entangler, "delay", "measure", "rz", "sx", "x"}),
        calibrated_at=name[2].replace("_", ":") if name and name[2] else None,
        lists_instructions=False,
    )


def _qubit(row: _Row) -> Qubit:
    pulse = row.number("pulse length")
    gates = {
        "measure": Gate(row.number("readout error"), row.number("readout length")),
        "sx": Gate(row.number("sx error"), pulse),
        "x": Gate(row.number("x error"), pulse),
    }
    for name in ("init", "measure_2"):
        if f"{name} error" in row.cells:
            gates[name] = Gate(row.number(f"{name} error"))
    return Qubit(row.number("t1") or None, row.number("t2") or None, gates, row.operational())


def _column(heading: str) -> str | None:
    heading = heading[:100].casefold()
    # A code page that is not UTF-8 garbles the micro sign, so any short bracket at the end counts as a unit.
    letters = re.sub(r"[^a-z0-9]", "", re.sub(r"\(.{1,3}\)$", "", _UNIT.sub("", heading)))
    return next((column for column, pattern in _HEADINGS.items() if re.fullmatch(pattern, letters)), None)


def _positions(header: list[str], source: PathLike) -> dict[str, int]:
    positions: dict[str, int] = {}
    for index, heading in enumerate(header):
        column = _column(heading)
        if column in positions:
            raise HwqecError(f"{source} has two columns for {column}. Remove one of them.")
        if column:
            positions[column] = index
    return positions


def _unit(column: str, heading: str) -> float:
    if column not in ("t1", "t2") and not column.endswith("length"):
        return 1.0
    stated = _UNIT.search(heading[:100].casefold())
    return SECONDS_PER_UNIT[stated[1] if stated else "us" if column in ("t1", "t2") else "ns"]
