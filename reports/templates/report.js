"use strict";

(async () => {
  const figures = JSON.parse(document.getElementById("figures").textContent);
  const showOnMap = townMap(document.getElementById("map"), figures.base);

  function chart(id, figure) {
    const { data, layout } = structuredClone(figure);
    const element = document.getElementById(id);
    // A responsive plot takes its height from its element.
    element.style.height = `${layout.height}px`;
    return Plotly.react(element, data, layout, { displayModeBar: false, responsive: true, showTips: false });
  }

  async function showFleet() {
    const chosen = document.querySelector("input[name=fleet]:checked").value;
    for (const panel of document.querySelectorAll("[data-fleet]")) panel.hidden = panel.dataset.fleet !== chosen;
    await Promise.all([showOnMap(figures.fleets[chosen].map), chart("timeline", figures.fleets[chosen].timeline)]);
    document.body.dataset.shown = chosen;
  }

  await Promise.all(Object.entries(figures.charts).map(([id, figure]) => chart(id, figure)));
  for (const input of document.querySelectorAll("input[name=fleet]")) input.addEventListener("change", showFleet);
  await showFleet();
})();
