"""Decoders as a user writes them for sinter."""

import numpy as np
import sinter


class NeverFlips(sinter.Decoder, sinter.CompiledDecoder):
    def compile_decoder_for_dem(self, *, dem):
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        return np.zeros((len(bit_packed_detection_event_data), 1), np.uint8)


class ByFiles(sinter.Decoder):
    def decode_via_files(self, **paths):
        sinter.BUILT_IN_DECODERS["pymatching"].decode_via_files(**paths)
