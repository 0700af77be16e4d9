"""Any `sinter.Decoder`, behind our own interface. It is given the faults and the events as our matching is."""

import pickle
import tempfile
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import stim

from hwqec.base.bits import Packed, byte_count, pack, unpack
from hwqec.base.errors import HwqecError
from hwqec.base.progress import Progress, silent
from hwqec.circuits.circuit import Circuit
from hwqec.decoding.evidence import Decoder, Evidence, Verdict
from hwqec.decoding.rereads import Folding

_alive: WeakValueDictionary[int, "Plugged"] = WeakValueDictionary()


def is_sinter_decoder(candidate: Any) -> bool:
    return hasattr(candidate, "compile_decoder_for_dem") or hasattr(candidate, "decode_via_files")


class Plugged:
    def __init__(self, decoder: Any) -> None:
        self.decoder = decoder
        _alive[id(self)] = self

    def __call__(
        self,
        name: str,
        circuit: Circuit,
        evidence: Evidence,
        progress: Progress = silent,
        *,
        gaps: bool = False,
        shots: int | None = None,
    ) -> tuple[str, Decoder]:
        folding = Folding.of(circuit.fault_model)
        model = folding.model.error_model()
        for detector, coordinates in circuit.noisy.get_detector_coordinates().items():
            model.append("detector", coordinates, [stim.target_relative_detector_id(detector)])
        return name, _Compiled(name, self.decoder, model, folding)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the decoder, or else its id: a local class does not pickle, but a forked worker has the object."""
        try:
            pickle.dumps(self.decoder)
        except (pickle.PicklingError, AttributeError, TypeError):
            return _inherited, (id(self),)
        return Plugged, (self.decoder,)

    @property
    def fingerprint(self) -> str:
        """Return text that tells one decoder from another, by its class and its plain settings."""
        settings = getattr(self.decoder, "__dict__", {})
        plain = {key: value for key, value in settings.items() if isinstance(value, str | int | float | None)}
        return f"{type(self.decoder).__qualname__}{sorted(item for item in plain.items() if item[0][0] != '_')}"


def _inherited(key: int) -> "Plugged | _Lost":
    return _alive.get(key) or _Lost()


class _Lost:
    def __call__(self, *args: object, **kwargs: object) -> None:
        raise HwqecError("The decoder cannot be sent to a worker. Define its class in a module, or use workers=1.")


class _Compiled:
    def __init__(self, name: str, decoder: Any, model: stim.DetectorErrorModel, folding: Folding) -> None:
        self._name, self._decoder, self._model, self._folding = name, decoder, model, folding
        try:
            self._compiled = (
                decoder.compile_decoder_for_dem(dem=model) if hasattr(decoder, "compile_decoder_for_dem") else None
            )
        except NotImplementedError:
            self._compiled = None
        except ImportError as error:
            raise HwqecError(f"The decoder {name} lacks a package: {str(error).splitlines()[0]}") from None

    def decode(self, evidence: Evidence, *, gaps: bool) -> Verdict:
        events = np.array(self._folding.events(evidence.events))  # a copy, which the decoder may spoil
        count = self._model.num_observables
        if self._compiled is None:
            flips = self._through_files(events)
        else:
            flips = np.asarray(self._compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events))
        if flips.shape != (len(events), byte_count(count)) or flips.dtype != np.uint8:
            raise HwqecError(
                f"The decoder {self._name} gave an array of {flips.dtype} with shape {flips.shape}. sinter asks for "
                f"bit-packed predictions: uint8, with shape {(len(events), byte_count(count))}."
            )
        return Verdict(pack(unpack(flips, count)))  # the padding bits mean nothing

    def _through_files(self, events: Packed) -> Packed:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            self._model.to_file(folder / "model.dem")
            events.tofile(folder / "events.b8")
            (folder / "scratch").mkdir()
            self._decoder.decode_via_files(
                num_shots=len(events),
                num_dets=self._model.num_detectors,
                num_obs=self._model.num_observables,
                dem_path=folder / "model.dem",
                dets_b8_in_path=folder / "events.b8",
                obs_predictions_b8_out_path=folder / "flips.b8",
                tmp_dir=folder / "scratch",
            )
            flips = np.fromfile(folder / "flips.b8", np.uint8)
        return flips.reshape(len(events), -1) if flips.size % len(events) == 0 else flips
