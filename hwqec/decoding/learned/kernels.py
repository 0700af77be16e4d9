"""Runs the inner loops of belief propagation, compiled by numba. Every array has the shots along its last axis.

`model.py` defines pairs, links and chains. A source of probability p has the *contrast* 1 - 2p.

Messages are ratios of probabilities and not their logarithms. The loops then need only products, quotients and square
roots, which the processor does for eight shots at once.
"""

import numpy as np

from hwqec.decoding.compiled import Array, compiled

_ONE, _TWO = np.float32(1), np.float32(2)
_LEAST_TOLD, _MOST_HEARD, _MOST_SAID = np.float32(1e-6), np.float32(0.99999), np.float32(0.9999)
_LEAST_CONTRAST, _MOST_CONTRAST, _LEAST_PAIR_CONTRAST = np.float32(1e-3), np.float32(0.999999), np.float32(0.02)
_LEAST_EVIDENCE, _MOST_EVIDENCE = np.float32(2e-9), np.float32(5e8)


@compiled
def follow_chains(
    link_states: Array,
    to_chains: Array,
    leaking: Array,
    recovery: float,
    evidence: Array,
    forward: Array,
    backward: Array,
) -> None:
    """Pass each qubit's odds of being leaked forward and backward over the rounds.

    `evidence`, `forward` and `backward` are filled in, each as chains by rounds by shots.
    """
    chains, rounds, shots = evidence.shape
    evidence[:] = _ONE
    for link, state in enumerate(link_states):
        into, said = evidence[state // rounds, state % rounds], to_chains[link]
        for shot in range(shots):
            into[shot] = min(max(into[shot] * said[shot], _LEAST_EVIDENCE), _MOST_EVIDENCE)
    returns, stays = np.float32(recovery), np.float32(1 - recovery)
    for chain in range(chains):
        leaks = leaking[chain]
        for shot in range(shots):
            forward[chain, 0, shot] = _TWO * leaks * evidence[chain, 0, shot]
            backward[chain, rounds - 1, shot] = _ONE
        for turn in range(1, rounds):
            before, seen, now = forward[chain, turn - 1], evidence[chain, turn], forward[chain, turn]
            for shot in range(shots):
                now[shot] = seen[shot] * (leaks + stays * before[shot]) / (_ONE - leaks + returns * before[shot])
        for turn in range(rounds - 1, 0, -1):
            after, seen, now = backward[chain, turn], evidence[chain, turn], backward[chain, turn - 1]
            for shot in range(shots):
                later = after[shot] * seen[shot]
                now[shot] = (returns + stays * later) / (_ONE - leaks + leaks * later)


@compiled
def add_links(
    edges: Array, states: Array, strength: Array, leaked: Array, to_chains: Array, own: Array, contrast: Array
) -> None:
    """Put each link's contrast, given all evidence but the link's, in `own`; and multiply it into its edge's."""
    for link in range(len(edges)):
        believed, said, result, into = leaked[states[link]], to_chains[link], own[link], contrast[edges[link]]
        fires = _TWO * strength[link]
        for shot in range(len(result)):
            result[shot] = _ONE - fires * believed[shot] / (believed[shot] + said[shot])
        for shot in range(len(result)):
            into[shot] *= result[shot]


@compiled
def add_pairs(edges: Array, prior_odds: Array, to_pairs: Array, own: Array, contrast: Array) -> None:
    """Put the contrast of each half of a pair, given the other half, in `own`; and multiply it into its edge's.

    A pair is a fault that two edges share. Of `count` pairs, half i has half i + count as its partner.
    """
    count = len(edges) // 2
    for half in range(len(edges)):
        partner, result, into = to_pairs[(half + count) % len(edges)], own[half], contrast[edges[half]]
        prior = prior_odds[half]
        for shot in range(len(result)):
            odds = prior * partner[shot]
            result[shot] = max((_ONE - odds) / (_ONE + odds), _LEAST_PAIR_CONTRAST)
        for shot in range(len(result)):
            into[shot] *= result[shot]


@compiled
def quiet_odds(contrast: Array, odds: Array) -> None:
    """Fill `odds` with the odds that each edge does not fire."""
    for edge in range(len(contrast)):
        given, result = contrast[edge], odds[edge]
        for shot in range(len(result)):
            bounded = min(max(given[shot], _LEAST_CONTRAST), _MOST_CONTRAST)
            result[shot] = (_ONE + bounded) / (_ONE - bounded)


@compiled
def hear_detectors(starts: Array, ends: Array, signs: Array, odds: Array, heard: Array, told: Array) -> None:
    """Pass messages once from the edges to each detector, and back. Ends 2e and 2e + 1 are those of edge e."""
    shots = odds.shape[1]
    for end in ends:
        prior, other, result = odds[end // 2], heard[end ^ 1], told[end]
        for shot in range(shots):
            ratio = prior[shot] * other[shot]
            value = (ratio - _ONE) / (ratio + _ONE)
            result[shot] = value if abs(value) > _LEAST_TOLD else _LEAST_TOLD
    product = np.empty(shots, np.float32)
    for detector in range(len(starts) - 1):
        for shot in range(shots):
            product[shot] = signs[detector, shot]
        for end in ends[starts[detector] : starts[detector + 1]]:
            from_edge = told[end]
            for shot in range(shots):
                product[shot] *= from_edge[shot]
        for end in ends[starts[detector] : starts[detector + 1]]:
            from_edge, old = told[end], heard[end]
            for shot in range(shots):
                others = min(max(product[shot] / from_edge[shot], -_MOST_HEARD), _MOST_HEARD)
                new = (_ONE + others) / (_ONE - others)
                old[shot] = new * np.sqrt(np.sqrt(old[shot] / new))  # damped by a quarter


@compiled
def agree(heard: Array, contrast: Array, agreement: Array) -> None:
    """Fill `agreement` with what each edge's detectors say of it, times the contrast of its sources."""
    for edge in range(len(contrast)):
        one, other, given, result = heard[2 * edge], heard[2 * edge + 1], contrast[edge], agreement[edge]
        for shot in range(len(result)):
            ratio = one[shot] * other[shot]
            result[shot] = given[shot] * (ratio - _ONE) / (ratio + _ONE)


@compiled
def tell_chains(edges: Array, strength: Array, agreement: Array, own: Array, to_chains: Array) -> None:
    """Update what each link tells its chain about the qubit being leaked.

    The edges around a qubit close short loops and count their evidence several times, so each gives a power 5/16.
    """
    for link in range(len(edges)):
        whole, mine, old = agreement[edges[link]], own[link], to_chains[link]
        quiet = _ONE - _TWO * strength[link]
        for shot in range(len(old)):
            said = min(max(whole[shot] / mine[shot], -_MOST_SAID), _MOST_SAID)
            quarter = np.sqrt(np.sqrt((_ONE + said * quiet) / (_ONE + said)))
            old[shot] = np.sqrt(old[shot] * quarter * np.sqrt(np.sqrt(quarter)))


@compiled
def tell_pairs(edges: Array, agreement: Array, own: Array, to_pairs: Array) -> None:
    for half in range(len(edges)):
        whole, mine, old = agreement[edges[half]], own[half], to_pairs[half]
        for shot in range(len(old)):
            said = min(max(whole[shot] / mine[shot], -_MOST_SAID), _MOST_SAID)
            old[shot] = np.sqrt(old[shot] * (_ONE - said) / (_ONE + said))
