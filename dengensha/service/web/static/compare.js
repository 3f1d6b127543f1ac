// Two runs side by side.

import { find, hasPlan, lineage, overviewOf, runs, settingsOf } from "./api.js";
import { changes, pairFleets } from "./changes.js";
import { $, element, filler, offer, tell } from "./dom.js";
import { TownMap, drawLegend, markEntries, placeOf, stopsOf, vehiclesOf } from "./map.js";
import { marksOf } from "./marks.js";
import { duration, moment, number, say } from "./messages.js";

const count = { step: 1, text: number };
const time = { step: 1, text: duration };
const shortTime = { step: 0.1, text: (minutes) => say("time.minutes", { minutes }) };
const distance = { step: 0.1, text: (km) => `${number(km, 1)} km` };
// `good` is the sign of a change for the better.
const FIGURES = {
  dark: { ...time, good: -1, of: (fleet) => 60 * (fleet.simulated.dark_hours ?? 0) },
  total: { ...time, good: -1, of: (fleet) => fleet.simulated.total_minutes },
  served: { ...count, good: 1, of: (fleet) => fleet.simulated.served },
  not_served: { ...count, good: -1, of: (fleet) => fleet.simulated.not_served },
  longest_walk: { ...shortTime, good: -1, of: (fleet) => fleet.longest_walk_minutes },
  mean_walk: { ...shortTime, good: -1, of: (fleet) => fleet.mean_walk_minutes },
  longest_wait: { ...time, good: -1, of: (fleet) => fleet.simulated.longest_wait_minutes },
  vehicles: { ...count, of: (fleet) => vehiclesOf(fleet).length },
  stops: { ...count, of: (fleet) => stopsOf(fleet).length },
  driven: { ...distance, of: (fleet) => fleet.drive_km },
};

const TIE = 0.02; // as in the report: a smaller difference in time may come from the search alone

const fillPanel = filler($("#compare"));
let maps, run, otherId, sides, pairs;

export const earlierPlan = (given) => lineage(given).slice(1).find(hasPlan);
export const otherPlans = (given) => runs.filter((other) => hasPlan(other) && other.id !== given.id);

export function setUpComparison() {
  maps = ["before", "after"].map((side) => new TownMap($(`#${side}-map`)));
  let following = false;
  maps.forEach(({ leaflet }, index) =>
    leaflet.on("move", () => {
      if (following || sides?.[0].run.origin !== sides?.[1].run.origin) return;
      following = true;
      maps[1 - index].leaflet.setView(leaflet.getCenter(), leaflet.getZoom(), { animate: false });
      following = false;
    }),
  );
  $("#other-run").onchange = ({ target }) => {
    otherId = target.value;
    showComparison(run);
  };
  $("#compared-fleet select").onchange = showFleet;
}

export async function showComparison(next) {
  if (next.id !== run?.id) otherId = undefined;
  run = next;
  const others = otherPlans(run);
  const other = find(otherId) ?? earlierPlan(run) ?? others.find((each) => each.origin === run.origin) ?? others[0];
  otherId = other.id;
  const text = (each) => `${each.origin === run.origin ? "" : `${each.title}: `}${each.name} (${moment(each.created)})`;
  offer(
    $("#other-run"),
    others.map((each) => [each.id, text(each)]),
    other.id,
  );
  tell($("#before-name"), other.name);
  tell($("#after-name"), run.name);
  const load = async (each) => ({ run: each, settings: await settingsOf(each), town: await overviewOf(each) });
  await fillPanel(`${other.id} ${run.id}`, () => Promise.all([other, run].map(load)), showSides);
}

function showSides(loaded) {
  const [before, after] = (sides = loaded);
  const [oldFiles, files] = sides.map((side) => side.run.files);
  const replaced = Object.keys(files).filter((name) => name in oldFiles && oldFiles[name] !== files[name]);
  const told = [
    ...changes(before.settings, after.settings, after.town),
    ...replaced.map((name) => say("file_replaced", { name })),
  ];
  $("#changes").replaceChildren(...(told.length ? told : [say("no_changes")]).map((text) => element("li", {}, text)));

  const matched = pairFleets(before.town.fleets, after.town.fleets);
  pairs = matched.map(([old, now]) => [old ?? before.town.fleets[0], now ?? after.town.fleets[0]]);
  const names = pairs.map(([old, now], index) => [
    index,
    old.name === now.name ? now.name : `${old.name} → ${now.name}`,
  ]);
  const resized = pairs.findIndex(([old, now]) => old.name !== now.name || old.vehicles.length !== now.vehicles.length);
  offer($("#compared-fleet select"), names, Math.max(resized, 0));
  $("#compared-fleet").hidden = pairs.length < 2;

  const marks = sides.map(({ settings, town }) => marksOf(settings, town));
  sides.forEach((side, index) => {
    maps[index].showTown(side.town, side.run.origin);
    maps[index].showMarks(marks[index]);
  });
  showFleet();
  drawLegend($("#compare-legend"), [
    ["stop", "legend_own_stop"],
    ["stop small", "legend_shared_stop"],
    ["home", "legend_home"],
    ["unserved", "legend_not_called"],
    pairs.flat().some((fleet) => fleet.vehicles.some((vehicle) => vehicle.station)) && ["charger", "legend_charger"],
    ...markEntries(marks.flat()),
  ]);
}

// Rounded first, so that the difference is that of the figures shown.
function figure(key, pair) {
  const { of, step } = FIGURES[key];
  const [old, now] = pair.map((fleet) => Math.round((of(fleet) ?? 0) / step));
  const tied = key === "total" && Math.abs(now - old) <= TIE * old;
  return { old: old * step, now: now * step, change: (now - old) * step, sign: tied ? 0 : Math.sign(now - old) };
}

function row(key, pair) {
  const [{ old, now, change, sign }, { text, good = 0 }] = [figure(key, pair), FIGURES[key]];
  const className = ["worse", "", "better"][sign * good + 1];
  const difference = change ? `${change > 0 ? "+" : "−"}${text(Math.abs(change))}` : say("same");
  const cells = [element("td", {}, text(old)), element("td", {}, text(now)), element("td", { className }, difference)];
  return element("tr", { id: `figure-${key}` }, element("th", {}, say(`figure_${key}`)), ...cells);
}

function verdict(pair) {
  const [total, lost] = [figure("total", pair), figure("not_served", pair).change];
  const values = { by: duration(Math.abs(total.change)), total: duration(total.now) };
  const timing = say(["sooner", "as_long", "later"][total.sign + 1], values);
  return lost ? `${say(lost > 0 ? "more_unserved" : "fewer_unserved", { people: Math.abs(lost) })} ${timing}` : timing;
}

function showFleet() {
  const pair = pairs[$("#compared-fleet select").value];
  const { change } = figure("dark", pair);
  const dark = change ? `${say(change > 0 ? "more_dark" : "less_dark", { by: duration(Math.abs(change)) })} ` : "";
  $("#verdict").textContent = dark + verdict(pair);
  const shown = Object.keys(FIGURES).filter((key) => key !== "dark" || pair.some((fleet) => "dark_hours" in fleet.simulated));
  $("#figures tbody").replaceChildren(...shown.map((key) => row(key, pair)));
  pair.forEach((fleet, index) => {
    maps[index].showFleet(fleet, { faded: new Set(stopsOf(pair[1 - index]).map(placeOf)) });
    maps[index].showUnserved(fleet.not_called);
  });
}
