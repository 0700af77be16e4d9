"""The decoders by name."""

from hwqec.base.errors import HwqecError
from hwqec.base.progress import Progress, silent
from hwqec.circuits.circuit import Circuit
from hwqec.decoding.evidence import Decoder, Evidence
from hwqec.decoding.matching import Matcher
from hwqec.decoding.misfit import model_fits
from hwqec.decoding.tesseract import Tesseract
from hwqec.decoding.unmatchable import is_matchable, stronger_decoder

DEFAULT_DECODER = "auto"
DECODERS = ("auto", "matching", "correlated", "uniform", "best", "soft", "tesseract")
SLOW_DECODERS = ("best", "soft", "tesseract")

_SHOTS_HELD_AGAINST_THE_MODEL = 50_000


def make_decoder(
    name: str, circuit: Circuit, evidence: Evidence, progress: Progress = silent, *, gaps: bool = False
) -> tuple[str, Decoder]:
    """The decoder and its name. `auto` becomes one of the others, and `best` learns, by what `evidence` looks like."""
    model, soft = circuit.fault_model, evidence.misreads is not None
    if name in ("auto", "best") and not (soft or is_matchable(circuit)):
        name = stronger_decoder(circuit, gaps=gaps) or name
    if name == "auto":
        # Correlated matching reads one type of check as evidence about the other. That pays under the model's
        # own noise, and misleads on a chip whose extra dephasing the calibration does not show.
        fits = model_fits(model, evidence.events[:_SHOTS_HELD_AGAINST_THE_MODEL])
        name = ("soft" if fits else "best") if soft else "correlated" if fits else "matching"
    if name == "tesseract":
        return name, Tesseract(circuit.noisy)
    if name == "soft" and not soft:
        raise HwqecError("--decoder soft needs IQ points, and this job has none. Take them with `hwqec run --soft`.")
    if name in ("best", "soft"):
        from hwqec.decoding.learned.decoder import BeliefDecoder

        decoder = BeliefDecoder(circuit, learns=name == "best", soft=soft)
        if name == "best":
            decoder.learn(evidence, progress)
        return name, decoder
    return name, Matcher(model, correlated=name == "correlated", uniform=name == "uniform")
