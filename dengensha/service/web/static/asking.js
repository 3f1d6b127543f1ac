// What a click on the map offers: to close the road there, or to pin or forbid a stop.

import { button, element } from "./dom.js";
import { drawFleets, ensureFleet, newStation } from "./fleets.js";
import { MARK_KEYS, marksOf, nearestOnLines, nearestSite } from "./marks.js";
import { say } from "./messages.js";

const REACH_PIXELS = 20;
const ROUTE_PIXELS = 5;
const pair = (at) => [at.lat, at.lng].map((degrees) => Number(degrees.toFixed(6)));

export class Asking {
  // `current` returns the draft, and the town and fleet that the map shows.
  constructor(map, current) {
    Object.assign(this, { map: map.leaflet, current });
    this.map.on("click", ({ latlng }) => this.atPoint(latlng));
    this.map.on("keypress", ({ originalEvent: event }) => {
      if (event.key !== "Enter" || event.target !== this.map.getContainer()) return;
      event.preventDefault();
      this.atPoint(this.map.getCenter());
    });
  }

  atPoint(at) {
    const { town, fleet } = this.current();
    const within = (other, pixels = REACH_PIXELS) =>
      other && this.map.project(at).distanceTo(this.map.project(other)) <= pixels;
    // Seen from afar a route hides the side streets, and it is the route that the user means.
    const route = nearestOnLines(fleet?.vehicles.flatMap((vehicle) => vehicle.route) ?? [], at);
    const road = nearestOnLines(town.roads, within(route.at, ROUTE_PIXELS) ? route.at : at);
    const site = nearestSite(town, at);
    const parts = [...(within(road.at) ? this.#closing(road) : []), ...(within(site.at) ? this.#stopping(site) : [])];
    if (!parts.length) return this.#offer(at, [element("p", {}, say("nothing_here"))]);
    this.#offer(within(road.at) ? road.at : site.at, parts);
  }

  atStop(at) {
    this.#offer(at, this.#stopping(nearestSite(this.current().town, at)));
  }

  atMark({ at, text, kind, index }) {
    this.#offer(at, [element("b", {}, text), this.#action("lift", (draft) => draft.remove(MARK_KEYS[kind], index))]);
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
        (each) => each.kind !== "closed" && each.at?.distanceTo(at) < 1,
      );
      if (here) draft.remove(MARK_KEYS[here.kind], here.index);
      draft.add(MARK_KEYS[kind], pair(at));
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
    ];
  }

  #action(key, change) {
    return button(say(key), () => {
      change(this.current().draft);
      this.map.getContainer().focus({ preventScroll: true });
    });
  }

  #offer(at, parts) {
    const content = element("div", { className: "offer" }, ...parts);
    L.popup({ minWidth: 200 }).setLatLng(at).setContent(content).openOn(this.map);
    setTimeout(() => content.querySelector("button")?.focus({ preventScroll: true })); // after the key that opened it
  }
}
