// What a user marks on the map: closed roads, places, facilities, and stops that are pinned or forbidden.

import { valueAt } from "./draft.js";
import { say } from "./messages.js";

export const MARK_KEYS = {
  closed: "closures",
  pinned: "plan.must_visit",
  forbidden: "plan.forbid",
  place: "area.places",
  facility: "facilities.places",
};
const NEAR_METRES = 500;

export function nearestSite(town, at) {
  let best = { metres: Infinity };
  for (const [lon, lat, name] of town.sites) {
    const metres = at.distanceTo([lat, lon]);
    if (metres < best.metres) best = { at: L.latLng(lat, lon), name, metres };
  }
  return best;
}

// The point on `lines` that is nearest to `at`, worked out on a plane around it.
export function nearestOnLines(lines, at) {
  const squeeze = Math.cos((at.lat * Math.PI) / 180);
  const flat = ([lon, lat]) => L.point((lon - at.lng) * squeeze, lat - at.lat);
  let best = { away: Infinity };
  lines.forEach((line, index) => {
    for (let i = 1; i < line.length; i++) {
      const point = L.LineUtil.closestPointOnSegment(L.point(0, 0), flat(line[i - 1]), flat(line[i]));
      const away = Math.hypot(point.x, point.y);
      if (away < best.away) best = { away, index, at: L.latLng(at.lat + point.y, at.lng + point.x / squeeze) };
    }
  });
  return best;
}

function nameAt(at, town) {
  const site = at && town && nearestSite(town, at);
  if (!site?.name || site.metres > NEAR_METRES) return undefined;
  return site.metres < 1 ? site.name : say("near", { place: site.name });
}

function closure({ point, file, ways = [], applies_to: who }, town) {
  const at = point && L.latLng(point);
  const road = at && town?.road_names[nearestOnLines(town.roads, at).index];
  const place = file || road || nameAt(at, town) || (point ?? ways).join(", ");
  return { at, text: say(who === "everyone" ? "mark_closed_to_all" : "mark_closed", { place }) };
}

export function locate(place, town) {
  const named = typeof place === "string";
  const sites = town?.sites ?? [];
  const [lon, lat] = named ? (sites.find((site) => site[2] === place) ?? []) : [place[1], place[0]];
  const at = lat === undefined ? undefined : L.latLng(lat, lon);
  return { at, name: named ? place : nameAt(at, town) || place.join(", ") };
}

function stop(kind, place, town) {
  const { at, name } = locate(place, town);
  return { at, text: say(`mark_${kind}`, { place: name }) };
}

function place({ name, point, replaces }, town) {
  const at = point ? L.latLng(point) : (locate(replaces, town).at ?? locate(name, town).at);
  const key = !replaces ? "mark_added" : replaces === name ? "mark_moved" : "mark_renamed";
  return { at, text: say(key, { place: name, old: replaces }) };
}

function facility({ name, point, kw, priority = 1 }, town) {
  const at = point ? L.latLng(point) : locate(name, town).at;
  return { at, text: say("mark_facility", { place: name, kw: String(kw), priority }) };
}

const described = new WeakMap();

// A mark's position, if it has one, and its description. Finding names is slow, so they are remembered.
export function describeMark(kind, item, town) {
  const describe = () => ({ closed: closure, place, facility })[kind]?.(item, town) ?? stop(kind, item, town);
  if (!town) return describe();
  if (!described.has(town)) described.set(town, new Map());
  const [known, key] = [described.get(town), JSON.stringify([kind, item])];
  if (!known.has(key)) known.set(key, describe());
  return known.get(key);
}

export function marksOf(settings, town) {
  return Object.entries(MARK_KEYS).flatMap(([kind, key]) =>
    (valueAt(settings, key) ?? []).map((item, index) => ({ kind, index, ...describeMark(kind, item, town) })),
  );
}
