"""What to look for in each figure of a report."""

_CAPTIONS = {
    "tomography": "The Bloch vector. Bars that fall short of those asked for show noise; a bar where none was asked "
    "for shows a rotation. Quiet shots are those in which no detector fired.",
    "truth-table": "The decoded output for each input. A perfect gate has one cell of 100% in each row.",
    "outcomes": "The logical outcomes. Decoding should move shots out of the low bars, which a faultless run "
    "leaves empty.",
    "shots-kept": "What discarding shots gains. The line keeps those that the decoder is surest of, and a quiet shot "
    "fired no detector. Bars and bands are 95% intervals.",
    "chip": "Where the experiment ran. Darker qubits and couplers err more; look for dark ones among those in use.",
    "detection-by-round": "How often detectors fire in each round. The first two and the last differ by design. A "
    "steady rise in between points to leakage, and a single high line to a bad ancilla.",
    "detection-on-chip": "How often each ancilla's detectors fire. One that stands out from its neighbours has a bad "
    "readout or a bad coupler.",
    "correlations": "Which detectors fire together. Short diagonals are ordinary faults. A filled block, or a tint all "
    "over, is leakage or shots that are bad throughout.",
    "matching": "One shot. The decoder joins the detectors that fired to each other, or to the boundary, by the "
    "likeliest faults. It flips an observable if an odd number of those faults do.",
}


def caption_of(figure_name: str) -> str:
    return next(caption for kind, caption in _CAPTIONS.items() if figure_name.startswith(kind))
