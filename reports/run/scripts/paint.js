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

function paintRoads(view, base) {
  const pen = cleared("roads", view);
  const wide = Math.min(3, Math.max(0.8, 6 / view.metres));
  for (const [lines, colour, width, dash] of [
    [base.boundary, "#a99bc0", 1.5, [7, 4]],
    [base.paths, "#dde1e5", wide * 0.6, []],
    [base.roads, "#c3c9d1", wide, []],
    [base.closed, "#d55e00", 4, []],
  ]) {
    [pen.strokeStyle, pen.lineWidth] = [colour, width];
    pen.setLineDash(dash);
    for (const line of lines) {
      pen.beginPath();
      for (let i = 0; i < line.length; i += 2) pen.lineTo(view.x(line[i]), view.y(line[i + 1]));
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

// A name goes on whichever side of its stop is free, or is left to the hover text.
function paintNames(pen, view, stops, names, numbered) {
  pen.font = `12px ${getComputedStyle(document.body).fontFamily}`;
  Object.assign(pen, { textAlign: "left", textBaseline: "middle", fillStyle: INK, strokeStyle: "white", lineWidth: 4 });
  const places = stops.x.map((x, i) => [view.x(x), view.y(stops.y[i]), numbered.includes(i) ? stops.marker.size[i] / 2 : 5]);
  const taken = places.map(([x, y, r]) => [x - r, y - r, x + r, y + r]);
  const free = ([left, top, right, bottom]) =>
    left > 0 && top > 0 && right < view.width && bottom < view.height &&
    !taken.some((box) => left < box[2] && box[0] < right && top < box[3] && box[1] < bottom);
  places.forEach(([x, y, r], i) => {
    if (!names[i] || !numbered.includes(i) || !view.has(stops.x[i], stops.y[i])) return;
    const { width } = pen.measureText(names[i]);
    const corners = [[x + r + 2, y], [x - r - 2 - width, y], [x - width / 2, y + r + 9], [x - width / 2, y - r - 9]];
    const box = corners.map(([left, middle]) => [left, middle - 8, left + width, middle + 8]).find(free);
    if (!box) return;
    taken.push(box);
    pen.strokeText(names[i], box[0], box[1] + 8);
    pen.fillText(names[i], box[0], box[1] + 8);
  });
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
