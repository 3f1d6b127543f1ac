"use strict";

onStart.push(async () => {
  const chosen = (name) => document.querySelector(`input[name=${name}]:checked`).value;
  const map = townMap(document.getElementById("map"), figures.base);
  const showPrintouts = printDesk(figures.base);
  const replay = replayControls(() => {
    document.querySelector("input[name=colour][value=state]").checked = true;
    colourHomes();
  });

  function colourHomes() {
    const { data, site, band } = figures.fleets[chosen("fleet")].map;
    const way = (document.getElementById("town").dataset.colour = chosen("colour"));
    map.tint(way === "stop");
    if (way === "state") {
      const moment = replay.moment();
      return map.colour((home) => site[home] >= 0 && figures.states[moment.state(home)], moment);
    }
    replay.pause();
    const stopColours = data.find((trace) => trace.meta === "stops").marker.color;
    map.colour((home) => (way === "stop" ? stopColours[site[home]] : figures.walk_colours[band[home]]));
  }

  async function showFleet() {
    const number = chosen("fleet");
    const fleet = figures.fleets[number];
    for (const panel of document.querySelectorAll("[data-fleet]")) panel.hidden = panel.dataset.fleet !== number;
    replay.show(fleet.replay);
    showPrintouts(number);
    chartSoon("timeline", fleet.timeline);
    if (fleet.groups) chartSoon("groups", fleet.groups);
    await map.show(fleet.map);
    colourHomes();
  }

  for (const input of document.querySelectorAll("input[name=fleet]")) {
    input.addEventListener("change", () => showFleet().then(showCharts));
  }
  for (const input of document.querySelectorAll("input[name=colour]")) input.addEventListener("change", colourHomes);
  await showFleet();
});
