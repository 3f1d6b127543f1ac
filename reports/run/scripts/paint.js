"use strict";
// What the map has too much of, or moves too often, to be Plotly traces. A `view` turns metres into pixels.

const INK = "#1d2733";

function cleared(id, { width, height }) {
  const canvas = document.getElementById(id);
  // In print Chromium rounds a canvas's scale down to 64ths, which would put the roads off their routes.
  const ratio = document.body.classList.contains("printing") ? 2 : devicePixelRatio;
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  [canvas.width, canvas.height] = [Math.round(width * ratio), Math.round(height * ratio)];
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  pen.lineCap = pen.lineJoin = "round";
  return pen;
}

function trace(pen, view, line) {
  pen.moveTo(view.x(line[0]), view.y(line[1]));
  for (let i = 2; i < line.length; i += 2) pen.lineTo(view.x(line[i]), view.y(line[i + 1]));
}

// `areas` are pairs of rings and a colour.
function paintBackdrop(view, base, areas) {
  const pen = cleared("roads", view);
  for (const [rings, colour] of areas) {
    pen.fillStyle = `${colour}30`;
    pen.beginPath();
    for (const ring of rings) trace(pen, view, ring);
    pen.fill("evenodd");
  }
  const closer = Math.min(2.5, Math.max(1, 6 / view.metres));
  const layers = base.pens.map(([name, colour, width, dash]) => [base.layers[name], colour, width * (dash.length ? 1 : closer), dash]);
  for (const [lines, colour, width, dash] of [...layers, [base.closed, "#d55e00", 4, []]]) {
    [pen.strokeStyle, pen.lineWidth] = [colour, width];
    pen.setLineDash(dash);
    for (const line of lines) {
      pen.beginPath();
      trace(pen, view, line);
      pen.stroke();
    }
  }
}

function paintHomes(view, [xs, ys], colourOf) {
  const pen = cleared("homes", view);
  const seen = [...xs.keys()].filter((home) => view.has(xs[home], ys[home]));
  const radius = Math.min(4, Math.max(1.2, Math.sqrt((view.width * view.height) / seen.length) / 9));
  for (const home of seen) {
    const colour = colourOf(home);
    if (!colour) continue;
    pen.fillStyle = colour;
    pen.beginPath();
    pen.arc(view.x(xs[home]), view.y(ys[home]), radius, 0, 2 * Math.PI);
    pen.fill();
  }
}

// A stop's name that finds no room is left to the hover text.
function paintNames(pen, view, stops, names, numbered, districts) {
  const marks = stops.x.map((x, i) => [view.x(x), view.y(stops.y[i]), numbered.includes(i) ? stops.marker.size[i] / 2 : 5]);
  const places = marks.map(([x, y, radius], i) => ({ x, y, radius, text: numbered.includes(i) && names[i] }));
  paintLabels(pen, view, [...places, ...districts.map(([x, y, text]) => ({ x: view.x(x), y: view.y(y), text }))], marks);
}

function paintBadge(pen, x, y, text, colour, corner) {
  Object.assign(pen, { font: "700 12px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
  Object.assign(pen, { fillStyle: colour, strokeStyle: "white", lineWidth: 1.5 });
  const width = Math.max(26, pen.measureText(text).width + 10);
  pen.beginPath();
  pen.roundRect(x - width / 2, y - 9, width, 18, corner);
  pen.fill();
  pen.stroke();
  pen.fillStyle = "white";
  pen.fillText(text, x, y + 1);
}

// A queue is a disc whose area grows with its length.
function paintMoment(pen, view, stops, { queues, vehicles }) {
  queues.forEach((length, stop) => {
    if (!length) return;
    const [x, y, radius] = [view.x(stops.x[stop]), view.y(stops.y[stop]), Math.min(60, 10 + Math.sqrt(length))];
    pen.fillStyle = "#d55e0040";
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
    paintBadge(pen, x, y - radius - 8, length.toLocaleString("en"), "#a84300", 9);
  });
  for (const { x, y, number } of vehicles) paintBadge(pen, view.x(x), view.y(y), number, INK, 4);
}
