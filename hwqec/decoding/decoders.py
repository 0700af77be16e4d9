"""The built-in decoders, and what each can do. To add one, give it an entry in `DECODERS`."""

from collections.abc import Callable
from dataclasses import dataclass

from hwqec.base.errors import HwqecError
from hwqec.base.progress import Progress, silent
from hwqec.circuits.circuit import Circuit
from hwqec.decoding.evidence import Decoder, Evidence
from hwqec.decoding.matching import Matcher
from hwqec.decoding.misfit import model_fits
from hwqec.decoding.single_faults import MatcherWithTable, has_twist
from hwqec.decoding.unmatchable import MOST_SECONDS_UNASKED, Tesseract, is_matchable, search_seconds, stronger_decoder

DEFAULT_DECODER = "auto"

_SHOTS_HELD_AGAINST_THE_MODEL = 50_000


@dataclass(frozen=True)
class DecoderKind:
    """A decoder's kind says how it is built, and what the rest of hwqec may expect of it."""

    build: Callable[["DecoderKind", Circuit, Evidence, Progress], Decoder] | None = None
    """The function that builds the decoder. None if the name stands for whichever other decoder suits the shots."""
    gives_gaps: bool = True
    """Whether the decoder can say how confident it is of each shot."""
    needs_soft_input: bool = False
    takes_hyperedges: bool = False
    """Whether the decoder takes a fault that fires more than two detectors whole, and not split into edges."""
    gives_way: bool = False
    """Whether a stronger decoder takes this one's place on a circuit that matching cannot handle."""
    correlated: bool = False
    """Whether the decoder matches twice, and reweights the second pass by what the first found."""
    uniform: bool = False
    """Whether the decoder gives all edges one weight."""
    learns: bool = False
    """Whether the decoder fits its own error rates to the detection events."""
    shots_at_once: int | None = None
    """The batch size of a slow decoder. It is small, so that progress shows and work is shared."""
    uses_threads: bool = False
    """Whether the decoder keeps every core busy by itself, and so gets no worker processes."""
    extra: tuple[str, str] | None = None
    """The optional extra of hwqec that the decoder needs, and the module which that installs."""

    @property
    def is_slow(self) -> bool:
        return self.shots_at_once is not None


def _matcher(kind: DecoderKind, circuit: Circuit, evidence: Evidence, progress: Progress) -> Decoder:
    matcher = MatcherWithTable if has_twist(circuit) else Matcher
    model = circuit.fault_model
    return model.derived((matcher, kind), lambda: matcher(model, correlated=kind.correlated, uniform=kind.uniform))


def _belief_decoder(kind: DecoderKind, circuit: Circuit, evidence: Evidence, progress: Progress) -> Decoder:
    from hwqec.decoding.learned.decoder import BeliefDecoder

    decoder = BeliefDecoder(circuit, learns=kind.learns, soft=evidence.misreads is not None)
    if kind.learns:
        decoder.learn(evidence, progress)
    return decoder


DECODERS = {
    "auto": DecoderKind(gives_way=True),
    "matching": DecoderKind(_matcher),
    "correlated": DecoderKind(_matcher, correlated=True),
    "uniform": DecoderKind(_matcher, uniform=True),
    "best": DecoderKind(_belief_decoder, learns=True, gives_way=True, shots_at_once=2_000, uses_threads=True),
    "soft": DecoderKind(_belief_decoder, needs_soft_input=True, shots_at_once=2_000, uses_threads=True),
    "tesseract": DecoderKind(
        lambda kind, circuit, evidence, progress: Tesseract(circuit.noisy),
        gives_gaps=False,
        takes_hyperedges=True,
        shots_at_once=100,
        extra=("tesseract", "tesseract_decoder"),
    ),
}
PLUGGED_IN = DecoderKind(gives_gaps=False, shots_at_once=2_000)
"""The kind that is assumed of a user's own decoder."""


def kind_of(name: str | None) -> DecoderKind:
    """Look a decoder's kind up. A name not in the table, such as that of pooled decoders, gets the defaults."""
    return DECODERS.get(name or "", DecoderKind())


def make_decoder(
    name: str,
    circuit: Circuit,
    evidence: Evidence,
    progress: Progress = silent,
    *,
    gaps: bool = False,
    shots: int | None = None,
) -> tuple[str, Decoder]:
    """Return the name of the decoder that is really used, and that decoder.

    `evidence` decides what `auto` becomes. It takes a slow decoder only if it knows the `shots` to be few enough.
    """
    soft = evidence.misreads is not None
    if DECODERS[name].gives_way and not (soft or is_matchable(circuit)):
        progress("Choosing a decoder", 0, 1)
        is_quick = shots is not None and search_seconds(circuit, shots) <= MOST_SECONDS_UNASKED
        name = stronger_decoder(circuit, may_search=not gaps and (is_quick or DECODERS[name].is_slow)) or name
    kind = DECODERS[name]
    if kind.build is None:
        return make_decoder(_suited_to(circuit, evidence), circuit, evidence, progress, gaps=gaps)
    if kind.needs_soft_input and not soft:
        raise HwqecError(f"--decoder {name} needs IQ points, and this job has none. Take them with `hwqec run --soft`.")
    return name, kind.build(kind, circuit, evidence, progress)


def _suited_to(circuit: Circuit, evidence: Evidence) -> str:
    # Correlated matching reads one type of check as evidence about the other. That pays under the model's
    # own noise, and misleads on a chip whose extra dephasing the calibration does not show.
    fits = model_fits(circuit.fault_model, evidence.events[:_SHOTS_HELD_AGAINST_THE_MODEL])
    if evidence.misreads is not None:
        return "soft" if fits else "best"
    return "correlated" if fits else "matching"
