"use strict";

// Previews and prints run sheets and notices. Returns the function that takes up a fleet's printouts.
function printDesk(base) {
  const [choice, preview, tray] = ["printout-choice", "preview", "to-print"].map((id) => document.getElementById(id));
  const PAGE_PIXELS = (209 / 25.4) * 96;
  let printouts;

  // The roads are in the page once, for the map, and each sketch takes those that cross it.
  function addRoads(sketch) {
    const [west, north, metres] = sketch.dataset.frame.split(" ").map(Number);
    const { width, height } = sketch.viewBox.baseVal;
    // The page may leave the sketch wider or taller than its frame.
    const [left, right] = [-0.5, 1.5].map((part) => west + part * width * metres);
    const [top, bottom] = [-0.5, 1.5].map((part) => north - part * height * metres);
    const at = (x, y) => `${((x - west) / metres).toFixed(1)} ${((north - y) / metres).toFixed(1)}`;

    function path(lines) {
      let drawn = "";
      for (const line of lines) {
        for (let i = 2, joined = false; i < line.length; i += 2) {
          const [x0, y0, x1, y1] = [line[i - 2], line[i - 1], line[i], line[i + 1]];
          const inside =
            Math.max(x0, x1) > left && Math.min(x0, x1) < right && Math.max(y0, y1) > bottom && Math.min(y0, y1) < top;
          if (inside) drawn += `${joined ? "" : `M${at(x0, y0)}`}L${at(x1, y1)}`;
          joined = inside;
        }
      }
      return drawn;
    }
    const crosses = base.crosses.map(([x, y]) => `M${at(x, y)}m-6-6l12 12m0-12l-12 12`).join("");
    const layers = { paths: path(base.layers.paths), roads: path(base.layers.roads), main: path(base.layers.main), shut: path(base.closed), crosses };
    for (const [name, drawn] of Object.entries(layers)) sketch.querySelector(`.${name}`).setAttribute("d", drawn);
    nameStreets(sketch, base.streets, (x, y) => [(x - west) / metres, (north - y) / metres]);
  }

  function copyOf(printout) {
    const copy = document.createRange().createContextualFragment(printout.text).firstElementChild;
    addRoads(copy.querySelector(".sketch"));
    return copy;
  }

  const fit = () => preview.clientWidth && preview.firstChild?.style.setProperty("zoom", preview.clientWidth / PAGE_PIXELS);
  new ResizeObserver(() => requestAnimationFrame(fit)).observe(preview);

  function showChosen() {
    preview.replaceChildren(...(printouts.length ? [copyOf(printouts[choice.value])] : []));
    fit();
  }
  choice.addEventListener("change", showChosen);

  for (const button of document.querySelectorAll("[data-print]")) {
    button.addEventListener("click", () => {
      const kind = button.dataset.print;
      const wanted = kind === "chosen" ? [printouts[choice.value]] : printouts.filter((printout) => printout.matches(`.${kind}`));
      tray.replaceChildren(...wanted.map(copyOf));
      print();
    });
  }
  addEventListener("afterprint", () => tray.replaceChildren());

  return (fleet) => {
    printouts = [...document.getElementById(`printouts-${fleet}`).children];
    for (const group of choice.children) {
      const options = printouts.map((printout, i) => printout.matches(`.${group.dataset.kind}`) && new Option(printout.dataset.title, i));
      group.replaceChildren(...options.filter(Boolean));
      group.hidden = !group.children.length;
    }
    document.getElementById("printing").classList.toggle("empty", !printouts.length);
    choice.value = 0;
    waiting.set("preview", showChosen);
  };
}
