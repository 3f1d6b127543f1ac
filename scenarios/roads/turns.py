"""Turn restrictions, as copies of the junctions from which the banned ways lead nowhere."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from scenarios.base.arrays import Bools, Ints

NO_U_TURN_LINKS = 12
"""Turning round pays only to get past a restriction, so it is barred only this near to one."""
Run = tuple[int, ...]
"""Arcs that follow one another."""


class Turn(NamedTuple):
    """It names OSM's ways and a node, since those outlast the splitting of links."""

    only: bool
    from_ways: tuple[int, ...]
    via_node: int | None
    via_ways: tuple[int, ...]
    to_ways: tuple[int, ...]


class Arcs(NamedTuple):
    """Directed links, sorted by their tails."""

    tail: Ints
    head: Ints
    link: Ints
    way: Ints

    def leaving(self, node: int) -> range:
        return range(*self.tail.searchsorted([node, node + 1]))

    def after(self, arc: int) -> range:
        return self.leaving(self.head[arc])


def with_turns(arcs: Arcs, nodes: int, turns: Iterable[Turn]) -> tuple[Ints, Ints, Ints, Ints]:
    """The tails and heads of a graph without the banned runs, the arc that each is, and each node's original.

    A vehicle that has begun a banned run is at a copy of its node, which stands for the arcs so far.
    """
    banned = {run for turn in turns for run in _banned(arcs, turn)}
    begun = sorted({run[:end] for run in banned for end in range(1, len(run))})
    copy = {run: nodes + number for number, run in enumerate(begun)}
    head, more = arcs.head.copy(), []
    for run, node in copy.items():
        if len(run) == 1:
            head[run[0]] = node
        for arc in arcs.after(run[-1]):
            endings = [(*run[start:], arc) for start in range(len(run) + 1)]
            if banned.isdisjoint(endings):
                more.append(
                    (node, next((copy[each] for each in endings if each in copy), arcs.head[arc]), arc)
                )
    tails, heads, same = np.array(more, np.int64).reshape(-1, 3).T
    original = np.r_[np.arange(nodes), arcs.head[[run[-1] for run in begun]]]
    graph = np.r_[arcs.tail, tails], np.r_[head, heads], np.r_[np.arange(len(head)), same], original
    near = np.isin(np.arange(nodes), original[nodes:])
    for _ in range(NO_U_TURN_LINKS):
        near[arcs.head[near[arcs.tail]]] = True
    return _without_u_turns(*graph, arcs.link, near) if banned else graph


def _without_u_turns(
    tail: Ints, head: Ints, arc: Ints, original: Ints, link: Ints, near: Bools
) -> tuple[Ints, Ints, Ints, Ints]:
    """Except at dead ends. Each arc into a `near` node gets a copy of it that lacks the way back."""
    coming = np.flatnonzero(near[original[head]])
    first, end = tail.searchsorted(head[coming]), tail.searchsorted(head[coming], "right")
    one = np.repeat(coming, end - first)
    two = np.arange(len(one)) + np.repeat(end - np.cumsum(end - first), end - first)
    back = link[arc[one]] == link[arc[two]]
    copied = np.intersect1d(one[back], one[~back])
    kept, to = np.isin(one, copied) & ~back, head.copy()
    to[copied] = len(original) + np.arange(len(copied))
    one, two = one[kept], two[kept]
    return (
        np.r_[tail, to[one]],
        np.r_[to, to[two]],
        np.r_[arc, arc[two]],
        np.r_[original, original[head[copied]]],
    )


def _banned(arcs: Arcs, turn: Turn) -> Iterator[Run]:
    """Nothing where the turn cannot be made anyway, as when the only way on is closed."""
    for run in _approaches(arcs, turn):
        onward = [arc for arc in arcs.after(run[-1]) if arcs.way[arc] in turn.to_ways]
        if turn.to_ways == turn.from_ways and len(run) == 1 and len(onward) > 1:  # the way goes on past it
            onward = [arc for arc in onward if (arcs.link[arc] == arcs.link[run[0]]) != turn.only]
        if not turn.only:
            yield from ((*run, arc) for arc in onward)
        elif onward:
            for end in range(1, len(run) + 1):
                allowed = run[end : end + 1] or onward
                yield from ((*run[:end], arc) for arc in arcs.after(run[end - 1]) if arc not in allowed)


def _approaches(arcs: Arcs, turn: Turn) -> Iterator[Run]:
    waiting: list[Run] = [
        (arc,) for way in turn.from_ways for arc in np.flatnonzero(arcs.way == way).tolist()
    ]
    if turn.via_node is not None:
        yield from (run for run in waiting if arcs.head[run[0]] == turn.via_node)
        return
    while waiting:
        run = waiting.pop()
        if set(arcs.way[list(run[1:])].tolist()) == set(turn.via_ways):
            yield run
        passed = arcs.head[list(run)]
        waiting += [
            (*run, arc)
            for arc in arcs.after(run[-1])
            if arcs.way[arc] in turn.via_ways and arcs.head[arc] not in passed
        ]
