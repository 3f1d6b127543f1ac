"use strict";
// What every report shares: each entry of `figures.charts` is drawn in the element with that id.

const figures = JSON.parse(document.getElementById("figures").textContent);

// A page's own script may add functions here. All have finished when the body gets `data-shown`.
const onStart = [];

function chart(id, figure) {
  const { data, layout, config } = structuredClone(figure);
  const element = document.getElementById(id);
  // On a phone the legend takes a line for each entry.
  const entries = data.filter((trace) => trace.name && trace.showlegend !== false).length;
  if (layout.height && entries > 1 && element.clientWidth < 440) layout.height += 19 * Math.min(entries, 6);
  // A responsive plot takes its height from its element.
  if (layout.height) element.style.height = `${layout.height}px`;
  return Plotly.react(element, data, layout, { displayModeBar: false, responsive: true, showTips: false, ...config });
}

async function showReport() {
  for (const start of onStart) await start();
  await Promise.all(Object.entries(figures.charts ?? {}).map(([id, figure]) => chart(id, figure)));
  document.body.dataset.shown ??= document.querySelector(".switch :checked")?.value ?? "0";
}

// A plot keeps its width in pixels, so it is redrawn at the paper's; and paper cannot be unfolded.
function setPrinting(printing) {
  document.body.classList.toggle("printing", printing);
  for (const details of document.querySelectorAll("footer details")) details.open ||= printing;
  for (const plot of document.querySelectorAll(".js-plotly-plot")) {
    if (plot.clientWidth) Plotly.relayout(plot, { autosize: true });
  }
}
addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
