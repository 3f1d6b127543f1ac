"""Dark minutes that no roster can avoid.

Each vehicle has only so much time and energy, and every refill costs it a trip. When each minute is given is
left open, so two vehicles may seem to supply one facility at once.
"""

from collections.abc import Sequence

import numpy as np

from placement.facilities.problem import ENDLESS_KWH, Outage
from placement.facilities.ways import Ways
from placement.solving.highs import Model

NODES = 50


def least_dark(outage: Outage, ways: Ways, above: Sequence[float]) -> float:
    """In the class that follows those `above`, if none of them has more dark minutes than it has there."""
    model, count = Model(), len(outage.kw)
    dark = model.variables(1.0 * (outage.rank == len(above)), most=np.inf)
    model.require(
        len(above) + 1, (np.minimum(outage.rank, len(above)), dark, 1), most=[*np.add(above, 1e-3), np.inf]
    )
    supplied = [(np.arange(count), dark, 1.0)]
    for number, vehicle in enumerate(outage.vehicles):
        served = np.flatnonzero(ways.able[number] & (outage.rank <= len(above)))
        if not len(served):
            continue
        minutes, kwh = model.variables(np.zeros(len(served)), most=np.inf), outage.kw[served] / 60
        supplied.append((served, minutes, 1.0))
        first_drive = ways.straight_minutes[ways.kind[number], ways.start[number], served].min()
        time = max(0.0, outage.end_minutes - ways.ready_minutes[number] - first_drive)
        model.require(1, (0, minutes, 1), most=time)
        if vehicle.full_kwh >= ENDLESS_KWH:
            continue
        refills = model.variables(0, most=np.inf if vehicle.bases else 0, whole=True)
        model.require(1, (0, minutes, kwh), (0, refills, -vehicle.full_kwh), most=ways.start_kwh[number])
        if vehicle.bases:
            drive, bases = outage.drive_minutes[vehicle.roads], np.array(vehicle.bases)
            out, back = drive[np.ix_(bases, served)].min(axis=0), drive[np.ix_(served, bases)].min(axis=1)
            trip = np.minimum(back + vehicle.refill_minutes + out, outage.end_minutes)
            # One that starts elsewhere may refill on its first drive.
            early = vehicle.start is not None
            least = vehicle.refill_minutes + min(out.min() + back.min(), outage.end_minutes)
            model.require(1, (0, minutes, 1), (0, refills, least), most=time + early * least)
            # A tankful costs the trip to the farthest that it serves. The first and last share one.
            shared = min(out.max() + back.max() + vehicle.refill_minutes, 2 * outage.end_minutes)
            model.require(
                1, (0, minutes, 1 + kwh / vehicle.full_kwh * trip), most=time + first_drive + shared
            )
    model.require(count, *supplied, least=outage.need_minutes)
    return max(0.0, round(model.solve(nodes=NODES).bound, 6))
