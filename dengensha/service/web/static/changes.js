// How two scenarios differ, in words.

import { differences, same } from "./draft.js";
import { MARK_KEYS, describeMark, locate } from "./marks.js";
import { label, say, shown } from "./messages.js";

const UNTOLD = ["language", "format", "size", "siting", "sweep"]; // they have no bearing on a plan
const FLEET_SHAPE = ["vehicles", "stations", "count", "slots"];

function vehiclesOf({ vehicles, stations = [] }) {
  const parts = vehicles.map(({ count = 1, slots = 0 }) => say("vehicles_of", { count, slots }));
  const listed = stations.filter((station) => station.file);
  const placed = stations.filter((station) => !station.file);
  const slots = placed.reduce((sum, station) => sum + (station.slots ?? 0), 0);
  if (placed.length) parts.push(say("stations_of", { count: placed.length, slots }));
  return [...parts, ...listed.map((station) => say("vehicles_of", { count: station.file, slots: station.slots }))].join(
    " + ",
  );
}

const nameOf = (fleet) => fleet.name ?? vehiclesOf(fleet);
const changed = (setting, old, now) => say("changed", { setting, old, now });
const setting = ({ key, old, now }) => changed(label(key), shown(key, old), shown(key, now));

// Fleets are the same one if they have the same name, or else if both are left over, in order.
export function pairFleets(before, after) {
  const named = (fleet, among) => fleet.name && among.find((other) => other.name === fleet.name);
  const spare = before.filter((fleet) => !named(fleet, after));
  const pairs = after.map((fleet) => [named(fleet, before) || spare.shift(), fleet]);
  return [...pairs, ...spare.map((fleet) => [fleet, undefined])];
}

// Stations that differ only in where they are, or in how the slots are shared among them.
function stationChanges(old = [], now = [], town) {
  const one = ({ file, place, slots }) => say("station_at", { place: file ?? locate(place, town).name, slots });
  return same(old, now) ? [] : [changed(label("fleets.stations"), old.map(one).join(", "), now.map(one).join(", "))];
}

function fleetChanges(old, now, town) {
  if (!old || !now) return [say(old ? "fleet_removed" : "fleet_added", { name: nameOf(old ?? now) })];
  const shape =
    vehiclesOf(old) === vehiclesOf(now)
      ? stationChanges(old.stations, now.stations, town)
      : [changed(nameOf(now), vehiclesOf(old), vehiclesOf(now))];
  const types = now.vehicles.flatMap((type, index) =>
    differences(old.vehicles[index] ?? type, type, "fleets.vehicles."),
  );
  const rest = [...types, ...differences({ ...old, pinned: 0 }, { ...now, pinned: 0 }, "fleets.")];
  const pins = (these = [], those = [], key) =>
    these.filter((pin) => !those.some((other) => same(pin, other))).map((pin) => say(key, { day: 1, ...pin }));
  shape.push(...pins(now.pinned, old.pinned, "stop_was_pinned"), ...pins(old.pinned, now.pinned, "stop_was_unpinned"));
  return [...shape, ...rest.filter(({ key }) => !FLEET_SHAPE.includes(key.split(".").pop())).map(setting)];
}

function markChanges(kind, old, now, town) {
  const only = (these, those) =>
    these
      .filter((item) => !those.some((other) => same(item, other)))
      .map((item) => describeMark(kind, item, town).text);
  return [...only(now, old), ...only(old, now).map((mark) => say("lifted", { mark }))];
}

export function changes(before, after, town) {
  const whole = (settings) => ({ ...settings, facilities: { load_factor: 1, ...settings.facilities } });
  return differences(whole(before), whole(after)).flatMap((difference) => {
    const { key, old = [], now = [] } = difference;
    const kind = Object.keys(MARK_KEYS).find((each) => MARK_KEYS[each] === key);
    if (kind) return markChanges(kind, old, now, town);
    if (key === "notice") return [say(difference.now ? "plan_timetable" : "plan_tickets")];
    if (key === "columns") return differences(difference.old ?? {}, difference.now ?? {}, "columns.").map(setting);
    if (key === "fleets") return pairFleets(old, now).flatMap((pair) => fleetChanges(...pair, town));
    return UNTOLD.includes(key.split(".")[0]) || same(old, now) ? [] : [setting(difference)];
  });
}
