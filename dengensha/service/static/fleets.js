// The fleets in the form.

import { $, $$, copyOf } from "./dom.js";
import { fill } from "./forms.js";
import { duration, say } from "./words.js";

const newType = () => ({ count: 1, slots: 100, drive_kmh: 30 });

export function newFleet(others) {
  let number = others.length + 1;
  while (others.some((fleet) => fleet.name === say("fleet_number", { number }))) number++;
  return { name: say("fleet_number", { number }), vehicles: [{ ...newType(), count: 3 }] };
}

function completeKeys(part, from, to) {
  for (const { dataset } of $$("[data-key]", part)) dataset.key = dataset.key.replace(from, to);
}

export function drawFleets(draft) {
  const then = (change) => () => {
    change();
    drawFleets(draft);
  };

  function fleetCard({ vehicles }, number, fleets) {
    const [card, key] = [copyOf("#fleet"), `fleets.${number}.vehicles`];
    completeKeys(card, "fleets.", `fleets.${number}.`);
    Object.assign($(".remove", card), { hidden: fleets.length < 2, onclick: then(() => draft.remove("fleets", number)) });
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
      Object.assign($(".remove", row), { hidden: vehicles.length < 2, onclick: then(() => draft.remove(key, type)) });
      $(".types", card).append(row);
    });
    return card;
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
    const slots = fleet?.vehicles.reduce((sum, type) => sum + (type.count ?? 1) * type.slots, 0);
    const minutes = Math.ceil(residents / slots) * draft.get("plan.charge_minutes");
    note.textContent = minutes > 0 && minutes < Infinity ? say("floor", { residents, time: duration(minutes) }) : "";
  });
}
