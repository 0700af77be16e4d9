"""Numbers, spelled the same way wherever they are shown."""

from hwqec.scoring.statistics import Estimate, Rate


def percent(value: float) -> str:
    """Spell a rate with at least two digits that count.

    >>> percent(0.06412), percent(0.000123)
    ('6.41%', '0.012%')
    """
    return f"{value:.2%}" if value == 0 or value >= 0.001 else f"{100 * value:.2g}%"


def share_text(share: float) -> str:
    """Spell a share of shots, so that it never looks like none or all by rounding.

    >>> share_text(0.394), share_text(0.046), share_text(0.0002), share_text(0.998)
    ('39%', '4.6%', '0.02%', '99.8%')
    """
    return f"{100 * share:.2g}%" if share < 0.99 else f"{100 * share:.4g}%" if share > 0.999 else f"{share:.1%}"


def with_interval(rate: Rate | Estimate | None) -> str:
    if rate is None:
        return "-"
    low, high = (percent(end).rstrip("%") for end in rate.interval)
    return f"{percent(rate.value)} [{low}, {high}]"


def distance_text(found: int | None, lower_bound: int | None) -> str:
    """Spell a fault distance, or the range in which it is known to lie.

    >>> distance_text(5, 5), distance_text(7, 5), distance_text(None, None)
    ('5', '5 to 7', '-')
    """
    if found is None:
        return "-"
    return str(found) if lower_bound in (None, found) else f"{lower_bound} to {found}"


def estimate_text(estimate: Estimate) -> str:
    return f"{estimate.value:.3f} [{estimate.interval[0]:.3f}, {estimate.interval[1]:.3f}]"


def seconds_text(seconds: float | None) -> str:
    """Spell a QPU time.

    >>> seconds_text(42.3), seconds_text(402.0), seconds_text(9000)
    ('42 s', '402 s (6.7 min)', '9,000 s (2.5 h)')
    """
    if seconds is None:
        return "-"
    longer = f" ({seconds / 3600:.1f} h)" if seconds >= 7200 else f" ({seconds / 60:.1f} min)" if seconds >= 120 else ""
    return f"{seconds:,.0f} s{longer}"


def charge_text(resource_units: float | None, seconds: float | None) -> str:
    """Spell what IBM charged, in resource units and in seconds.

    >>> charge_text(0.250005, 15), charge_text(None, 15), charge_text(None, None)
    ('0.25 RU, 15 s', '15 s', '-')
    """
    parts = [] if resource_units is None else [f"{round(resource_units, 3):,g} RU"]
    if seconds is not None:
        parts.append(seconds_text(seconds))
    return ", ".join(parts) or "-"
