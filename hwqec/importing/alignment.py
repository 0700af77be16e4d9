"""Lines up a result's bits with a circuit's measurements."""

import re

import numpy as np

from hwqec.base.bits import Bools
from hwqec.base.errors import HwqecError
from hwqec.ibm.sample import Sample
from hwqec.physical_circuits.circuit_files import ForeignCircuit
from hwqec.physical_circuits.parity_spec import Registers

BIT_ORDERS = ("as-saved", "reversed", "reversed-bits", "reversed-registers", "numbered-registers")


def reordered(sample: Sample, order: str, circuit: ForeignCircuit) -> Sample:
    """Return the sample with its bits put in one of the `BIT_ORDERS`.

    `reversed` turns the whole shot round, `reversed-bits` each register, and `reversed-registers` the order of the
    registers. `numbered-registers` sorts them by the numbers in their names.
    """
    if order not in BIT_ORDERS:
        raise HwqecError(f"Unknown bit order {order!r}. Choose {', '.join(BIT_ORDERS)}.")
    registers = sample.registers
    if order == "numbered-registers":
        registers = {name: registers[name] for name in _in_numerical_order(list(registers))}
    if not sample.named and circuit.registers and order.startswith("reversed-") and sample.width == circuit.width:
        sizes = [len(bits) for bits in circuit.registers.values()]
        cuts = np.cumsum(sizes[::-1] if order == "reversed-registers" else sizes)[:-1]
        registers = {str(index): bits for index, bits in enumerate(np.hsplit(sample.joined(), cuts))}
    items = [
        (name, bits[:, ::-1] if order in ("reversed", "reversed-bits") else bits) for name, bits in registers.items()
    ]
    turned = Sample(dict(items[::-1] if order in ("reversed", "reversed-registers") else items))
    return turned if sample.named else Sample.unnamed(turned.joined())


def named_as_in(circuit: ForeignCircuit, sample: Sample) -> Sample:
    """Rename each register of the sample whose name differs from one of the circuit's by letter case alone.

    Spreadsheets capitalise headings.
    """
    known = list(circuit.registers or ())
    renamed = {}
    for name, bits in sample.registers.items():
        alike = [other for other in known if other.casefold() == name.casefold()]
        renamed[alike[0] if len(alike) == 1 else name] = bits
    return Sample(renamed, sample.named) if len(renamed) == len(sample.registers) else sample


def require_match(sample: Sample, circuit: ForeignCircuit, hint: str = "") -> None:
    """Raise unless the sample fits the circuit: register by register if both have names, else by total width."""
    if _goes_by_name(sample, circuit):
        assert circuit.registers
        theirs = {name: bits.shape[1] for name, bits in sample.registers.items()}
        ours = {
            name: len(bits)
            for name, bits in circuit.registers.items()
            if name in theirs or not set(bits).isdisjoint(circuit.clbits or ())
        }
        odd = next((name for name in ours | theirs if ours.get(name) != theirs.get(name)), None)
        has = odd and (f"has the register {odd}[{ours[odd]}]" if odd in ours else f"has no register {odd}")
        if not has and not set(circuit.clbits or ()) <= {bit for bits in circuit.registers.values() for bit in bits}:
            has = "measures into bits outside any register"
    elif circuit.clbits is None:
        has = f"makes {circuit.width} measurements" if sample.width != circuit.width else None
    else:
        has = f"has {circuit.width} classical bits" if sample.width != circuit.width else None
    if has:
        raise HwqecError(
            f"The result holds {sample}, but the circuit {has}. Name the circuit that gave these shots.{hint}"
        )


def measurements_of(sample: Sample, circuit: ForeignCircuit) -> Bools:
    """Return the sample's bits as shots by measurement records. The sample must match the circuit."""
    if not (circuit.registers and circuit.clbits and _goes_by_name(sample, circuit)):
        return sample.joined() if circuit.clbits is None else sample.joined()[:, circuit.clbits]
    columns = {
        clbit: bits[:, index]
        for name, bits in sample.registers.items()
        for index, clbit in enumerate(circuit.registers[name])
    }
    return np.stack([columns[clbit] for clbit in circuit.clbits], axis=1)


def records_by_register(sample: Sample | None, circuit: ForeignCircuit) -> Registers:
    """Return the registers that `--observable` can name, with their records: the circuit's, or else the result's."""
    if circuit.registers and circuit.clbits:
        record_of = {clbit: record for record, clbit in enumerate(circuit.clbits)}
        return {name: [record_of.get(clbit) for clbit in clbits] for name, clbits in circuit.registers.items()}
    records = iter(range(circuit.width))
    named = (
        {name: [next(records) for _ in range(bits.shape[1])] for name, bits in sample.registers.items()}
        if sample
        else {}
    )
    return named if "c" in named else {**named, "c": range(circuit.stim.num_measurements)}


def _in_numerical_order(names: list[str]) -> list[str]:
    """Undo an alphabetical sort: put round_2 before round_10, and names without a number, such as the data's, last."""
    return sorted(names, key=lambda name: [int(number[:9]) for number in re.findall(r"[0-9]+", name)] or [10**9])


def _goes_by_name(sample: Sample, circuit: ForeignCircuit) -> bool:
    """Tell whether registers are matched by name. If each side has just one, they match whatever they are called."""
    return bool(sample.named and circuit.registers and len(circuit.registers) + len(sample.registers) > 2)
