// The fleets in the form.

import { $, $$, copyOf } from "./dom.js";
import { same } from "./draft.js";
import { fill } from "./forms.js";
import { locate } from "./marks.js";
import { duration, say } from "./messages.js";

const newType = () => ({ count: 1, slots: 100, drive_kmh: 30 });

export const newStation = (place) => ({ slots: 30, place });

export function newFleet(others) {
  let number = others.length + 1;
  while (others.some((fleet) => fleet.name === say("fleet_number", { number }))) number++;
  return { name: say("fleet_number", { number }), vehicles: [{ ...newType(), count: 3 }] };
}

export function ensureFleet(draft) {
  if (!draft.get("fleets").length) draft.add("fleets", newFleet([]));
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
