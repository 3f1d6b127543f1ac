"""How many batches a walking limit forces, whatever the routes.

Any group of homes must be served at the sites within its reach, so those sites need at least
ceil(its people / slots) batches between them. Minimising batches subject to any such demands gives a lower
bound. The demands that matter are found in turns, as minimum cuts against the last answer.

Where some may be left out, the demands share them. Each then becomes "slots x batches + left out >= people",
tightened by mixed-integer rounding: no batch is saved by leaving out fewer than the last one holds.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy.sparse import block_array, csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

from placement.solving.highs import Model, marked
from placement.tours.problem import batches
from placement.tours.tickets.coverage import cover_model, merge_alike
from scenarios.base.arrays import Bools, Floats, Ints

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
    sites_of, people, _ = merge_alike(reach[:, reachable], people[reachable])
    bits = np.packbits(sites_of, axis=1)
    demands = [_Demand(np.ones(len(reach), bool), np.ones(len(people), bool), int(people.sum()), slots)]
    bound, integers = batches(int(people.sum()) - spare, slots), False
    held: Floats = np.zeros(len(reach))
    out: Floats = np.zeros(len(people))
    for _ in range(np.clip(MOST_PAIRS // max(1, int(sites_of.sum())), 4, ROUNDS)):
        if bound >= enough:
            break
        unmet = []
        for sites in _suspects(sites_of, people, slots, held, out):
            confined = np.asarray(~(bits & np.packbits(~sites)).any(axis=1))
            demand = _Demand(sites, confined, int(people[confined].sum()), slots)
            if demand.broken_by(held, out, spare):
                unmet.append(demand)
        if not unmet and (integers or len(reach) > MOST_SITES_FOR_INTEGERS):
            break
        integers |= not unmet
        demands += unmet
        if (found := _least(demands, people, spare, integers=integers)) is None:
            break
        least, held, out = found
        bound = max(bound, ceil(least - 1e-5))
    if spare > 0 and bound < enough and sites_of.sum() <= MOST_PAIRS_TO_COVER:
        bound = max(bound, _sites_to_cover(sites_of, people, spare))
    return bound


@dataclass(frozen=True, slots=True)
class _Demand:
    sites: Bools
    homes: Bools
    """Those that no other site reaches."""
    people: int
    slots: int

    def need(self, left_out: int = 0) -> int:
        return batches(self.people - left_out, self.slots)

    @property
    def last_batch(self) -> int:
        """It takes at least this many left out to save a batch."""
        return (self.people - 1) % self.slots + 1

    def broken_by(self, held: Floats, out: Floats, spare: int) -> bool:
        saved = out[self.homes].sum() / self.last_batch
        return bool(held[self.sites].sum() + 1e-4 < max(self.need(spare), self.need() - saved))


def _least(
    demands: list[_Demand], people: Ints, spare: int, *, integers: bool
) -> tuple[float, Floats, Floats] | None:
    """A bound on the batches that meet the demands; and each site's batches and each home's left out."""
    sites, model = np.array([demand.sites for demand in demands]), Model()
    held = model.variables(np.ones(sites.shape[1]), most=np.inf, whole=integers)
    model.require(len(demands), marked(sites, held), least=[demand.need(spare) for demand in demands])
    if spare > 0:
        # Homes in the same demands share one variable.
        demands_of, sizes, group = merge_alike(np.array([demand.homes for demand in demands]), people)
        out = model.variables(np.zeros(len(sizes)), most=sizes, whole=integers)
        last = np.array([demand.last_batch for demand in demands])
        least = last * [demand.need() for demand in demands]
        model.require(len(demands), marked(sites, held, last), marked(demands_of.T, out), least=least)
        model.require(1, (0, out, -1), least=-spare)
    values, bound, _ = model.solve(nodes=50)
    if values is None:
        return None
    share_out = (values[out] / np.maximum(sizes, 1))[group] if spare > 0 else 0.0
    return bound, values[held], people * share_out


def _sites_to_cover(sites_of: Bools, people: Ints, spare: int) -> int:
    """One programme over all the homes, for a map of more hamlets than the rounds can find demands for."""
    answer = cover_model(sites_of, people, spare, whole=False)[0].solve()
    return ceil(answer.bound - 1e-5) if answer.optimal else 0


def _suspects(sites_of: Bools, people: Ints, slots: int, held: Floats, out: Floats) -> list[Bools]:
    """Sets of sites that may hold fewer batches than the homes confined to them need."""
    used = np.flatnonzero(held > 1e-6)
    open_to = sites_of[:, used]
    covered = np.einsum("hs,s->h", open_to, held[used]) + out / np.maximum(people, 1)
    lonely = np.flatnonzero(covered < 1 - 1e-6)
    suspects: list[Bools] = []
    blocked = np.zeros(len(held), bool)
    for home in lonely[np.argsort(sites_of[lonely].sum(axis=1), kind="stable")]:
        # Neighbours would give much the same demand.
        if len(suspects) < NEW_DEMANDS and blocked[sites_of[home]].mean() <= 0.5:
            suspects.append(sites_of[home])
            blocked |= sites_of[home]
    # With the slots understated, the cut also finds groups that are short only after rounding up.
    for share in (1.0, 0.8, 0.6) if len(used) else ():
        groups = _crowded(open_to, np.maximum(people - out, 0), held[used] * slots * share)
        suspects += [np.asarray(sites_of[homes].any(axis=0)) for homes in groups]
    return list({sites.tobytes(): sites for sites in suspects}.values())


def _crowded(sites_of: Bools, people: Floats, room: Floats) -> list[Ints]:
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
