"use strict";

// Writes each street's name on a sketch, beside the straight stretch nearest the middle that hides nothing.
// `streets` are names with evenly spaced points, and `place` turns metres into the sketch's units.
function nameStreets(sketch, streets, place) {
  const [MOST_NAMES, CLEARANCE, OFFSET, EDGE] = [14, 10, 12, 30];
  const { width, height } = sketch.viewBox.baseVal;
  const inside = ([x, y]) => x > EDGE && x < width - EDGE && y > EDGE && y < height - EDGE;
  const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
  const lengthOf = (text, size) => [...text].reduce((sum, letter) => sum + (letter > "\u2e7f" ? size : 0.6 * size), 0);
  function between(a, b) {
    const steps = Math.ceil(apart(a, b) / 6) || 1;
    return Array.from({ length: steps + 1 }, (_, i) => a.map((from, axis) => from + ((b[axis] - from) * i) / steps));
  }

  const pointsOf = (line) => Array.from(line.points, ({ x, y }) => [x, y]);
  const taken = [...sketch.querySelectorAll(".homes")].flatMap(pointsOf);
  for (const route of [...sketch.querySelectorAll(".route")].map(pointsOf)) {
    for (let i = 1; i < route.length; i++) taken.push(...between(route[i - 1], route[i]));
  }
  for (const mark of sketch.querySelectorAll("[data-at]")) {
    const [x, y] = mark.dataset.at.split(" ").map(Number);
    const half = Math.max(6, lengthOf(mark.textContent, 16) / 2);
    for (const down of [-6, 6]) taken.push(...between([x - half, y + down], [x + half, y + down]));
  }

  const stretches = [];
  for (const [name, line] of streets) {
    const [at, length] = [(i) => place(line[2 * i], line[2 * i + 1]), lengthOf(name, 11)];
    const step = Math.max(apart(at(0), at(1)), apart(at(1), at(2)));
    const span = Math.ceil(length / step);
    for (let i = 0; 2 * (i + span) < line.length; i += Math.ceil(8 / step)) {
      const [a, b] = at(i)[0] <= at(i + span)[0] ? [at(i), at(i + span)] : [at(i + span), at(i)];
      if (!inside(a) || !inside(b) || apart(a, b) < 0.94 * span * step) continue;
      const middle = [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];
      const angle = Math.atan2(b[1] - a[1], b[0] - a[0]);
      stretches.push({ name, length, middle, angle, out: apart(middle, [width / 2, height / 2]) });
    }
  }

  const named = new Set();
  for (const { name, length, middle, angle } of stretches.sort((a, b) => a.out - b.out)) {
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    for (const side of [-OFFSET, OFFSET]) {
      if (named.has(name) || named.size === MOST_NAMES) break;
      const [x, y] = [middle[0] - side * sin, middle[1] + side * cos];
      const hides = ([px, py]) =>
        Math.abs((py - y) * cos - (px - x) * sin) < CLEARANCE &&
        Math.abs((px - x) * cos + (py - y) * sin) < length / 2 + CLEARANCE;
      if (taken.some(hides)) continue;
      const text = document.createElementNS(sketch.namespaceURI, "text");
      text.setAttribute("transform", `translate(${x} ${y}) rotate(${(angle * 180) / Math.PI})`);
      text.textContent = name;
      sketch.querySelector(".streets").append(text);
      named.add(name);
      taken.push(...between(...[-length / 2, length / 2].map((half) => [x + half * cos, y + half * sin])));
    }
  }
}
