"""The one way from decoded shots to figures, for runs, previews, placements and sweeps alike.

    batches -> scored shots -> selections -> counts -> figures -> results

`shots` says which shots failed, `selections` picks some of them, `counts` and `tally` add them up, and `figures` sums
their rates as the `formulas` of the experiment prescribe. `scores` holds all of that for one experiment.
"""
