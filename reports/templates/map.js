"use strict";

// Sets up the map, and returns the function that draws a fleet's overlay on it.
function townMap(element, base) {
  const MAX_NUMBERED_STOPS = 70;
  const MAX_SCALE_PIXELS = 140;
  const whole = { "xaxis.range": [...base.layout.xaxis.range], "yaxis.range": [...base.layout.yaxis.range] };
  const ranges = () => [element.layout.xaxis.range, element.layout.yaxis.range];
  let overlay;
  let numbered;

  // Numbers would hide each other and the town, so they appear once few enough stops are in view.
  function fewInView([[west, east], [south, north]]) {
    const { x, y } = overlay.data.find((trace) => trace.meta === "stops");
    const inView = x.filter((_, i) => x[i] >= west && x[i] <= east && y[i] >= south && y[i] <= north);
    return inView.length <= MAX_NUMBERED_STOPS * Math.min(1, element.clientWidth / 800);
  }

  function draw([xRange, yRange]) {
    numbered = fewInView([xRange, yRange]);
    const data = structuredClone(overlay.data).map((trace) =>
      trace.meta !== "stops" || numbered ? trace : { ...trace, mode: "markers", marker: { ...trace.marker, size: 9 } },
    );
    const layout = {
      ...base.layout,
      shapes: [...base.layout.shapes, ...overlay.shapes],
      xaxis: { ...base.layout.xaxis, range: [...xRange] },
      yaxis: { ...base.layout.yaxis, range: [...yRange] },
    };
    return Plotly.react(element, data, layout, { displayModeBar: false, responsive: true, doubleClick: false, showTips: false });
  }

  function drawScale() {
    const [[west, east]] = ranges();
    const metresPerPixel = (east - west) / element.querySelector(".nsewdrag").getBoundingClientRect().width;
    const most = metresPerPixel * MAX_SCALE_PIXELS;
    const power = 10 ** Math.floor(Math.log10(most));
    const metres = power * [5, 2, 1].find((step) => step * power <= most);
    const scale = document.getElementById("scale");
    scale.style.width = `${metres / metresPerPixel}px`;
    scale.textContent = metres >= 1000 ? `${metres / 1000} km` : `${metres} m`;
  }

  function move(zoom, right = 0, up = 0) {
    const [x, y] = ranges().map(([low, high], axis) => {
      const middle = (low + high) / 2 + ((high - low) * [right, up][axis]) / 5;
      return [middle - (high - low) / zoom / 2, middle + (high - low) / zoom / 2];
    });
    Plotly.relayout(element, { "xaxis.range": x, "yaxis.range": y });
  }

  const keys = {
    "+": () => move(2),
    "=": () => move(2),
    "-": () => move(0.5),
    0: () => draw(Object.values(whole)).then(drawScale),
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

  // The view stays put from one fleet to the next, for comparing the same streets.
  return async function show(next) {
    const first = !overlay;
    overlay = next;
    await draw(first ? Object.values(whole) : ranges());
    drawScale();
    if (!first) return;
    element.on("plotly_relayout", () => {
      drawScale();
      if (fewInView(ranges()) !== numbered) draw(ranges());
    });
  };
}
