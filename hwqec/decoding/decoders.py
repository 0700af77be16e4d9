"""The decoders by name."""

from typing import Protocol

from hwqec.bits import Packed
from hwqec.circuits.faults import FaultModel
from hwqec.decoding.matching import Matcher
from hwqec.decoding.misfit import model_fits
from hwqec.errors import HwqecError

DEFAULT_DECODER = "auto"
DECODERS = ("auto", "matching", "correlated", "uniform")


class Decoder(Protocol):
    def predict(self, events: Packed) -> Packed:
        """The observables' flips, from the detection events."""


def require_decoder(name: str) -> None:
    if name not in DECODERS:
        raise HwqecError(f"Unknown decoder {name!r}. Choose {', '.join(DECODERS)}.")


def make_decoder(name: str, model: FaultModel, events: Packed) -> tuple[str, Decoder]:
    """The decoder and its name; `auto` becomes one of the others, by what `events` look like."""
    if name == "auto":
        # Correlated matching reads one type of check as evidence about the other. That pays under the model's
        # own noise, and misleads on a chip whose extra dephasing the calibration does not show.
        name = "correlated" if model_fits(model, events) else "matching"
    return name, Matcher(model, correlated=name == "correlated", uniform=name == "uniform")
