"use strict";
// What every report shares: each entry of `figures.charts` is drawn in the element with that id.

const figures = JSON.parse(document.getElementById("figures").textContent);

// A page's own script draws its map here. The body then gets `data-usable`, and `data-shown` after the charts.
const onStart = [];
const waiting = new Map();

// Makes room for a chart, so that nothing moves when it comes, and returns the function that draws it.
function prepared(id, figure) {
  const { data, layout, config } = structuredClone(figure);
  const element = document.getElementById(id);
  // On a phone the legend takes a line for each entry.
  const entries = data.filter((trace) => trace.name && trace.showlegend !== false).length;
  if (layout.height && entries > 1 && element.clientWidth < 440) layout.height += 19 * Math.min(entries, 6);
  // A responsive plot takes its height from its element.
  if (layout.height) element.style.height = `${layout.height}px`;
  return () => Plotly.react(element, data, layout, { displayModeBar: false, responsive: true, showTips: false, ...config });
}

const chart = (id, figure) => prepared(id, figure)();
const chartSoon = (id, figure) => waiting.set(id, prepared(id, figure));

function drawNext() {
  const [next] = waiting;
  if (!next) return;
  waiting.delete(next[0]);
  return next[1]();
}

// One chart at a time, so that the page is painted and answers the reader in between.
async function showCharts() {
  while (waiting.size) {
    await new Promise((go) => (window.requestIdleCallback ? requestIdleCallback(go, { timeout: 500 }) : setTimeout(go)));
    await drawNext();
  }
  document.body.dataset.shown = document.querySelector(".switch :checked")?.value ?? "0";
}

async function showReport() {
  for (const start of onStart) await start();
  for (const [id, figure] of Object.entries(figures.charts ?? {})) chartSoon(id, figure);
  document.body.dataset.usable = true;
  await showCharts();
}

// A plot keeps its width in pixels, so it is redrawn at the paper's; and paper cannot be unfolded.
function setPrinting(printing) {
  document.body.classList.toggle("printing", printing);
  while (waiting.size) drawNext();
  for (const details of document.querySelectorAll("footer details")) details.open ||= printing;
  for (const plot of document.querySelectorAll(".js-plotly-plot")) {
    if (plot.clientWidth) Plotly.relayout(plot, { autosize: true });
  }
}
addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
