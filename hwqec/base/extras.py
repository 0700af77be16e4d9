"""Optional packages."""

import re
from importlib.metadata import requires
from importlib.util import find_spec

from hwqec.base.errors import HwqecError


def require_extra(extra: str, module: str, purpose: str) -> None:
    """The hint names the packages themselves, which works however hwqec was installed."""
    try:
        is_there = find_spec(module) is not None
    except ImportError:
        is_there = False
    if not is_there:
        marked = [line for line in requires("hwqec") or () if re.search(rf"""extra == ["']{extra}["']""", line)]
        packages = " ".join(f'"{line.partition(";")[0].strip()}"' for line in marked) or module
        raise HwqecError(f"{purpose} needs hwqec's {extra} extra. Install it with: pip install {packages}")
