// The settings that a sweep varies, each with its values.

import { $, $$, button, element, offer } from "./dom.js";
import { parseList } from "./forms.js";
import { fromPage, label, say, toPage } from "./messages.js";

const USUAL = {
  "plan.max_walk_minutes": [30, 45, 60],
  "residents.turnout": [0.1, 0.5, 1],
  "plan.charge_minutes": [30, 60],
  "fleets.0.vehicles.0.count": [1, 2, 4],
  "fleets.0.vehicles.0.slots": [50, 100, 200],
  "fleets.0.vehicles.0.drive_kmh": [15, 30, 50],
  "simulation.no_show": [0, 0.1, 0.3],
};
export const firstSweep = () => Object.fromEntries(Object.entries(USUAL).slice(0, 1));

// A scenario file may vary whole tables, which are shown as JSON.
const toText = (key, values) =>
  values.every((value) => typeof value === "number")
    ? values.map((value) => toPage(key, value)).join(", ")
    : JSON.stringify(values);

function fromText(key, text) {
  try {
    if (text.trim().startsWith("[")) return JSON.parse(text);
  } catch {
    // The server will say what is wrong with it.
  }
  return parseList(text).map((value) => fromPage(key, value));
}

export function drawSweep(draft) {
  const sweep = draft.get("sweep") ?? {};
  const unused = Object.keys(USUAL).filter((key) => !(key in sweep));
  const named = (key) => (key.startsWith("fleets.0.") ? say("of_first_fleet", { setting: label(key) }) : label(key));

  function read() {
    const rows = $$("#varied > div").map((row) => [$("select", row).value, $("input", row).value]);
    draft.set("sweep", Object.fromEntries(rows.map(([key, text]) => [key, fromText(key, text)])));
  }

  function row([key, values]) {
    const select = element("select", { ariaLabel: say("varied") });
    const input = element("input", {
      value: toText(key, values),
      required: true,
      ariaLabel: say("values"),
      oninput: read,
    });
    offer(
      select,
      [key, ...unused].map((each) => [each, named(each)]),
      key,
    );
    const redraw = (change) => () => {
      change();
      read();
      drawSweep(draft);
    };
    select.onchange = redraw(() => (input.value = toText(select.value, USUAL[select.value])));
    const remove = button(
      "×",
      redraw(() => made.remove()),
      { className: "remove", ariaLabel: say("remove") },
    );
    remove.hidden = Object.keys(sweep).length < 2;
    const made = element("div", {}, select, input, remove);
    return made;
  }

  $("#varied").replaceChildren(...Object.entries(sweep).map(row));
  $("#add-varied").hidden = !unused.length;
  $("#add-varied").onclick = () => {
    draft.set("sweep", { ...draft.get("sweep"), [unused[0]]: USUAL[unused[0]] });
    drawSweep(draft);
  };
}
