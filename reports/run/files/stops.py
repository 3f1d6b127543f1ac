"""A vehicle's stops as `result.json` stores them. After planning again, the past comes first."""

from math import isfinite
from typing import Any

from placement.tours.plan import Callers, Plan, Stop
from reports.run.announcement import by_district
from reports.run.result import FleetRun
from scenarios.town import Town

Record = dict[str, Any]
_OF_A_HOME = ("lat", "lon", "district", "elderly")
_WAY_THERE = ("arrive", "drive_km", "drive_minutes", "by_depot", "refill_site")


def stored_stops(town: Town, fleet: FleetRun, vehicle: int) -> dict[str, list[Record]]:
    """A later stop lists no homes where it calls those of the first round's stop in its place."""
    plan, tour, again = fleet.plan, fleet.plan.tours[vehicle], fleet.replanned
    found = []
    for stop in (*tour.stops, *tour.later):
        number, record = fleet.first_round + stop.round, _visit(town, plan, stop)
        record |= {"round": number} if number > 1 else {}
        if number == 1 or again or tour.vehicle.host is not None:
            record["homes"] = _homes(town, stop)
        found.append(record)
    if again:
        was = next((stop for number, stop in again.promised if number == vehicle), None)
        # The plan knows only the rest of the drive to its first stop.
        if was and found and all(was[key] == found[0][key] for key in ("name", "opens")):
            found[0] |= {key: was[key] for key in _WAY_THERE if key in was}
        found[:0] = [stop for number, stop in again.past if number == vehicle]
    return {
        "stops": [stop for stop in found if "round" not in stop],
        "later_stops": [stop for stop in found if "round" in stop],
    }


def announced(town: Town, stop: Stop) -> Record:
    """What only a timetable's stops have."""
    districts = [name for name in by_district(town, [stop.callers]) if name]
    return {"opens": stop.opens_minutes, "closes": stop.leave_minutes, "districts": districts}


def _homes(town: Town, stop: Stop) -> Any:
    """On a timetable, turn by turn."""

    def listed(callers: Callers) -> Any:
        columns = {key: town.homes[key].array[callers.homes].to_numpy().tolist() for key in _OF_A_HOME}
        columns |= {"people": callers.people.tolist(), "walk_minutes": callers.walk_minutes.tolist()}
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    in_turns = [home | {"turn": at} for at, turn in enumerate(stop.turns) for home in listed(turn.callers)]
    return in_turns or listed(stop.callers)


def _visit(town: Town, plan: Plan, stop: Stop) -> dict[str, Any]:
    visit = {
        **_place(town, stop.site),
        "arrive": stop.arrive_minutes,
        "leave": stop.leave_minutes,
        "batches": stop.batches,
        "drive_km": stop.drive_km,
        "drive_minutes": stop.drive_minutes,
        "by_depot": stop.to_depot_km is not None and stop.refill_site is None,
        "refill_site": None if stop.refill_site is None else _place(town, stop.refill_site),
    }
    if not plan.rules.notice:
        return visit
    turns = [
        {
            "opens": turn.opens_minutes,
            "closes": turn.closes_minutes,
            "districts": [*filter(None, by_district(town, [turn.callers]))],
        }
        for turn in stop.turns
    ]
    return (
        visit
        | announced(town, stop)
        | {"turns": turns, "kwh_left": stop.kwh_left if isfinite(stop.kwh_left) else None}
    )


def _place(town: Town, site: int) -> dict[str, Any]:
    row = town.sites.iloc[site]
    return {"name": row["name"], "lat": float(row.lat), "lon": float(row.lon)}
