"""A fleet's roster as the plain values of `result.json` and the tables. Vehicles are numbered from 1."""

from collections.abc import Iterator
from math import ceil, isfinite
from typing import Any

import numpy as np
import pandas as pd

from placement.facilities.problem import Powered
from placement.tours.problem import DAY
from reports.common.clock import joined
from reports.run.result import FleetRun
from scenarios.base.arrays import Floats
from scenarios.town import Town
from sim.replications.estimates import estimate

_GIVEN = ["name", "lat", "lon", "kw", "priority", "backup_hours", "public"]
DUTY_COLUMNS = ["vehicle", "facility", "arrive", "start", "end", "refills_at", "relieves", "drive_km", "kwh"]


def records(town: Town, fleet: FleetRun) -> dict[str, Any]:
    if fleet.powered is None:
        return {}
    return {
        "facilities": facilities(town, fleet),
        "by_priority": by_priority(fleet),
        "duties": duties(town, fleet),
        "energy_by_day": energy_by_day(fleet),
    }


def facilities(town: Town, fleet: FleetRun) -> list[dict[str, Any]]:
    assert town.facilities is not None
    powered, before, found = _powered(fleet), _dark_before(fleet), []
    so_far = fleet.replanned and fleet.replanned.powered
    for number, given in enumerate(town.facilities[_GIVEN].to_dict("records")):
        dark = estimate(fleet.simulated.dark_hours[:, number] + before[number])
        figures = {
            "dark_hours": dark.mean,
            "dark_hours_low": max(0.0, dark.low),
            "dark_hours_high": dark.high,
            "planned_dark_hours": round(powered.roster.dark_minutes[number] / 60 + before[number], 5),
            "reason": powered.reasons[number] or ("earlier" if before[number] else powered.reasons[number]),
            "dark": [
                list(spell)
                for spell in joined(
                    [*(so_far.dark[given["name"]] if so_far else ()), *powered.roster.dark_spells(number)]
                )
            ],
        }
        found.append(given | figures)
    return found


def by_priority(fleet: FleetRun) -> list[dict[str, Any]]:
    powered = _powered(fleet)
    outage = powered.roster.outage
    planned, before = outage.by_class(powered.roster.dark_minutes) / 60, outage.by_class(_dark_before(fleet))
    return [
        {
            "priority": priority,
            "facilities": int((outage.rank == rank).sum()),
            "dark_hours": float(
                fleet.simulated.dark_hours[:, outage.rank == rank].sum(axis=1).mean() + before[rank]
            ),
            "planned_dark_hours": round(float(planned[rank] + before[rank]), 5),
            "bound_hours": round(float(powered.bound_minutes[rank] / 60 + before[rank]), 4),
        }
        for rank, priority in enumerate(np.unique(outage.priority).tolist())
    ]


def duties(town: Town, fleet: FleetRun) -> list[dict[str, Any]]:
    """Vehicle after vehicle. `refills_at` is None for no refill, and empty for the depot."""
    assert town.facilities is not None
    roster, names = _powered(fleet).roster, town.facilities["name"].tolist()
    so_far = fleet.replanned and fleet.replanned.powered
    outage, found = roster.outage, list(so_far.duties) if so_far else []
    if so_far and so_far.whole:
        return found
    ending = {(duty.facility, round(duty.end_minutes, 2)): duty.vehicle + 1 for duty in roster.duties}
    for vehicle in range(len(outage.vehicles)):
        for duty, km, arrive, kwh_left in roster.legs(vehicle):
            base = None if duty.base is None else outage.sites[duty.base]
            relieves = ending.get((duty.facility, round(duty.start_minutes, 2)))
            found.append(
                {
                    "vehicle": vehicle + 1,
                    "facility": names[duty.facility],
                    "facility_number": duty.facility + 1,
                    "arrive": arrive,
                    "start": duty.start_minutes,
                    "end": duty.end_minutes,
                    "refills_at": None if base is None else "" if base < 0 else town.sites["name"].iloc[base],
                    "relieves": None if relieves == vehicle + 1 else relieves,
                    "drive_km": km,
                    "kwh": (duty.end_minutes - duty.start_minutes) / 60 * float(outage.kw[duty.facility]),
                    "phone_kwh": duty.phone_kwh,
                    "kwh_left": kwh_left if isfinite(kwh_left) else None,
                }
            )
    return sorted(found, key=lambda duty: duty["vehicle"])


def energy_by_day(fleet: FleetRun) -> list[dict[str, Any]]:
    """What each vehicle uses on each calendar day, as planned, and how often it refills."""
    start = fleet.plan.rules.hours.start_or_assumed
    rows = pd.DataFrame(_uses(fleet, start), columns=["minute", "vehicle", "use", "amount"])
    rows["day"] = (np.maximum(rows.minute.astype(float) + start, 0) // DAY + 1).astype(int)
    table = rows.groupby(["day", "vehicle", "use"]).amount.sum().unstack(fill_value=0.0)
    table = table.reindex(columns=["facility_kwh", "phone_kwh", "drive_kwh", "refills"], fill_value=0.0)
    return list(table.astype({"refills": int}).round(3).reset_index().to_dict("records"))


def facility_table(town: Town, fleet: FleetRun) -> pd.DataFrame:
    return pd.DataFrame(facilities(town, fleet)).drop(columns="dark") if fleet.powered else pd.DataFrame()


def duty_table(town: Town, fleet: FleetRun) -> pd.DataFrame:
    table = pd.DataFrame(duties(town, fleet) if fleet.powered else [], columns=DUTY_COLUMNS)
    return table.assign(refills_at=table.refills_at.replace("", "depot")).astype({"relieves": "Int64"})


def _uses(fleet: FleetRun, start: float) -> Iterator[tuple[float, int, str, float]]:
    roster, rules = _powered(fleet).roster, fleet.plan.rules
    for vehicle, supplier in enumerate(roster.outage.vehicles):
        for duty, km, arrive, _ in roster.legs(vehicle):
            yield arrive, vehicle + 1, "drive_kwh", km * supplier.kwh_per_km
            yield arrive, vehicle + 1, "refills", duty.base is not None
            for day in range(
                int((duty.start_minutes + start) // DAY), ceil((duty.end_minutes + start) / DAY)
            ):
                since = max(duty.start_minutes, day * DAY - start)
                hours = (min(duty.end_minutes, (day + 1) * DAY - start) - since) / 60
                yield since, vehicle + 1, "facility_kwh", hours * roster.outage.kw[duty.facility]
    for vehicle, stop in fleet.plan.every_stop:
        own = fleet.plan.tours[vehicle].vehicle
        if own.station is None or own.host is not None:
            giver = 1 + (vehicle if own.host is None else own.host)
            yield stop.opens_minutes, giver, "phone_kwh", stop.callers.count * rules.charge_kwh
            yield stop.opens_minutes, giver, "drive_kwh", stop.drive_km * own.kwh_per_km
            yield (
                stop.opens_minutes,
                giver,
                "refills",
                stop.to_depot_km is not None and isfinite(own.energy_kwh),
            )


def _dark_before(fleet: FleetRun) -> Floats:
    """For each facility, the hours until the plan was made again, as they had been planned."""
    if not (so_far := fleet.replanned and fleet.replanned.powered):
        return np.zeros(len(_powered(fleet).reasons))
    return np.array([sum(end - start for start, end in spells) / 60 for spells in so_far.dark.values()])


def _powered(fleet: FleetRun) -> Powered:
    assert fleet.powered is not None
    return fleet.powered
