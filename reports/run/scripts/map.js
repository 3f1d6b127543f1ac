"use strict";

// Plotly draws routes and stops and does the panning, zooming and hovering; the canvases follow its axes.
function townMap(element, base) {
  const MAX_NUMBERED_STOPS = 70;
  const MAX_SCALE_PIXELS = 140;
  const whole = [0, 1].map((axis) => base.view.map((corner) => corner[axis]));
  const ranges = () => [element.layout.xaxis.range, element.layout.yaxis.range];
  let overlay, stops, view, numbered, colourOf, moment, moved, tinted;

  // Which stops show their number: none while many are in view, and else those that do not hide another's.
  function toNumber([[west, east], [south, north]]) {
    const { x, y, marker } = stops;
    const metres = Math.max((east - west) / element.clientWidth, (north - south) / element.clientHeight);
    const inView = [...x.keys()].filter((i) => x[i] >= west && x[i] <= east && y[i] >= south && y[i] <= north);
    if (inView.length > MAX_NUMBERED_STOPS * Math.min(1, element.clientWidth / 800)) return [];
    const clear = (i, j) => Math.hypot(x[i] - x[j], y[i] - y[j]) / metres > 0.4 * (marker.size[i] + marker.size[j]);
    return [...x.keys()].reduce((kept, i) => (kept.every((j) => clear(i, j)) ? [...kept, i] : kept), []);
  }

  // The other stops are dots, under the numbered ones. They need a trace of their own, because a point that
  // has once had an empty text never gets another from Plotly.
  function stopTraces() {
    const { marker, textfont } = stops;
    const pick = (which, values) => which.map((i) => values[i]);
    const trace = (which, size, line) => ({
      ...stops,
      x: pick(which, stops.x),
      y: pick(which, stops.y),
      hovertext: pick(which, stops.hovertext),
      text: pick(which, stops.text),
      textfont: { ...textfont, color: pick(which, textfont.color) },
      marker: { ...marker, symbol: pick(which, marker.symbol), color: pick(which, marker.color), size, line },
    });
    const dots = [...stops.x.keys()].filter((i) => !numbered.includes(i));
    const dotSize = numbered.length || element.clientWidth >= 600 ? 10 : 6;
    return [
      { ...trace(dots, dotSize, { color: INK, width: 1 }), uid: "dots", mode: "markers" },
      trace(numbered, pick(numbered, marker.size), { color: "white", width: 2 }),
    ];
  }

  function draw([x, y]) {
    numbered = toNumber([x, y]);
    moved = x !== whole[0];
    const data = overlay.data.flatMap((trace) => (trace === stops ? stopTraces() : trace));
    const axes = { xaxis: { visible: false, range: [...x] }, yaxis: { visible: false, range: [...y], scaleanchor: "x" } };
    const config = { displayModeBar: false, responsive: true, doubleClick: false, showTips: false, scrollZoom: true };
    return Plotly.react(element, structuredClone(data), { ...base.layout, ...axes }, config);
  }

  function follow([[west, east], [south, north]]) {
    const { clientWidth: width, clientHeight: height } = element;
    if (!width) return;
    const metres = (east - west) / width;
    view = {
      width,
      height,
      metres,
      x: (x) => (x - west) / metres,
      y: (y) => ((north - y) / (north - south)) * height,
      has: (x, y) => x >= west && x <= east && y >= south && y <= north,
    };
    paintUnder();
    paint();

    const most = metres * MAX_SCALE_PIXELS;
    const power = 10 ** Math.floor(Math.log10(most));
    const length = power * [5, 2, 1].find((step) => step * power <= most);
    const scale = document.getElementById("scale");
    scale.style.width = `${length / metres}px`;
    scale.textContent = length >= 1000 ? `${length / 1000} km` : `${length} m`;
  }

  function paintUnder() {
    const areas = tinted ? overlay.catchments.map((rings, i) => [rings, stops.marker.color[i]]) : [];
    if (view) paintBackdrop(view, base, areas);
  }

  function paint() {
    if (!view) return;
    paintHomes(view, base.homes, colourOf);
    const pen = cleared("moving", view);
    paintNames(pen, view, stops, moment ? [] : overlay.names, numbered, base.names);
    if (moment) paintMoment(pen, view, stops, moment);
  }

  function move(zoom, right = 0, up = 0) {
    if (view.metres / zoom < 0.1 || view.metres / zoom > 10_000) return;
    draw(
      ranges().map(([low, high], axis) => {
        const middle = (low + high) / 2 + ((high - low) * [right, up][axis]) / 5;
        return [middle - (high - low) / zoom / 2, middle + (high - low) / zoom / 2];
      }),
    );
  }

  const keys = {
    "+": () => move(2),
    "=": () => move(2),
    "-": () => move(0.5),
    0: () => draw(whole),
    ArrowLeft: () => move(1, -1, 0),
    ArrowRight: () => move(1, 1, 0),
    ArrowUp: () => move(1, 0, 1),
    ArrowDown: () => move(1, 0, -1),
  };
  element.addEventListener("keydown", (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  });
  for (const button of element.parentElement.querySelectorAll("[data-key]")) {
    button.addEventListener("click", keys[button.dataset.key]);
  }
  // The wheel scrolls the page until the map has been clicked.
  element.addEventListener("pointerdown", () => element.focus({ preventScroll: true }));
  element.addEventListener(
    "wheel",
    (event) => event.ctrlKey || document.activeElement === element || event.stopPropagation(),
    { capture: true, passive: true },
  );

  function listen() {
    element.on("plotly_afterplot", () => follow(ranges()));
    element.on("plotly_relayout", () => {
      if (`${toNumber(ranges())}` === `${numbered}`) follow(ranges());
      else draw(moved ? ranges() : whole);
    });
    element.on("plotly_relayouting", (dragged) => {
      moved = true;
      follow(ranges().map((range, axis) => range.map((end, i) => dragged[`${"xy"[axis]}axis.range[${i}]`] ?? end)));
    });
    for (const event of ["beforeprint", "afterprint"]) addEventListener(event, () => moved || draw(whole));
    follow(ranges());
  }

  return {
    // The view stays put from one fleet to the next, for comparing the same streets.
    async show(next) {
      const first = !overlay;
      [overlay, stops, moment] = [next, next.data.find((trace) => trace.meta === "stops"), null];
      [colourOf, tinted] = [() => null, undefined];
      await draw(moved ? ranges() : whole);
      if (first) listen();
    },
    // Whether each stop's catchment has its colour.
    tint(wanted) {
      if (wanted === tinted) return;
      tinted = wanted;
      paintUnder();
    },
    // `at` is a moment of the replay, if it is showing.
    colour(byHome, at = null) {
      [colourOf, moment] = [byHome, at];
      paint();
    },
  };
}
