"""When the stations at one place open."""

from collections.abc import Iterator
from math import ceil

from placement.tours.timetable.instance import Instance
from placement.tours.timetable.turns import Booking
from scenarios.base.arrays import Ints


def station_bookings(instance: Instance, place: int, days: Ints, lacking: int) -> Iterator[Booking]:
    """Until `lacking` charges are on offer.

    A fixed station has no reason to close early, so it is open for whole days, and at least for the first.
    One that draws on a vehicle closes as soon as it can.
    """
    steps, vehicles = instance.steps, instance.problem.vehicles
    here = [number for number, at in instance.stations.items() if at == place]
    spans = sorted(
        (*span, number) for number in here for span in instance.station_spans(number, days).tolist()
    )
    unopened = {number for number in here if not vehicles[number].windows}
    for opens, closes, number in spans:
        if lacking > 0 or number in unopened:
            slots, length = vehicles[number].slots, closes - opens
            if vehicles[number].windows:
                length = min(
                    length, max(steps.least, steps.covering(ceil(lacking / slots) * steps.charge_minutes))
                )
            site = int(instance.sites[place])
            booking = Booking(number, site, steps.minute(opens), steps.minute(opens + length), slots)
            lacking -= booking.charges(steps.charge_minutes)
            unopened.discard(number)
            yield booking
