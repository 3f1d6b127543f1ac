// A town and a plan on a map. There is no background from the internet: the roads are the scenario's own.

import { element } from "./dom.js";
import { colours, say } from "./messages.js";
import { Names } from "./names.js";

const INK = { road: "#a3acb7", path: "#d5dae0", home: "#5b4b9a", site: "#566270", alert: "#c1121f" };
const SIGNS = { closed: "×", pinned: "★", forbidden: "⊘", charger: "■", place: "＋", facility: "kW" };
const MOST_SITES_DRAWN = 400; // any more are simply every junction
const FEW_SITES = 100;
const FEW_HOMES = 10; // too few to show where the town is
const FEW_UNSERVED = 30;
const MOST_STOPS_NUMBERED = 80;

const latLngs = (lines) => lines.map((line) => line.map(([lon, lat]) => [lat, lon]));
const lines = (given, style) => L.polyline(latLngs(given), { interactive: false, ...style });
const dot = ([lon, lat], style) => L.circleMarker([lat, lon], { interactive: false, stroke: false, ...style });
const homeRadius = (people) => Math.min(5, 1.2 + Math.sqrt(people) / 4);

// A run that was stored without a backdrop has only its roads and boundary.
function backdropOf({ backdrop, boundary, paths, roads }) {
  const layers = { boundary, paths, roads, ...backdrop?.layers };
  const pens = backdrop?.pens ?? [["boundary", INK.site, 1, [6, 4]], ["paths", INK.path, 1, []], ["roads", INK.road, 1.2, []]];
  return pens.map(([name, color, weight, dash]) => lines(layers[name], { color, weight, dashArray: dash.join(" ") || null }));
}

function badge(at, title, className, text, style = {}) {
  const html = element("span", { className: `badge ${className}` }, text);
  Object.assign(html.style, style);
  return L.marker(at, { title, icon: L.divIcon({ html, className: "badge-holder", iconSize: [24, 24] }) });
}

export const vehiclesOf = (fleet) => fleet.vehicles.filter((vehicle) => !vehicle.station);
const CREDIT = "© OpenStreetMap contributors";
export const stopsOf = (fleet) => vehiclesOf(fleet).flatMap((vehicle) => vehicle.stops);
export const placeOf = ([lon, lat]) => `${lon.toFixed(5)} ${lat.toFixed(5)}`;

export class TownMap {
  #layers = {};
  #origin;
  #bounds;
  #names;

  constructor(container) {
    this.leaflet = L.map(container, {
      preferCanvas: true,
      zoomControl: false,
      zoomSnap: 0.25,
      maxZoom: 19,
      zoomAnimation: false,
      fadeAnimation: false, // the buttons of a fading popup could be pressed again
    });
    L.control.zoom({ zoomInTitle: say("zoom_in"), zoomOutTitle: say("zoom_out") }).addTo(this.leaflet);
    L.control.scale({ imperial: false }).addTo(this.leaflet);
    this.leaflet.attributionControl.setPrefix("Leaflet");
    this.leaflet.setView([0, 0], 1);
    this.leaflet.createPane("catchments").style.zIndex = 350;
    this.#names = new Names(this.leaflet);
    new ResizeObserver(() => this.#resized()).observe(container);
  }

  // A hidden map has no size, so it is fitted to the town once it is shown.
  #resized() {
    if (!this.leaflet.getContainer().clientWidth) return;
    this.leaflet.invalidateSize({ animate: false });
    if (this.#bounds) this.leaflet.fitBounds(this.#bounds, { animate: false, padding: [16, 16] });
    this.#bounds = undefined;
  }

  #replace(name, layers) {
    this.#layers[name]?.remove();
    this.#layers[name] = L.layerGroup(layers).addTo(this.leaflet);
  }

