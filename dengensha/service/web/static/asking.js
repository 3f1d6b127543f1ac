// What a click on the map offers: to close the road there, or to add, change, pin or forbid a place.

import { $$, button, copyOf, element } from "./dom.js";
import { drawFleets, ensureFleet, newStation } from "./fleets.js";
import { read } from "./forms.js";
import { MARK_KEYS, marksOf, nearestOnLines } from "./marks.js";
import { say } from "./messages.js";
import { addPlace, changePlace, placesOf, removePlace } from "./places.js";

const REACH_PIXELS = 20;
const ROUTE_PIXELS = 5;
const pair = (at) => [at.lat, at.lng].map((degrees) => Number(degrees.toFixed(6)));

export class Asking {
  #taking; // what the next click's point is for, if it is awaited

  // `current` returns the draft, and the town and fleet that the map shows.
  constructor(map, current) {
    Object.assign(this, { map: map.leaflet, current });
    this.map.on("click", ({ latlng }) => this.atPoint(latlng));
    this.map.on("keydown", ({ originalEvent }) => originalEvent.key === "Escape" && (this.#taking = undefined));
    this.map.on("keypress", ({ originalEvent: event }) => {
      if (event.key !== "Enter" || event.target !== this.map.getContainer()) return;
      event.preventDefault();
      this.atPoint(this.map.getCenter());
    });
  }

  atPoint(at) {
    const { draft, town, fleet } = this.current();
    if (this.#taking) {
      const take = this.#taking;
      this.#taking = undefined;
      return take(pair(at));
    }
    const lacking = this.current().lacking();
    if (lacking) return addPlace(draft, lacking, pair(at));
    const within = (other, pixels = REACH_PIXELS) =>
      other && this.map.project(at).distanceTo(this.map.project(other)) <= pixels;
    // Seen from afar a route hides the side streets, and it is the route that the user means.
    const route = nearestOnLines(fleet?.vehicles.flatMap((vehicle) => vehicle.route) ?? [], at);
    const road = nearestOnLines(town.roads, within(route.at, ROUTE_PIXELS) ? route.at : at);
    const site = this.#nearest(at);
    const parts = [...(within(road.at) ? this.#closing(road) : []), ...(within(site.at) ? this.#stopping(site) : [])];
    if (within(road.at) && !within(site.at, ROUTE_PIXELS)) {
      parts.push(this.#naming("add_place", road.at, "", (name) => addPlace(draft, name, pair(road.at))));
    }
    if (within(road.at) && !within(site.at)) parts.push(this.#powering(road.at, ""));
    if (!parts.length) return this.#offer(at, [element("p", {}, say("nothing_here"))]);
    this.#offer(within(road.at) ? road.at : site.at, parts);
  }

  atStop(at) {
    this.#offer(at, this.#stopping(this.#nearest(at)));
  }

  atMark({ at, text, kind, index }) {
    const lift = this.#action("lift", (draft) => draft.remove(MARK_KEYS[kind], index));
    this.#offer(at, [...(kind === "place" ? this.#stopping(this.#nearest(at)) : [element("b", {}, text)]), lift]);
  }

  #nearest(at) {
    const { draft, town } = this.current();
    const away = (place) => at.distanceTo(place.at);
    return placesOf(draft, town).reduce((best, place) => (away(place) < away(best) ? place : best));
  }

  // A button that asks for a name, which no other place may have.
  #naming(key, at, old, take) {
    return button(say(key), (event) => {
      event.stopPropagation(); // the button is about to leave the popup, and so would count as the map
      const { draft, town } = this.current();
      const input = element("input", {
        value: old,
        required: true,
        pattern: ".*\\S.*",
        maxLength: 60,
        ariaLabel: say("place_name"),
      });
      const taken = () => placesOf(draft, town).some(({ name }) => name !== old && name === input.value.trim());
      input.oninput = () => input.setCustomValidity(taken() ? say("name_taken") : "");
      const onsubmit = (submitted) => {
        submitted.preventDefault();
        this.map.getContainer().focus({ preventScroll: true });
        take(input.value.trim());
      };
      this.#offer(at, [
        element("b", {}, say("place_name")),
        element("form", { onsubmit }, input, element("button", {}, say("name_it"))),
      ]);
    });
  }

  #powering(at, name) {
    return button(say("add_facility"), (event) => {
      event.stopPropagation();
      const form = copyOf("#facility");
      const inputs = $$("input", form);
      inputs[0].value = name;
      form.onsubmit = (submitted) => {
        submitted.preventDefault();
        const given = inputs.map((input) => [input.dataset.key.split(".").pop(), read(input)]);
        this.map.getContainer().focus({ preventScroll: true });
        this.current().draft.add("facilities.places", { ...Object.fromEntries(given), point: pair(at) });
      };
      this.#offer(at, [form]);
    });
  }

  // Only a named place can be changed: a junction has no name to know it by.
  #changing({ at, name }) {
    if (!this.current().draft.get("notice")) return [];
    const move = (event) => {
      event.stopPropagation();
      this.#offer(at, [element("p", {}, say("click_to_move", { place: name }))]);
      this.#taking = (point) => changePlace(this.current().draft, name, { point });
      this.map.getContainer().focus({ preventScroll: true });
    };
    return [
      this.#naming("rename_place", at, name, (text) => changePlace(this.current().draft, name, { name: text })),
      button(say("move_place"), move),
    ];
  }

  #closing({ at, index }) {
    const close = (who) => (draft) => draft.add("closures", { point: pair(at), applies_to: who });
    return [
      element("b", {}, this.current().town.road_names[index] || say("this_road")),
      this.#action("close_road", close("vehicles")),
      this.#action("close_road_to_all", close("everyone")),
    ];
  }

  #stopping({ at, name }) {
    const mark = (kind) => (draft) => {
      const here = marksOf(draft.settings, this.current().town).find(
        (each) => ["pinned", "forbidden"].includes(each.kind) && each.at?.distanceTo(at) < 1,
      );
      if (here) draft.remove(MARK_KEYS[here.kind], here.index);
      if (kind === "forbidden") removePlace(draft, { name, at: L.latLng(pair(at)) });
      else draft.add(MARK_KEYS[kind], pair(at));
    };
    const station = (draft) => {
      const { town, fleet } = this.current();
      ensureFleet(draft);
      const number = draft.get("fleets").findIndex((each) => each.name === fleet?.name);
      draft.add(`fleets.${Math.max(number, 0)}.stations`, newStation(pair(at)));
      drawFleets(draft, town);
    };
    return [
      element("b", {}, say("site_called", { place: name })),
      this.#action("pin", mark("pinned")),
      this.#action("forbid", mark("forbidden")),
      this.#action("put_station", station),
      this.#powering(at, name),
      ...this.#changing({ at, name }),
    ];
  }

  #action(key, change) {
    return button(say(key), () => {
      change(this.current().draft);
      this.map.getContainer().focus({ preventScroll: true });
    });
  }

  #offer(at, parts) {
    this.#taking = undefined;
    const content = element("div", { className: "offer" }, ...parts);
    L.popup({ minWidth: 200 }).setLatLng(at).setContent(content).openOn(this.map);
    setTimeout(() => content.querySelector("input, button")?.focus({ preventScroll: true })); // after the key that opened it
  }
}
