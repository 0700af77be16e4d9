"""The page of an error budget."""

from hwqec.planning.budget import Budget, Share
from hwqec.report import wording
from hwqec.report.blocks import Block, Line, TextTable, paragraph
from hwqec.report.numbers import with_interval
from hwqec.scoring.statistics import Estimate

_MOST_PARTS = 8


def budget_page(budget: Budget) -> list[Block]:
    request = budget.request
    subject = request.get("experiment") or request.get("circuit")
    size = f", distance {request['distance']}" if "distance" in request else ""
    rate = with_interval(Estimate(budget.error_rate, budget.interval))
    kinds = [[share.kind, _share_text(share), with_interval(share.halved)] for share in budget.kinds]
    parts = [[share.kind, "-".join(map(str, share.qubits)), _share_text(share)] for share in budget.parts[:_MOST_PARTS]]
    return [
        Line(f"Error budget of {subject}{size}{wording.options_text(request)}", "title"),
        Line(f"SIMULATED for {request.get('backend')} (noise {request.get('noise')}, {budget.shots:,} shots)"),
        *paragraph([f"Failures, {wording.shots_text(budget.selection, budget.selected_share)}: {rate}"], "answer"),
        TextTable("Where they come from, with 95% intervals", ["kind", "share", "failures if halved"], kinds),
        TextTable("The qubits and couplers that cause the most", ["kind", "where", "share"], parts, 2),
    ]


def _share_text(share: Share) -> str:
    value, low, high = (f"{100 * max(number, 0):.1f}" for number in (share.share, *share.interval))
    return f"{value}% [{low}, {high}]"
