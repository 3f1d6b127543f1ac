"""How many batches a walking limit forces, whatever the routes.

Any group of homes must be served at the sites within its reach, so those sites need at least
ceil(its people / slots) batches between them. Minimising batches subject to any such demands gives a lower
bound. The demands that matter are found in turns, as minimum cuts against the last answer.
"""

from math import ceil

import numpy as np
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import block_array, csr_array, eye_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

from placement.coverage import merge_alike
from placement.problem import batches
from scenarios.arrays import Bools, Floats, Ints

ROUNDS = 30
# Pairs of home and site, summed over the rounds: a city gets fewer rounds.
MOST_PAIRS = 15_000_000
MOST_PAIRS_TO_COVER = 200_000
NEW_DEMANDS = 60
# Whole-number answers give better bounds, but HiGHS is slow to find them among more sites than this.
MOST_SITES_FOR_INTEGERS = 250


def fewest_batches(reach: Bools, people: Ints, slots: int, spare: int, *, enough: float = np.inf) -> int:
    """`reach` is sites by homes, and `spare` residents may go unserved. Stops on reaching `enough`."""
    reachable = reach.any(axis=0)
    spare -= int(people[~reachable].sum())
    sites_of, people = merge_alike(reach[:, reachable], people[reachable])
    bits = np.packbits(sites_of, axis=1)
    rows, least = [np.ones(len(reach), bool)], [batches(int(people.sum()) - spare, slots)]
    bound, held, integers = least[0], np.zeros(len(reach)), False
    for _ in range(np.clip(MOST_PAIRS // max(1, int(sites_of.sum())), 4, ROUNDS)):
        if bound >= enough:
            break
        demands = []
        for sites in _suspects(sites_of, people, slots, held):
            confined = ~(bits & np.packbits(~sites)).any(axis=1)
            if held[sites].sum() + 1e-4 < (need := batches(int(people[confined].sum()) - spare, slots)):
                demands.append((sites, need))
        if not demands and (integers or len(reach) > MOST_SITES_FOR_INTEGERS):
            break
        integers |= not demands
        rows += [sites for sites, _ in demands]
        least += [count for _, count in demands]
        found = milp(
            np.ones(len(reach)),
            constraints=LinearConstraint(csr_array(np.array(rows), dtype=float), least),
            integrality=int(integers),
            options={"node_limit": 50},
        )
        if found.x is None:
            break
        bound, held = max(bound, ceil((found.mip_dual_bound if integers else found.fun) - 1e-5)), found.x
    if spare > 0 and bound < enough and sites_of.sum() <= MOST_PAIRS_TO_COVER:
        bound = max(bound, _sites_to_cover(sites_of, people, spare))
    return bound


def _sites_to_cover(sites_of: Bools, people: Ints, spare: int) -> int:
    """Each demand above may use up all who are spare. In this linear programme they share them."""
    groups, sites = sites_of.shape
    covered = LinearConstraint(block_array([[csr_array(sites_of, dtype=float), eye_array(groups)]]), 1)
    left_out = LinearConstraint(np.r_[np.zeros(sites), people], 0, spare)
    found = milp(np.r_[np.ones(sites), np.zeros(groups)], constraints=[covered, left_out])
    return 0 if found.x is None else ceil(found.fun - 1e-5)


def _suspects(sites_of: Bools, people: Ints, slots: int, held: Floats) -> list[Bools]:
    """Sets of sites that may hold fewer batches than the homes confined to them need."""
    used = np.flatnonzero(held > 1e-6)
    open_to = sites_of[:, used]
    lonely = np.flatnonzero(np.einsum("hs,s->h", open_to, held[used]) < 1 - 1e-6)
    suspects: list[Bools] = []
    blocked = np.zeros(len(held), bool)
    for home in lonely[np.argsort(sites_of[lonely].sum(axis=1), kind="stable")]:
        # Neighbours would give much the same demand.
        if len(suspects) < NEW_DEMANDS and blocked[sites_of[home]].mean() <= 0.5:
            suspects.append(sites_of[home])
            blocked |= sites_of[home]
    # With the slots understated, the cut also finds groups that are short only after rounding up.
    for share in (1.0, 0.8, 0.6) if len(used) else ():
        groups = _crowded(open_to, people, held[used] * slots * share)
        suspects += [np.asarray(sites_of[homes].any(axis=0)) for homes in groups]
    return list({sites.tobytes(): sites for sites in suspects}.values())


def _crowded(sites_of: Bools, people: Ints, room: Floats) -> list[Ints]:
    """The separate groups of homes on the source's side of a minimum cut."""
    homes, sites = sites_of.shape
    scale = max(1, min(1000, 2**29 // int(people.sum() + room.sum())))
    links = csr_array(sites_of)
    blocks = [
        [csr_array((1, 1)), csr_array(people[None] * scale), None, None],
        [None, None, links * 2**30, None],
        [None, None, None, csr_array(np.ceil(room[:, None] * scale))],
        [csr_array((1, 1)), None, None, None],
    ]
    graph = block_array(blocks, format="csr").astype(np.int32)
    residual = graph - maximum_flow(graph, 0, 1 + homes + sites).flow
    nodes = breadth_first_order(residual > 0, 0, return_predecessors=False)
    nodes = np.sort(nodes[1:])
    part = connected_components(graph[nodes][:, nodes], directed=False)[1]
    largest = np.argsort(-np.bincount(part), kind="stable")[:NEW_DEMANDS]
    return [nodes[(part == label) & (nodes <= homes)] - 1 for label in largest]
