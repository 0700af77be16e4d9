"""Builds the round that measures checks.

An ancilla meets its data qubits in this order, which lets all checks run at once. A fault half-way spreads to the
last two, and they lie across the logical operator of the same type, so it costs no distance:

    2   1        3   1
      Z            X
    4   3        4   2
"""

import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence

from hwqec.circuits.flows import Flow, Label, PauliProduct, Round, pauli_product
from hwqec.circuits.ideal import IdealGate
from hwqec.circuits.lowering import Readout
from hwqec.circuits.schedule import REREAD_TYPES
from hwqec.layout.placement import Layout
from hwqec.surgery.geometry import ORDER_OF_GATES, Basis, Check, Link, Site, colour, in_reading_order

Orders = Mapping[Check, Sequence[Site]]
"""The steps from the ancilla to each data qubit, for checks that meet their data in an unusual order."""


def check_round(
    layout: Layout,
    measured: Sequence[Check],
    code: Sequence[Check],
    ending: Collection[Check],
    orders: Orders | None = None,
) -> Round:
    """Build a round that measures some of the code's checks, and lets the others pass.

    No flow carries a check that is `ending` on to later rounds.
    """
    gates, ancillas_of = _gates(layout, measured, orders or {})
    checks_at = {layout.ancilla_of(check): check for check in measured}
    helpers = {site for check in measured if check in layout.routes for site in layout.routes[check].helpers}
    readouts, flows = {}, []
    for site in in_reading_order(helpers.union(checks_at)):
        basis = checks_at[site].basis if site in checks_at else colour(site, layout.footprint.parity)
        readouts[Readout(layout.qubits[site], "reset", is_ancilla=True)] = Label(REREAD_TYPES[basis], site)
        if site not in checks_at:  # it only passed a value on, and must be as it was
            flows.append(Flow(0, 0, (layout.qubits[site],), Label(basis, site)))

    for check in measured:
        product, ancillas = product_of(layout, check.basis, check.data), ancillas_of[check]
        flows.append(Flow(product, 0, ancillas, Label(check.basis, check.site)))
        if check not in ending:
            flows.append(Flow(0, product, ancillas, by_last_reading=ancillas[:1]))
    waiting = {check: product_of(layout, check.basis, check.data) for check in code if check not in ancillas_of}
    flows += [Flow(product, product) for check, product in waiting.items() if check not in ending]
    fresh = tuple(readout.qubit for readout in readouts)
    return Round(fresh, tuple(gates), readouts, tuple(flows), left_out=tuple(waiting.values()))


def product_of(layout: Layout, letter: str, sites: Iterable[Site]) -> PauliProduct:
    return pauli_product(letter, [layout.qubits[site] for site in sites])


def _gates(
    layout: Layout, checks: Sequence[Check], orders: Orders
) -> tuple[list[IdealGate], dict[Check, tuple[int, ...]]]:
    """Return the gates that measure the checks, and for each the ancillas that add up to its value, its own first.

    A bridged check runs whole, ahead of the standard layers, so it commutes with the others whatever their order.
    """
    gates, ancillas_of = [], {}
    written: set[Site] = set()
    for check in checks:
        sites = [layout.ancilla_of(check)]
        if route := layout.routes.get(check):
            turned = (route.root, *route.helpers) if check.basis == "X" else ()
            gates += _gathering(layout, turned, [(check.basis, link) for link in route.gates])
            sites += [helper for helper in route.helpers if helper in written]  # it adds its own check's value
            written.add(route.root)
        ancillas_of[check] = tuple(layout.qubits[site] for site in sites)

    standard, links = [check for check in checks if check not in layout.routes], []
    for layer, check in itertools.product(range(4), standard):
        dx, dy = orders.get(check, ORDER_OF_GATES[check.basis])[layer]
        site = (check.site[0] + dx, check.site[1] + dy)
        if site in check.data:
            links.append((check.basis, (site, check.site)))
    return gates + _gathering(layout, [check.site for check in standard if check.basis == "X"], links), ancillas_of


def _gathering(layout: Layout, x_ancillas: Sequence[Site], links: Sequence[tuple[Basis, Link]]) -> list[IdealGate]:
    """Return a CX for each link, between two layers of H on `x_ancillas`.

    Each CX adds the value of the link's first qubit, in the link's basis, to that of its second.
    """
    turns = [IdealGate("H", (layout.qubits[site],)) for site in x_ancillas]
    additions = []
    for basis, (source, sink) in links:
        pair = layout.qubits[source], layout.qubits[sink]
        additions.append(IdealGate("CX", pair if basis == "Z" else pair[::-1]))
    return [*turns, *additions, *turns]
