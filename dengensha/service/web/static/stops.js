// The timetable as a table to edit. A stop that is changed is pinned, and the rest are planned round it.

import { DAY, breaks, minutesOf, newlyUnreached, noticeOf } from "./breaks.js";
import { $, $$, element, offer, tell } from "./dom.js";
import { same } from "./draft.js";
import { say } from "./messages.js";
import { placesOf } from "./places.js";

const timeOf = (minutes) =>
  [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, "0")).join(":");
const midnightOf = ({ opens }) => opens - (opens % DAY);
const edits = new WeakMap(); // by draft and then by fleet: its stops as they now stand

function asPin(stop) {
  const [opens, closes] = [stop.opens, stop.closes].map((minutes) => timeOf(minutes - midnightOf(stop)));
  return { vehicle: stop.vehicle, place: stop.place, day: midnightOf(stop) / DAY + 1, opens, closes };
}

function fromPin({ vehicle, place, day = 1, opens, closes }) {
  const [first, last] = [opens, closes].map((time) => (day - 1) * DAY + minutesOf(time));
  return { vehicle, place, opens: first, closes: last, pinned: true };
}

// The draft's pins, and whichever of `stops` they leave. Either may have changed since the table was drawn.
function withPins(stops, pins, places, vehicles) {
  const named = (stop) => ({ ...stop, place: places.find(({ origin }) => origin === stop.place)?.name ?? stop.place });
  const left = pins.map(fromPin);
  const kept = stops.map(named).flatMap((stop) => {
    const at = left.findIndex((pin) => same(asPin(pin), asPin(stop)));
    if (at >= 0) left.splice(at, 1);
    const possible = stop.station || (vehicles[stop.vehicle - 1] && places.some(({ name }) => name === stop.place));
    return possible ? [{ ...stop, pinned: at >= 0 }] : [];
  });
  return [...kept, ...left.filter(({ vehicle }) => vehicles[vehicle - 1])];
}

// Returns whether the fleet with this number in `town` has a timetable that can be edited.
export function drawStops(draft, town, shown) {
  const name = town.fleets[shown]?.name;
  const fleet = Math.max(
    draft.get("fleets").findIndex((each) => each.name === name),
    name && !draft.get(`fleets.${shown}`)?.name ? shown : -1,
  );
  if (!town.editing || !draft.get("notice") || !draft.get(`fleets.${fleet}`)) return false;
  const key = `fleets.${fleet}.pinned`;
  const vehicles = draft
    .get(`fleets.${fleet}.vehicles`)
    .flatMap((kind) => Array(kind.count ?? 1).fill({ drive_kmh: 50, ...kind }));
  const [places, planned] = [placesOf(draft, town), town.editing.stops[shown]];
  if (!edits.has(draft)) edits.set(draft, new Map());
  const stops = withPins(edits.get(draft).get(shown) ?? planned, draft.get(key) ?? [], places, vehicles);
  edits.get(draft).set(shown, stops);
  const number = (place) => places.find((each) => each.name === place)?.number ?? -1;

  function save() {
    const pins = stops.filter(({ pinned }) => pinned).map(asPin);
    draft.set(key, pins.length || draft.original.fleets[fleet]?.pinned ? pins : undefined);
  }

  function row(stop, index, faults) {
    const change = (changes) => {
      Object.assign(stop, { pinned: true }, changes);
      save();
    };
    const control = (tag, part, properties) =>
      element(tag, {
        id: `stop-${index}-${part}`,
        ariaLabel: say(`stop_${part}`),
        disabled: stop.station,
        ...properties,
      });
    const choice = (part, choices, chosen, onchange) => {
      const select = control("select", part, { onchange: ({ target }) => onchange(target.value) });
      offer(select, choices, chosen);
      return select;
    };
    const midnight = midnightOf(stop);
    const times = (part, shift) => {
      const step = noticeOf(draft.settings).step_minutes;
      const { open = "00:00", close = "24:00" } = draft.get("hours");
      const all = Array.from({ length: DAY / step + 1 }, (_, count) => count * step);
      const fitting = all.filter((time) => time >= minutesOf(open) + shift && time <= minutesOf(close) - step + shift);
      const choices = [...new Set([...fitting, stop[part] - midnight])].sort((one, two) => one - two);
      return choices.map((time) => [midnight + time, timeOf(time)]);
    };
    // Opening later or earlier moves the whole stop, as far as the day allows.
    const moved = (opens) => ({
      opens,
      closes: Math.min(opens + stop.closes - stop.opens, opens - (opens % DAY) + DAY),
    });
    const count = (length) => Array.from({ length }, (_, at) => [at + 1, at + 1]);
    const days = 2 + Math.max(...stops.map(midnightOf)) / DAY;
    const step = noticeOf(draft.settings).step_minutes;
    const cells = [
      control("input", "pinned", {
        type: "checkbox",
        checked: stop.pinned,
        onchange: ({ target }) => change({ pinned: target.checked }),
      }),
      stop.station
        ? say("stop_station")
        : choice("vehicle", count(vehicles.length), stop.vehicle, (value) => change({ vehicle: Number(value) })),
      stop.station
        ? stop.place
        : choice(
            "place",
            places.map((each) => [each.name, each.name]),
            stop.place,
            (place) => change({ place }),
          ),
      choice("day", count(days), midnight / DAY + 1, (day) => change(moved((day - 1) * DAY + (stop.opens % DAY)))),
      choice("opens", times("opens", 0), stop.opens, (value) => change(moved(Number(value)))),
      choice(
        "closes",
        times("closes", step).filter(([time]) => time > stop.opens),
        stop.closes,
        (value) => change({ closes: Number(value) }),
      ),
      element("span", { className: "warning" }, faults.join(" ")),
    ];
    return element("tr", { className: stop.pinned ? "pinned" : "" }, ...cells.map((cell) => element("td", {}, cell)));
  }

  const faults = breaks(stops, draft.settings, vehicles, town.editing, number);
  const focused = $("#stops").contains(document.activeElement) && document.activeElement.id;
  $("#stops tbody").replaceChildren(...stops.map((stop, index) => row(stop, index, faults[index])));
  if (focused) document.getElementById(focused)?.focus();
  const rowOf = (place) => town.sites.findIndex((site) => site[2] === place);
  const lost = newlyUnreached(stops, planned, town.editing, (place) => Math.max(number(place), rowOf(place)));
  const broken = faults.filter((each) => each.length).length;
  const said = [
    say(broken ? "stops_broken" : "stops_sound", { count: broken }),
    lost && say("stops_unreached", { people: lost }),
  ];
  tell($("#stops-state"), said.filter(Boolean).join(" "));
  $("#add-stop").hidden = !vehicles.length;
  $("#add-stop").onclick = () => {
    const opens = Math.max(...stops.map(midnightOf)) + DAY + minutesOf(draft.get("hours.open") ?? "09:00");
    stops.push({ vehicle: 1, place: places[0].name, opens, closes: opens + 60, pinned: true });
    save();
    $$("#stops tbody tr").at(-1).querySelectorAll("select")[1].focus();
  };
  return true;
}
