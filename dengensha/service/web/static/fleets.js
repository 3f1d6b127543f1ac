// The fleets in the form.

import { hasPlan, runs, settingsOf } from "./api.js";
import { $, $$, copyOf, tell } from "./dom.js";
import { same } from "./draft.js";
import { fill } from "./forms.js";
import { locate } from "./marks.js";
import { duration, say, start } from "./messages.js";

const newType = () => ({ count: 1, ...start.vehicle });
// The share of the working day that goes to charging. The rest is driving, setting up and empty slots.
const BUSY = 0.6;
const minutesOf = (time) => time.split(":").reduce((hours, minutes) => hours * 60 + Number(minutes));

export const newStation = (place) => ({ slots: 30, place });

function newFleet(others, count = 3) {
  let number = others.length + 1;
  while (others.some((fleet) => fleet.name === say("fleet_number", { number }))) number++;
  return { name: say("fleet_number", { number }), vehicles: [{ ...newType(), count }] };
}

// The vehicles of the latest plan for a town of the same name, without what ties them to that plan's places.
export async function rememberedFleets(run) {
  const last = runs.find((each) => hasPlan(each) && each.title === run.title && each.id !== run.id);
  if (!last || run.kind !== "check" || run.title === say("unnamed")) return [];
  const { fleets } = await settingsOf(last).catch(() => ({ fleets: [] })); // it may have been deleted
  return fleets.filter(({ vehicles }) => vehicles.length).map(({ name, vehicles }) => ({ name, vehicles }));
}

function enoughVehicles(draft, residents) {
  const [open, close] = ["open", "close"].map((key) => draft.get(`hours.${key}`) ?? start.assumed[`hours.${key}`]);
  const batches = (start.days * BUSY * (minutesOf(close) - minutesOf(open))) / draft.get("plan.charge_minutes");
  return Math.min(1000, Math.max(1, Math.ceil(residents / (batches * start.vehicle.slots))));
}

export function ensureFleet(draft, town) {
  if (draft.get("fleets").length) return;
  const remembered = structuredClone(town?.remembered ?? []);
  draft.set("fleets", remembered.length ? remembered : [newFleet([], town && enoughVehicles(draft, town.residents))]);
  draft.fleetsFrom = town && (remembered.length ? say("fleets_remembered") : say("fleets_assumed", { days: start.days }));
}

function completeKeys(part, from, to) {
  for (const { dataset } of $$("[data-key]", part)) dataset.key = dataset.key.replace(from, to);
}

export function drawFleets(draft, town) {
  const then = (change) => () => {
    change();
    drawFleets(draft, town);
  };

  function fleetCard({ vehicles, stations = [] }, number, fleets) {
    const [card, key] = [copyOf("#fleet"), `fleets.${number}.vehicles`];
    completeKeys(card, "fleets.", `fleets.${number}.`);
    Object.assign($(".remove", card), {
      hidden: fleets.length < 2,
      onclick: then(() => draft.remove("fleets", number)),
    });
    $(".add-type", card).onclick = then(() => draft.add(key, newType()));
    $(".add-vehicle", card).onclick = () => {
      const count = `${key}.${vehicles.length - 1}.count`;
      if (!vehicles.length) return $(".add-type", card).click();
      draft.set(count, (draft.get(count) ?? 1) + 1);
      fill(card, draft);
    };
    vehicles.forEach((_, type) => {
      const row = copyOf("#vehicle");
      completeKeys(row, "fleets.vehicles.", `${key}.${type}.`);
      Object.assign($(".remove", row), {
        hidden: vehicles.length + stations.length < 2,
        onclick: then(() => draft.remove(key, type)),
      });
      $(".types", card).append(row);
    });
    addStations(card, `fleets.${number}.stations`, vehicles.length + stations.length > 1);
    return card;
  }

  function addStations(card, key, removable) {
    const stations = draft.get(key) ?? [];
    stations.forEach(({ file, place }, index) => {
      const row = copyOf("#station");
      completeKeys(row, "fleets.stations.", `${key}.${index}.`);
      $(".label", row).textContent = say("station_slots", { place: file ?? locate(place, town).name });
      Object.assign($(".remove", row), { hidden: !removable, onclick: then(() => draft.remove(key, index)) });
      $(".stations", card).append(row);
    });
    const sited = (town?.chargers ?? []).map(([lon, lat]) => [lat, lon]);
    const unused = sited.filter((place) => !stations.some((station) => same(station.place, place)));
    Object.assign($(".add-chargers", card), {
      hidden: !unused.length,
      textContent: say("add_chargers", { count: unused.length }),
      onclick: then(() => draft.set(key, [...stations, ...unused.map(newStation)])),
    });
  }

  tell($("#fleets-from"), draft.fleetsFrom);
  $("#fleets").replaceChildren(...draft.get("fleets").map(fleetCard));
  $("#add-fleet").onclick = then(() => draft.add("fleets", newFleet(draft.get("fleets"))));
  fill($("#fleets"), draft);
  draft.dispatchEvent(new Event("change"));
}

// The time that charging alone takes, which shows a hopeless fleet before the user waits for its plan.
export function tellFloors(draft, residents) {
  $$("#fleets .floor").forEach((note, number) => {
    const fleet = draft.get(`fleets.${number}`);
    if (!fleet || fleet.stations?.some((station) => station.file)) return note.replaceChildren(); // its count is unknown
    const slots = [...fleet.vehicles, ...(fleet.stations ?? [])].reduce(
      (sum, type) => sum + (type.count ?? 1) * type.slots,
      0,
    );
    const minutes = Math.ceil(residents / slots) * draft.get("plan.charge_minutes");
    note.textContent = minutes > 0 && minutes < Infinity ? say("floor", { residents, time: duration(minutes) }) : "";
  });
}
