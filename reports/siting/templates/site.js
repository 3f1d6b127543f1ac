"use strict";

async function showStage() {
  const chosen = document.querySelector("input[name=stage]:checked").value;
  const { layout, config } = figures.base;
  const { data, shapes } = figures.stages[chosen];
  await chart("site-map", { data, config, layout: { ...layout, shapes: [...layout.shapes, ...shapes] } });
}

if (figures.base) onStart.push(showStage);
for (const input of document.querySelectorAll("input[name=stage]")) {
  input.addEventListener("change", () => showStage().then(showCharts));
}
