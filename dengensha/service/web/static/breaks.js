// Which rules an edited timetable breaks. The planner checks again; this is so that the user sees it at once.

import { duration, say } from "./messages.js";

export const DAY = 1440;
export const minutesOf = (time) => 60 * Number(time.slice(0, 2)) + Number(time.slice(3, 5));
const USUAL = { call: "nearest", step_minutes: 30, min_stop_minutes: 60, spare_percent: 10 };
export const noticeOf = (settings) => ({ ...USUAL, ...settings.notice });

// For each stop, a list of sentences. `vehicles` has each one's slots and speed, and `number` finds a place
// among those of `tables`; one that has been added or moved since is not there, and so cannot be checked.
export function breaks(stops, settings, vehicles, tables, number) {
  const notice = noticeOf(settings);
  const { charge_minutes: charge, setup_minutes: setup } = settings.plan;
  const called = calledAt(stops, notice, tables, number);
  const offered = ({ vehicle, slots, station, opens, closes }) =>
    (station ? slots : vehicles[vehicle - 1].slots) * Math.floor(Math.max(0, closes - opens) / charge + 1e-9);

  function ofTimes({ opens, closes }) {
    const { open = "00:00", close = "24:00" } = settings.hours;
    const [first, length] = [opens % DAY, closes - opens];
    const outside = settings.hours.open && (first < minutesOf(open) || first + length > minutesOf(close));
    const least = Math.max(notice.min_stop_minutes, charge);
    return [
      (opens % notice.step_minutes || closes % notice.step_minutes) && say("not_round", { step: notice.step_minutes }),
      length < least && say("too_short", { least: duration(least) }),
      outside && say("outside_hours", { open, close }),
    ];
  }

  function kmOf(vehicle) {
    const own = { ...tables.car, ...Object.fromEntries(Object.entries(vehicle).filter(([, value]) => value != null)) };
    const alike = (kind) => Object.keys(kind).every((key) => key === "km" || kind[key] === own[key]);
    return (tables.kinds?.find(alike) ?? tables).km;
  }

  function ofDriving(stop) {
    const table = kmOf(vehicles[stop.vehicle - 1]);
    if (table[number(stop.place)]?.[number(stop.place)] === null) return [say("cannot_enter")];
    const earlier = stops.filter(
      (other) => other !== stop && other.vehicle === stop.vehicle && other.opens <= stop.opens,
    );
    const last = earlier.sort((one, two) => one.closes - two.closes).at(-1);
    if (!last) return [];
    if (last.closes > stop.opens) return [say("two_at_once", { place: last.place })];
    const km = table[number(last.place)]?.[number(stop.place)] ?? 0;
    const needed = (km * 60) / vehicles[stop.vehicle - 1].drive_kmh + setup;
    const tight = needed > stop.opens - last.closes + 0.01;
    return [tight && say("no_time_to_drive", { place: last.place, needed: duration(Math.ceil(needed)) })];
  }

  function ofCharges({ place }) {
    const charges = stops.filter((other) => other.place === place).reduce((sum, other) => sum + offered(other), 0);
    const need = Math.ceil((called.get(place) ?? 0) * (1 + notice.spare_percent / 100) - 1e-9);
    return [charges < need && say("too_few_charges", { charges, need })];
  }

  const of = (stop) => (stop.station ? [] : [...ofTimes(stop), ...ofDriving(stop), ...ofCharges(stop)].filter(Boolean));
  return stops.map(of);
}

// By place. Under the district rule, a stop takes its residents with it.
function calledAt(stops, notice, tables, number) {
  const called = new Map();
  const add = (place, people) => called.set(place, (called.get(place) ?? 0) + people);
  if (notice.call === "district" || stops.some(({ place }) => number(place) < 0)) {
    for (const stop of stops) add(stop.place, stop.called ?? 0);
    return called;
  }
  const open = new Map(stops.map(({ place }) => [number(place), place]));
  for (const [people, ranked] of tables.groups) add(open.get(ranked.find((each) => open.has(each))), people);
  return called;
}

// The residents whom these stops leave beyond the walking limit, though the stops of the plan did not.
export function newlyUnreached(stops, planned, tables, number) {
  const reached = (some) => {
    const open = new Set(some.map(({ place }) => number(place)));
    return tables.groups.reduce((sum, [people, ranked]) => sum + people * ranked.some((each) => open.has(each)), 0);
  };
  return stops.some(({ place }) => number(place) < 0) ? 0 : Math.max(0, reached(planned) - reached(stops));
}
