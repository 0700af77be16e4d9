"""Turns the decoder that a user names, one of ours or any `sinter.Decoder`, into a `Choice`."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from importlib import import_module
from pathlib import Path
from typing import Any

from hwqec.base.errors import HwqecError
from hwqec.base.extras import require_extra
from hwqec.decoding.decoders import DECODERS, DEFAULT_DECODER, PLUGGED_IN, DecoderKind, kind_of, make_decoder
from hwqec.decoding.evidence import Decoder
from hwqec.decoding.plugged import Plugged, is_sinter_decoder
from hwqec.options.groups import Decoding

Maker = Callable[..., tuple[str, Decoder]]
"""Builds a decoder and gives its name, from the arguments of `make_decoder`."""


@dataclass(frozen=True)
class Choice:
    """A choice says which decoder is to be used, and what is asked of it."""

    name: str = DEFAULT_DECODER
    make: Maker = make_decoder
    keep: float | None = None
    """The share of the shots that is to be counted apart, taken from those that the decoder is surest of."""
    wants_gaps: bool = False
    """Whether the decoder is to say how sure it is of each shot."""
    keeps_shots: bool = False
    """Whether each scored shot is to be kept, and not only counted."""

    @property
    def is_plugged_in(self) -> bool:
        return isinstance(self.make, Plugged)

    @property
    def kind(self) -> DecoderKind:
        return PLUGGED_IN if self.is_plugged_in else kind_of(self.name)


def choose_decoder(decoding: Decoding) -> Choice:
    choice, keep = choice_of(decoding.decoder), decoding.keep
    if keep is not None and not 0 < keep <= 1:
        raise HwqecError(f"--keep takes a fraction above 0 and up to 1, such as 0.5; not {keep}.")
    if keep is not None and not choice.kind.gives_gaps:
        raise HwqecError(f"`{choice.name}` gives no confidence. Use --keep with another decoder.")
    return replace(choice, keep=keep, wants_gaps=keep is not None)


def choice_of(decoder: Any, name: str | None = None) -> Choice:
    if isinstance(decoder, str) and (ours := decoder.strip().lower()) in DECODERS:
        if extra := DECODERS[ours].extra:
            require_extra(*extra, f"--decoder {ours}")
        return Choice(ours)
    found = _named(decoder) if isinstance(decoder, str) else decoder
    if callable(found) and (isinstance(found, type) or not is_sinter_decoder(found)):
        try:
            found = found()
        except TypeError as error:
            raise HwqecError(f"The decoder {decoder!r} cannot be made without arguments: {error}.") from None
    if not is_sinter_decoder(found):
        raise HwqecError(
            f"A decoder is one of {', '.join(DECODERS)}, or a sinter.Decoder with compile_decoder_for_dem or "
            f"decode_via_files; not a {type(found).__name__}."
        )
    name = name or (decoder if isinstance(decoder, str) else type(found).__name__)
    return Choice(f"{name} (own)" if name in DECODERS else name, Plugged(found))


def _named(spec: str) -> Any:
    module, colon, attribute = spec.partition(":")
    if not colon:
        from sinter import BUILT_IN_DECODERS

        if spec not in BUILT_IN_DECODERS:
            raise HwqecError(f"Unknown decoder {spec!r}. Choose {', '.join(DECODERS)}, or your own as module:name.")
        return BUILT_IN_DECODERS[spec]
    # An installed command does not look in the working folder, which is where a user's decoder lies.
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    try:
        return reduce(getattr, attribute.split("."), import_module(module.removesuffix(".py")))
    except (ImportError, AttributeError, ValueError, TypeError, SyntaxError) as error:
        raise HwqecError(f"Cannot load the decoder {spec}: {error}.") from None
