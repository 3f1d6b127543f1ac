"""From a town's facilities and a fleet to the question that a roster answers."""

from math import isfinite

import numpy as np

from placement.facilities.problem import Outage, Powered, Supplier
from placement.tours.driving import KM, MINUTES, Driving
from placement.tours.problem import BUSY, Problem, Search, Vehicle
from scenarios.base.arrays import Bools, Floats, Ints
from scenarios.base.errors import InputError
from scenarios.base.progress import announce
from scenarios.places.facilities import OFF_THE_ROADS
from scenarios.places.sites import reachable
from scenarios.town import Town

DEPOT = -1


def facilities_first(town: Town, problem: Problem, search: Search) -> tuple[Problem, Powered]:
    """The roster, and the problem of the phones with what it leaves."""
    from placement.facilities.leftover import left_for_phones
    from placement.facilities.solve import best_roster

    announce("planning")
    powered = best_roster(outage_for(town, problem), search.seed, search.effort, search.workers)
    return left_for_phones(problem, powered.roster), powered


def outage_for(town: Town, problem: Problem) -> Outage:
    """Its places are the facilities, the depot, the refill sites, and wherever a vehicle starts."""
    loads, travel, rules = town.facilities, town.travel, problem.rules
    assert loads is not None
    fleet = problem.vehicles
    if not any(vehicle.output_kw for vehicle in fleet):
        raise InputError("To supply a facility, a vehicle needs its output_kw, or a preset. None has one.")
    depot = [DEPOT] * (travel.depot_node is not None)
    starts = [vehicle.start.site for vehicle in fleet if vehicle.start and vehicle.start != BUSY]
    others = [*depot, *problem.refill_sites, *starts]
    sites, on_roads = np.array([*loads.site, *others]), (loads.site != OFF_THE_ROADS).to_numpy()
    kinds = list(dict.fromkeys(map(problem.driving, fleet)))
    tables = np.array([_drives(each, sites, np.r_[on_roads, np.ones(len(others), bool)]) for each in kinds])
    km, pinned = np.ascontiguousarray(tables[..., KM]), {pin.vehicle for pin in problem.pins}
    bases = tuple(range(len(loads), len(loads) + len(depot) + len(problem.refill_sites)))

    def supplier(number: int, vehicle: Vehicle) -> Supplier:
        start = None if vehicle.start == BUSY else vehicle.start
        place = len(sites) - len(starts) + starts.index(start.site) if start else None
        usable = bases if vehicle.plugs_in and isfinite(vehicle.energy_kwh) else bases[: len(depot)]
        roads = kinds.index(problem.driving(vehicle))
        # A base that is closed to the vehicle is infinitely far even from itself.
        usable = tuple(base for base in usable if isfinite(km[roads, base if place is None else place, base]))
        return Supplier(
            output_kw=0.0 if number in pinned or vehicle.start == BUSY else vehicle.output_kw or 0.0,
            full_kwh=vehicle.energy_kwh - vehicle.reserve_kwh,
            kwh_per_km=vehicle.kwh_per_km,
            refill_minutes=vehicle.refill_minutes,
            bases=usable,
            roads=roads,
            worth=vehicle.slots / max(each.slots for each in fleet) * bool(problem.residents),
            start=place,
            ready_minutes=start.minutes if start else 0.0,
            start_kwh=(start.kwh if start else np.inf) - vehicle.reserve_kwh,
        )

    at_its_site = town.sites.iloc[sites[: len(loads)]]
    open_road = on_roads & reachable(town.roads, at_its_site, travel.depot_node)
    return Outage(
        kw=loads.kw.to_numpy(float),
        priority=loads.priority.to_numpy(np.int64),
        backup_minutes=loads.backup_hours.to_numpy(float) * 60,
        vehicles=tuple(supplier(number, vehicle) for number, vehicle in enumerate(fleet)),
        km=km,
        drive_minutes=np.ascontiguousarray(tables[..., MINUTES]),
        end_minutes=rules.hours.outage_minutes,
        depot=len(loads) if depot else None,
        start_minutes=min(rules.now_minutes, rules.hours.outage_minutes),
        sites=tuple(sites.tolist()),
        phone_kwh=_phone_kwh(town, problem, sites[: len(loads)]) * (open_road & loads.public.to_numpy(bool)),
        on_the_roads=open_road & np.isfinite(km.diagonal(axis1=1, axis2=2)[:, : len(loads)]),
    )


def _drives(driving: Driving, sites: Ints, usable: Bools) -> Floats:
    """Infinite to and from where the vehicle cannot stop."""
    table, depot = np.full((len(sites), len(sites), 2), np.inf), usable & (sites == DEPOT)
    real = usable & (sites != DEPOT)
    real[real] = driving.drives.can_stop(sites[real])
    table[np.ix_(real, real)] = driving.between(sites[real], sites[real])
    if legs := driving.depot(sites[real]):
        table[np.ix_(depot, real)], table[np.ix_(real, depot)] = legs[0], legs[1][:, None]
        table[np.ix_(depot, depot)] = 0
    return table


def _phone_kwh(town: Town, problem: Problem, sites: Ints) -> Floats:
    """For everyone within the walking limit, and for a stop's last slots that stay empty."""
    rules, notice = problem.rules, problem.rules.notice
    near = np.isfinite(town.travel.walk_minutes(sites, rules.max_walk_minutes)) @ problem.people
    shortest = (
        np.ceil(max(notice.min_stop_minutes, notice.step_minutes) / rules.charge_minutes) if notice else 1
    )
    slack = 2 * shortest * max(vehicle.slots for vehicle in problem.vehicles)
    charges = near * (1 + (notice.spare_percent / 100 if notice else 0)) + slack * (near > 0)
    return np.asarray(charges * rules.charge_kwh, float)
