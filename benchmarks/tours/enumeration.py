"""Tiny cases, and their answers by trying every plan. It shares no code with the planners."""

from collections.abc import Iterator
from itertools import combinations, product
from math import ceil, inf
from typing import Any

import numpy as np


def tiny_case(seed: int) -> dict[str, Any]:
    """Arguments for `dengensha.plan_tours`: up to five residents, three sites and two vehicles."""
    random = np.random.default_rng(seed)
    people = np.bincount(random.integers(4, size=random.integers(3, 6)))
    size_km = random.uniform(1, 6)
    homes, sites = random.uniform(0, size_km, (len(people), 2)), random.uniform(0, size_km, (3, 2))
    walk = np.linalg.norm(homes[:, None] - sites, axis=2) * 15
    hill = random.uniform(0, 1, 3)  # makes driving differ by direction
    vehicles = int(random.integers(1, 3))
    case = {
        "people": people,
        "walk_minutes": walk,
        "drive_km": np.linalg.norm(sites[:, None] - sites, axis=2) + np.maximum(hill - hill[:, None], 0),
        "slots": random.integers(1, 4, vehicles).tolist(),
        "drive_kmh": random.uniform(8, 50, vehicles).tolist(),
        "charge_minutes": float(random.choice([15, 30, 60])),
        "setup_minutes": float(random.choice([0, 0, 8])),
        "walk_weight": float(random.choice([0, 1, 1, 3])),
    }
    if random.random() < 0.7:
        case["max_walk_minutes"] = float(walk[people > 0].min(axis=1).max() * random.uniform(1, 1.6))
    return case


def awkward_case(seed: int) -> dict[str, Any]:
    """Like `tiny_case`, with short walks, up to three vehicles, detours that save time, and some left out."""
    random = np.random.default_rng([seed, 1])
    people = np.bincount(random.integers(5, size=random.integers(3, 6)))
    people = people[people > 0]
    homes = random.uniform(0, random.uniform(0.3, 4), (len(people), 2))
    sites = homes[random.integers(len(homes), size=3)] + random.normal(0, 0.2, (3, 2))
    walk = np.linalg.norm(homes[:, None] - sites, axis=2) * 15
    vehicles = int(random.choice([1, 1, 2, 2, 3]))
    case = {
        "people": people,
        "walk_minutes": walk,
        "drive_km": np.linalg.norm(sites[:, None] - sites, axis=2) * random.choice([1, 1, 1, 9], (3, 3)),
        "slots": random.choice([1, 1, 2, 2, 3], vehicles).tolist(),
        "drive_kmh": random.uniform(4, 50, vehicles).tolist(),
        "charge_minutes": float(random.choice([5, 20, 60])),
        "setup_minutes": float(random.choice([0, 0, 4])),
        "walk_weight": float(random.choice([0, 1, 9])),
        "leave_out_percent": float(random.choice([0, 0, 35])),
    }
    if random.random() < 0.7:
        case["max_walk_minutes"] = float(walk.min(axis=1).max() * random.uniform(1, 2))
    return case


def least_total(case: dict[str, Any]) -> float:
    """With every choice of the residents to leave out."""
    people = case["people"]
    spare = int(people.sum() * case["leave_out_percent"] / 100)
    choices = set(combinations(np.repeat(np.arange(len(people)), people).tolist(), spare))
    kept = (people - np.bincount(np.array(out, int), minlength=len(people)) for out in choices)
    return min(least_total_and_score(case | {"people": each})[0] for each in kept)


def least_total_and_score(case: dict[str, Any]) -> tuple[float, float]:
    home_of = np.repeat(np.arange(len(case["people"])), case["people"])
    walk = case["walk_minutes"][home_of].tolist()
    total = score = inf
    for vehicle_of in product(range(len(case["slots"])), repeat=len(walk)):
        options = [
            _unbeaten(
                _days(case, vehicle, walk, frozenset(np.flatnonzero(np.equal(vehicle_of, vehicle)).tolist()))
            )
            for vehicle in range(len(case["slots"]))
        ]
        for days in product(*options):
            minutes = max(span for span, _ in days)
            total = min(total, minutes)
            score = min(score, minutes + case["walk_weight"] * sum(walked for _, walked in days) / len(walk))
    return total, score


def _days(
    case: dict[str, Any], vehicle: int, walk: list[list[float]], residents: frozenset[int]
) -> Iterator[tuple[float, float]]:
    """The span and summed walk of every way in which one vehicle can serve `residents`."""
    limit, km = case.get("max_walk_minutes", inf), case["drive_km"].tolist()

    def extend(
        left: frozenset[int],
        at: int | None,
        clock: float,
        first: float,
        last: float,
        walked: float,
        idle: bool,
    ) -> Iterator[tuple[float, float]]:
        if not left:
            yield last - first, walked
            return
        for size, site in product(range(len(left) + 1), range(len(km))):
            # A stop for nobody is of use only to set up for the next, during a walk longer than a charge.
            long_walk = any(case["charge_minutes"] < walk[resident][site] <= limit for resident in left)
            if (idle and site != at) or not (size or (site != at and case["setup_minutes"] and long_walk)):
                continue
            arrive = clock + (0 if at is None else km[at][site] / case["drive_kmh"][vehicle] * 60)
            opens = arrive + (0 if site == at else case["setup_minutes"])
            leave = opens + max(1, ceil(size / case["slots"][vehicle])) * case["charge_minutes"]
            for group in combinations(left, size):
                walks = [walk[resident][site] for resident in group]
                if (far := max(walks, default=0)) <= limit:
                    out, back = min(first, arrive - far), max(last, leave + far)
                    yield from extend(
                        left - set(group), site, leave, out, back, walked + sum(walks), not size
                    )

    return extend(residents, None, 0.0, 0.0, 0.0, 0.0, False)


def _unbeaten(days: Iterator[tuple[float, float]]) -> list[tuple[float, float]]:
    kept: list[tuple[float, float]] = []
    for span, walked in sorted(days):
        if not kept or walked < kept[-1][1]:
            kept.append((span, walked))
    return kept
