"""The facilities' roster from now on. It stands as it was unless there is news that bears on it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dengensha.jobs.again.announced import Announced, metres_from, row_of
from dengensha.jobs.again.situation import Situation
from dengensha.jobs.powering import DEPOT, outage_for
from placement.facilities.leftover import left_for_phones
from placement.facilities.problem import INSTANT_MINUTES, Duty, Outage, Powered, Roster
from placement.facilities.solve import best_roster, judged
from placement.tours.problem import BUSY, Problem, Start, Vehicle
from reports.run.result import PoweredSoFar
from scenarios.again.previous import Record
from scenarios.places.facilities import OFF_THE_ROADS
from scenarios.town import Town


@dataclass(frozen=True, eq=False)
class Supplied:
    powered: Powered
    problem: Problem
    """That of the phones, with what the facilities leave."""
    so_far: PoweredSoFar
    crews: set[int]
    """The vehicles whose duties have changed."""


def supplied(situation: Situation, town: Town, problem: Problem) -> Supplied:
    """In `problem`, each vehicle starts where its stops have left it."""
    now, stored = situation.now, situation.before.get("duties", [])
    ahead = [duty for duty in stored if duty["end"] > now + INSTANT_MINUTES]
    fleet = tuple(_after_its_duties(situation, town, *each) for each in enumerate(problem.vehicles))
    free = tuple(
        replace(each, start=_comes_free(situation, town, number, each)) for number, each in enumerate(fleet)
    )
    so_far = _so_far(situation, town)
    outage = outage_for(town, replace(problem, vehicles=free, pins=()))
    promised = {stop.vehicle for stop in situation.stops if stop.closes > now}
    outage = replace(
        outage,
        backup_minutes=(outage.backup_minutes - list(so_far.unsupplied_minutes.values())).clip(0),
        vehicles=tuple(
            replace(each, worth=(each.worth / 10 + (number in promised)) / 1.1)
            for number, each in enumerate(outage.vehicles)
        ),
    )
    news = situation.changed_any("area", "closures", "facilities", "fleets", "hours", "plan") or any(
        free[duty["vehicle"] - 1].start == BUSY for duty in ahead
    )
    kept = None if news else _as_it_was(town, outage, ahead, now)
    search = situation.search
    powered = judged(kept) if kept else best_roster(outage, search.seed, search.effort, search.workers)

    names = town.facilities["name"].tolist() if town.facilities is not None else []
    was = {(duty["vehicle"] - 1, duty["facility"], round(duty["end"])) for duty in ahead}
    will = {(duty.vehicle, names[duty.facility], round(duty.end_minutes)) for duty in powered.roster.duties}
    phones = left_for_phones(replace(problem, vehicles=fleet), powered.roster)
    return Supplied(
        powered,
        replace(phones, vehicles=_with_their_numbers(situation, town, phones, len(fleet), powered.roster)),
        replace(so_far, duties=stored, whole=True) if kept else so_far,
        {vehicle for vehicle, _, _ in was ^ will},
    )


def _own(situation: Situation, number: int) -> list[Record]:
    return [duty for duty in situation.before.get("duties", []) if duty["vehicle"] == number + 1]


def _kwh(vehicle: Vehicle, duty: Record, minutes: float) -> float:
    """At that minute of the duty, with the reserve."""
    if duty["kwh_left"] is None:
        return np.inf
    ahead = np.clip((duty["end"] - minutes) / max(duty["end"] - duty["start"], 1e-9), 0, 1)
    return float(vehicle.reserve_kwh + duty["kwh_left"] + ahead * (duty["kwh"] + duty["phone_kwh"]))


def _at(situation: Situation, town: Town, vehicle: Vehicle, duty: Record, minutes: float) -> Start:
    """At the nearest open place if the facility is gone, or was cut off before the vehicle came."""
    assert town.facilities is not None
    place = situation.before["facilities"][duty["facility_number"] - 1]
    row = row_of(place, town.facilities)
    site = OFF_THE_ROADS if row is None else int(town.facilities.site.iloc[row])
    if site == OFF_THE_ROADS or not (duty["arrive"] <= situation.now or _on_the_roads(town, site)):
        site = int(metres_from(place, town.stop_sites).argmin())
    return Start(minutes, site, _kwh(vehicle, duty, minutes))


def _after_its_duties(situation: Situation, town: Town, number: int, vehicle: Vehicle) -> Vehicle:
    """For phones, should it get no more duties. One that is cut off can only stay at its facility."""
    now = situation.now
    last_stop = max((s.opens for s in situation.stops if s.vehicle == number and s.opens < now), default=-1e9)
    own = [duty for duty in _own(situation, number) if duty["end"] > last_stop]
    if vehicle.start == BUSY or not own or (own[0]["arrive"] > now and last_stop > -1e9):
        return vehicle
    duty = next((duty for duty in own if duty["end"] > now), own[-1])
    start = _at(situation, town, vehicle, duty, max(duty["arrive"], min(now, duty["end"])))
    return replace(vehicle, start=start)


def _comes_free(situation: Situation, town: Town, number: int, vehicle: Vehicle) -> Start | None:
    """For facilities. It first finishes the stop that it has opened."""
    now, start = situation.now, vehicle.start
    if vehicle.station is not None or start == BUSY:
        return start
    if start is None:
        return None if town.travel.depot_node is None else Start(max(0, now), DEPOT, vehicle.energy_kwh)
    for stop in (each for each in situation.stops if each.vehicle == number):
        if stop.opens < now < stop.closes:
            left = stop.record["kwh_left"]
            return Start(stop.closes, start.site, np.inf if left is None else left)
    return start._replace(minutes=max(now, start.minutes))


def _as_it_was(town: Town, outage: Outage, ahead: Sequence[Record], now: float) -> Roster | None:
    """None if a facility or a refill site is no longer there."""
    assert town.facilities is not None
    names = town.facilities["name"].tolist()
    bases = {
        "" if site == DEPOT else town.sites["name"].iloc[site]: place
        for place, site in enumerate(outage.sites)
        if any(place in each.bases for each in outage.vehicles)
    }
    duties, under_way = list[Duty](), set[int]()
    for duty in ahead:
        at, base = duty["facility_number"] - 1, duty["refills_at"] if duty["vehicle"] in under_way else None
        if names[at : at + 1] != [duty["facility"]] or (base is not None and base not in bases):
            return None
        start = max(duty["start"], now)
        phone_kwh = duty["phone_kwh"] * (duty["end"] - start) / (duty["end"] - duty["start"])
        duties.append(Duty(duty["vehicle"] - 1, at, start, duty["end"], bases.get(base), phone_kwh))
        under_way.add(duty["vehicle"])
    return Roster(outage, tuple(sorted(duties, key=lambda duty: duty[2:4])))


def _so_far(situation: Situation, town: Town) -> PoweredSoFar:
    assert town.facilities is not None
    now, before = max(0.0, situation.now), situation.before
    since, used = max(0.0, situation.earlier.get("at", 0)), situation.earlier.get("unsupplied_minutes", {})
    names, duties = town.facilities["name"].tolist(), []
    for duty in (each for each in before.get("duties", []) if each["start"] < now):
        done = min(1.0, (now - duty["start"]) / max(duty["end"] - duty["start"], 1e-9))
        unused = (1 - done) * (duty["kwh"] + duty["phone_kwh"])
        left = None if duty["kwh_left"] is None else duty["kwh_left"] + unused
        cut = {key: done * duty[key] for key in ("kwh", "phone_kwh")} | {"end": min(now, duty["end"])}
        if duty["facility"] in names:
            duties.append(
                duty | cut | {"kwh_left": left, "facility_number": names.index(duty["facility"]) + 1}
            )
    known = {each["name"]: each["dark"] for each in before.get("facilities", [])}

    def unsupplied(name: str) -> float:
        own = (duty for duty in duties if duty["facility"] == name)
        lit = sum(max(0.0, duty["end"] - max(since, duty["start"])) for duty in own)
        return float(used.get(name, 0) + max(0.0, now - since - lit)) * (name in known)

    dark = {
        name: [[begins, min(now, ends)] for begins, ends in known.get(name, []) if begins < now]
        for name in names
    }
    return PoweredSoFar(duties, dark, {name: unsupplied(name) for name in names})


def _with_their_numbers(
    situation: Situation, town: Town, phones: Problem, count: int, roster: Roster
) -> tuple[Vehicle, ...]:
    """Spare output that was announced keeps its number, and its times while its vehicle is still there."""
    vehicles, new = list(phones.vehicles[:count]), list(phones.vehicles[count:])
    for number, vehicle in enumerate(vehicles):
        if vehicle.start and vehicle.start != BUSY and not _on_the_roads(town, vehicle.start.site):
            vehicles[number] = replace(vehicle, start=BUSY)
        stops = [stop for stop in situation.stops if stop.vehicle == number]
        site = row_of(stops[0].record, town.sites) if stops and vehicle.host is not None else None
        if site is None or vehicle.host is None:
            continue
        same = [at for at, each in enumerate(new) if (each.host, each.station) == (vehicle.host, site)]
        found = new.pop(same[0]) if same else replace(vehicle, station=site, start=None)
        kept = [
            (stop.opens, stop.closes)
            for stop in stops
            if stop.closes > situation.now and _stands_there(roster, vehicle.host, site, stop)
        ]
        if windows := (*kept, *found.windows):
            vehicles[number] = replace(found, windows=tuple(sorted(windows)))
    return (*vehicles, *new)


def _on_the_roads(town: Town, site: int) -> bool:
    return bool(np.isfinite(town.travel.driven_by().drive_km(np.array([site]), np.array([0]))).all())


def _stands_there(roster: Roster, host: int, site: int, stop: Announced) -> bool:
    """After the outage, the mains take over."""
    outage = roster.outage
    since, until = max(stop.opens, outage.start_minutes), min(stop.closes, outage.end_minutes)
    return since >= until or any(
        outage.sites[duty.facility] == site
        and duty.start_minutes <= since + 1e-3
        and until <= duty.end_minutes + 1e-3
        for duty in roster.of_vehicle(host)
    )