  // The view stays put between runs of the same `origin`, for looking at the same streets.
  showTown(town, origin) {
    this.leaflet.closePopup();
    this.leaflet.attributionControl.removeAttribution(CREDIT);
    if (town.osm !== false) this.leaflet.attributionControl.addAttribution(CREDIT); // a made-up map owes none
    const homes = [...town.homes, ...town.cut_off];
    const bounds = L.latLngBounds(latLngs([homes.length > FEW_HOMES ? homes : town.roads.flat()])[0]);
    if (origin !== this.#origin || !bounds.contains(this.leaflet.getCenter())) this.#bounds = bounds;
    this.#origin = origin;
    requestAnimationFrame(() => this.#resized()); // once the legend below it has taken its room
    const sites = town.sites.length > MOST_SITES_DRAWN ? [] : town.sites;
    const radius = sites.length > FEW_SITES ? 2.5 : 5;
    this.#replace("town", [
      ...backdropOf(town),
      ...town.homes.map((home) => dot(home, { radius: homeRadius(home[2]), color: INK.home, fillOpacity: 0.4 })),
      ...sites.map((site) =>
        dot(site, { radius, stroke: true, weight: 1, color: INK.site, fillColor: "white", fillOpacity: 1 }),
      ),
      ...(town.facilities ?? []).map(([lon, lat, name, kw]) =>
        badge([lat, lon], `${name} (${kw} kW)`, "facility", SIGNS.facility),
      ),
      lines(town.closed, { color: INK.alert, weight: 6 }),
    ]);
    this.#names.districts = town.backdrop?.names ?? [];
    this.#names.paint();
  }

  showUnserved(homes) {
    const [more, fillOpacity] = homes.length > FEW_UNSERVED ? [0.5, 0.65] : [2, 0.9];
    this.#replace(
      "unserved",
      homes.map((home) => dot(home, { radius: homeRadius(home[2]) + more, color: INK.alert, fillOpacity })),
    );
  }

  showChargers(places) {
    this.#replace(
      "chargers",
      places.map((at) => badge(at, say("legend_charger"), "charger", SIGNS.charger)),
    );
  }

  // Stops at the places in `faded` are drawn small, so that the others stand out.
  showFleet(fleet, { onStop, faded = new Set() } = {}) {
    const small = fleet && stopsOf(fleet).length > MOST_STOPS_NUMBERED;
    const layers = (fleet?.vehicles ?? []).flatMap(({ stops, route, station }, vehicle) => {
      if (station) return [];
      const { fill, text } = colours[vehicle % colours.length];
      const badges = stops.map((stop, index) => {
        const [at, title] = [
          L.latLng(stop[1], stop[0]),
          say("stop_title", { vehicle: vehicle + 1, stop: index + 1, place: stop[2] }),
        ];
        const plain = small || faded.has(placeOf(stop));
        const marker = badge(at, title, plain ? "stop small" : "stop", plain ? "" : index + 1, {
          background: fill,
          color: text,
        });
        return marker.on("click keypress", () => onStop?.(at));
      });
      return [lines(route, { color: fill, weight: 3, opacity: 0.85 }), ...badges];
    });
    this.#replace("fleet", layers);
    const area = { pane: "catchments", interactive: false, stroke: false, fillOpacity: 0.19 };
    this.#replace(
      "catchments",
      (fleet?.catchments ?? []).map(([color, rings]) => L.polygon(latLngs(rings), { ...area, color })),
    );
    this.#names.places = (fleet?.vehicles ?? []).flatMap(({ stops }) => stops);
    this.#names.paint();
    const stations = (fleet?.vehicles ?? [])
      .filter((vehicle) => vehicle.station)
      .flatMap(({ stops }) => stops.slice(0, 1));
    this.#replace(
      "stations",
      stations.map(([lon, lat, name]) => badge([lat, lon], name, "charger", SIGNS.charger)),
    );
  }

  showMarks(marks, onMark) {
    const placed = marks.filter((mark) => mark.at);
    const marker = (mark) => badge(mark.at, mark.text, mark.kind, SIGNS[mark.kind]).setZIndexOffset(1000);
    this.#replace(
      "marks",
      placed.map((mark) => marker(mark).on("click keypress", () => onMark?.(mark))),
    );
  }
}

// `entries` are pairs of a sign's class and its message.
export function drawLegend(container, entries) {
  const entry = ([sign, key]) =>
    element("span", {}, element("i", { className: `badge ${sign}` }, SIGNS[sign] ?? ""), say(key));
  container.replaceChildren(...entries.filter(Boolean).map(entry));
}

export const markEntries = (marks) =>
  [...new Set(marks.map((mark) => mark.kind))].map((kind) => [kind, `legend_${kind}`]);
export const drawsSites = (town) => town.sites.length <= MOST_SITES_DRAWN;
