// The names of places and districts on a Leaflet map, laid out afresh whenever it moves.

const MARK_RADIUS = 12;

export class Names {
  places = [];
  districts = [];
  #canvas = document.createElement("canvas");
  #map;

  constructor(map) {
    this.#map = map;
    const pane = map.createPane("names");
    Object.assign(pane.style, { zIndex: 450, pointerEvents: "none" });
    pane.append(this.#canvas);
    map.on("moveend resize", () => this.paint());
  }

  // Both lists hold [lon, lat, name].
  paint() {
    const { x: width, y: height } = this.#map.getSize();
    Object.assign(this.#canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    Object.assign(this.#canvas.style, { position: "absolute", width: `${width}px`, height: `${height}px` });
    L.DomUtil.setPosition(this.#canvas, this.#map.containerPointToLayerPoint([0, 0]));
    const pen = this.#canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    const label = ([lon, lat, text]) => ({ ...this.#map.latLngToContainerPoint([lat, lon]), text });
    const places = [...new Map(this.places.map((place) => [`${place}`, place])).values()].map(label);
    paintLabels(
      pen,
      { width, height },
      [...places.map((place) => ({ ...place, radius: MARK_RADIUS })), ...this.districts.map(label)],
      places.map(({ x, y }) => [x, y, MARK_RADIUS]),
    );
  }
}
