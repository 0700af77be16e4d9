"""What a request comes to on a chip."""

from typing import NamedTuple

from hwqec.base.errors import Notice
from hwqec.base.files import Json
from hwqec.circuits.circuit import Circuit
from hwqec.layout.embedding import Embedding
from hwqec.layout.placement import Layout


class Built(NamedTuple):
    layout: Layout | Embedding
    circuits: list[Circuit]
    candidates: int
    """How many placements were weighed."""
    notices: list[Notice]
    tuning: Json | None = None
