"""Renders studies for the terminal."""

from hwqec.base.files import Json
from hwqec.report.blocks import Block, Line, TextTable, paragraph
from hwqec.studies.codes.facts import CodeFacts
from hwqec.studies.dynamic.update_rules import Step, Update
from hwqec.studies.paulis import dense_text, sparse_text

_EFFECTS = {
    "certain": "none: the outcome is certain",
    "random": "replaces a stabilizer",
    "new": "adds a stabilizer",
    "logical": "destroys logical information",
}
_VERDICTS = {
    "harmless": "it is a product of stabilizers",
    "detected": "it flips checks {fired}",
    "logical": "it flips no check, and acts as the logical {acts_as}",
}


def code_page(facts: CodeFacts) -> list[Block]:
    code, figures = facts.code, facts.to_json()
    weights = ", ".join(f"{count} of weight {weight}" for weight, count in facts.check_weights.items())
    lines = [f"Checks: {weights}"]
    if facts.lightest_logical:
        lines.append(f"Distance: {_distance(figures, 'distance')}")
        if code.is_css:
            lines += [f"  against {kind.upper()} errors: {_distance(figures, f'{kind}_distance')}" for kind in "xz"]
        lines.append(f"Lightest logical operator found: {sparse_text(facts.lightest_logical)}")
    else:
        lines.append("With no logical qubit, it has no distance.")
    rows = [[str(index), *map(sparse_text, pair)] for index, pair in enumerate(code.logicals)]
    page: list[Block] = [Line(f"{code.name}: n = {code.n}, k = {code.k}", "title"), *map(Line, lines)]
    page.append(TextTable("Logical operators, with qubits counted from 0", ["", "X", "Z"], rows))
    if error := facts.error_json():
        fired = ", ".join(str(check) for check, bit in enumerate(error["syndrome"]) if bit)
        reason = _VERDICTS[error["verdict"]].format(fired=fired, **error)
        page += paragraph([f"The error {error['paulis']} is {error['verdict']}: {reason}."], "answer")
        page.append(Line(f"Syndrome: {''.join(map(str, error['syndrome']))}"))
    return page


def dynamic_code_page(facts: Json) -> list[Block]:
    lines = [
        f"{facts['code']}: n = {facts['n']}, k = {facts['k']}, fault distance {_distance(facts, 'fault_distance')}"
    ]
    for stage in facts.get("stages", ()):
        joining = f", with {stage['fresh_qubits']} fresh qubits" if stage["fresh_qubits"] else ""
        lines.append(f"  {stage['name']}: rounds {stage['rounds']}{joining}")
    if "x_distance" in facts:
        x, z = _distance(facts, "x_distance"), _distance(facts, "z_distance")
        lines.append(f"  The final code has X distance {x} and Z distance {z}.")
    return [Line(line, "verbatim") for line in (*lines, "")]


def update_page(update: Update) -> list[Block]:
    rows = [[dense_text(step.measurement), f"{step.outcome:+d}", _effect(step)] for step in update.steps]
    lines = [
        f"Stabilizers: {', '.join(map(dense_text, update.stabilizers)) or 'none'}",
        f"Logical operators: {', '.join(map(dense_text, update.logicals)) or 'none'}",
        f"Logical information is {'DESTROYED' if update.destroys_information else 'kept'}.",
    ]
    return [TextTable("Measurements", ["operator", "outcome", "effect"], rows), *paragraph(lines)]


def _effect(step: Step) -> str:
    return _EFFECTS[step.kind] + "".join(f"; replaces logical operator {index}" for index in step.lost)


def _distance(facts: Json, key: str) -> str:
    if facts[f"{key}_exact"]:
        return f"{facts[key]} (exact)"
    return f"at most {facts[key]} (upper bound; at least {facts[f'{key}_lower_bound']})"
