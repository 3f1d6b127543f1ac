"""The rules of a roster, apart from the planner: a check of any roster, and enumeration of tiny cases."""

from functools import cache
from itertools import product

import numpy as np

from placement.facilities.problem import Outage, Roster, Supplier

SLACK = 1e-3


def tiny(seed: int) -> Outage:
    """Up to three facilities and vehicles on a line with the depot, where everything takes whole hours."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, 4))
    vehicles = int(rng.integers(1, 4 if count < 3 else 3))
    at = np.r_[rng.integers(-1, 2, count), 0]
    hours = np.abs(at[:, None] - at)[None].astype(float)
    bases = (count,) if rng.random() < 0.85 else ()
    fleet = [
        Supplier(rng.choice([1, 2, 2]), 2.0 * rng.integers(2, 5), 0.0, 60.0 * rng.integers(1, 3), bases)
        for _ in range(vehicles)
    ]
    return Outage(
        kw=rng.choice([1.0, 2.0, 2.0], count),
        priority=rng.integers(1, 3, count),
        backup_minutes=60.0 * rng.choice([0, 0, 1, 3], count),
        vehicles=tuple(fleet),
        km=hours,
        drive_minutes=60 * hours,
        end_minutes=60.0 * rng.integers(5, 7 if vehicles == 3 else 10),
        depot=count,
    )


def least_dark_hours(outage: Outage) -> list[float]:
    """By class, over everything that each vehicle could do in each hour. Driving takes no energy."""
    count, hours = len(outage.kw), round(outage.end_minutes / 60)

    def days_of(vehicle: Supplier) -> set[int]:
        """Each as bits: the hours in which it supplies each facility."""

        @cache
        def onward(hour: int, place: int, kwh: float) -> frozenset[int]:
            if hour >= hours:
                return frozenset([0])
            found = set(onward(hour + 1, place, kwh))
            if place < count and outage.kw[place] <= min(vehicle.output_kw, kwh):
                bit = 1 << place * hours + hour
                found |= {bit | rest for rest in onward(hour + 1, place, kwh - outage.kw[place])}
            if place in vehicle.bases and kwh < vehicle.full_kwh:
                found |= onward(hour + round(vehicle.refill_minutes / 60), place, vehicle.full_kwh)
            for other in range(count + 1):
                drive = round(outage.drive_minutes[0, place, other] / 60)
                if drive:
                    found |= onward(hour + drive, other, kwh)
                elif other == outage.depot != place and kwh < vehicle.full_kwh and vehicle.bases:
                    found |= onward(hour + round(vehicle.refill_minutes / 60), other, vehicle.full_kwh)
                elif other < count and outage.kw[other] <= min(vehicle.output_kw, kwh):
                    bit = 1 << other * hours + hour
                    found |= {bit | rest for rest in onward(hour + 1, other, kwh - outage.kw[other])}
            return frozenset(found)

        every = set().union(*(onward(0, place, vehicle.full_kwh) for place in range(count + 1)))
        bits = [1 << bit for bit in range(count * hours)]
        return {day for day in every if not any(day | bit in every for bit in bits if not day & bit)}

    lit = np.zeros(1, np.int64)
    for vehicle in outage.vehicles:
        lit = np.unique(lit[:, None] | np.array(list(days_of(vehicle))))
    dark = np.zeros((len(lit), outage.rank.max() + 1))
    for facility in range(count):
        supplied = sum(lit >> facility * hours + hour & 1 for hour in range(hours))
        dark[:, outage.rank[facility]] += np.maximum(0, outage.need_minutes[facility] / 60 - supplied)
    return list(min(dark.tolist()))


def broken(roster: Roster) -> list[str]:
    """The rules that it breaks."""
    outage, found = roster.outage, []
    for number, vehicle in enumerate(outage.vehicles):
        km, minutes = outage.km[vehicle.roads], outage.drive_minutes[vehicle.roads]
        place, free, kwh = vehicle.start, vehicle.ready_minutes, min(vehicle.full_kwh, vehicle.start_kwh)
        for duty in roster.of_vehicle(number):
            if duty.base is not None:
                kwh -= km[place, duty.base] * vehicle.kwh_per_km
                found += ["cannot refill"] * bool(kwh < -SLACK or duty.base not in vehicle.bases)
                free += minutes[place, duty.base] + vehicle.refill_minutes
                place, kwh = duty.base, vehicle.full_kwh
            if (origin := outage.depot if place is None else place) is not None:
                kwh -= km[origin, duty.facility] * vehicle.kwh_per_km
                free += 0 if place is None else minutes[place, duty.facility]
            hours = (duty.end_minutes - duty.start_minutes) / 60
            kwh -= hours * outage.kw[duty.facility] + duty.phone_kwh
            home = min((km[duty.facility, base] for base in vehicle.bases), default=0) * vehicle.kwh_per_km
            checks = {
                "too late": free <= duty.start_minutes + SLACK,
                "too weak": outage.kw[duty.facility] <= vehicle.output_kw,
                "no energy": kwh >= home - SLACK,
                "outside the outage": outage.start_minutes
                <= duty.start_minutes
                <= duty.end_minutes
                <= outage.end_minutes,
            }
            found += [rule for rule, holds in checks.items() if not holds]
            place, free = duty.facility, duty.end_minutes
    for one, two in product(roster.duties, repeat=2):
        overlap = min(one.end_minutes, two.end_minutes) - max(one.start_minutes, two.start_minutes)
        found += ["two at once"] * (one is not two and one.facility == two.facility and overlap > SLACK)
    return found
