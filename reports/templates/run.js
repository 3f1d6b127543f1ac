"use strict";

onStart.push(async () => {
  const showOnMap = townMap(document.getElementById("map"), figures.base);

  async function showFleet() {
    const chosen = document.querySelector("input[name=fleet]:checked").value;
    for (const panel of document.querySelectorAll("[data-fleet]")) panel.hidden = panel.dataset.fleet !== chosen;
    await Promise.all([showOnMap(figures.fleets[chosen].map), chart("timeline", figures.fleets[chosen].timeline)]);
    return chosen;
  }

  for (const input of document.querySelectorAll("input[name=fleet]")) {
    input.addEventListener("change", async () => (document.body.dataset.shown = await showFleet()));
  }
  await showFleet();
});
