"use strict";
// Names on a map, for the report and the web page alike.

// Each label is { x, y, text, radius } in pixels. One with a radius names a mark and stands beside it; any other
// names a district. Earlier labels have first pick, and one that finds no room is left out. `marks` are
// [x, y, radius]. Returns the boxes of those written.
function paintLabels(pen, { width, height }, labels, marks) {
  const family = getComputedStyle(document.body).fontFamily;
  const taken = marks.map(([x, y, r]) => [x - r, y - r, x + r, y + r]);
  const free = ([left, top, right, bottom]) =>
    left > 0 && top > 0 && right < width && bottom < height &&
    !taken.some((box) => left < box[2] && box[0] < right && top < box[3] && box[1] < bottom);
  Object.assign(pen, { textAlign: "center", textBaseline: "middle", strokeStyle: "white", lineWidth: 3.5, lineJoin: "round" });
  for (const { x, y, text, radius } of labels) {
    if (!text || x < 0 || y < 0 || x > width || y > height) continue;
    pen.font = `${radius ? "700 " : ""}12px ${family}`;
    pen.fillStyle = radius ? "#1d2733" : "#5b4b86";
    // Districts keep further apart, or a city's would paper over its streets.
    const [wide, high] = [pen.measureText(text).width / 2 + (radius ? 2 : 8), radius ? 8 : 12];
    const [across, down] = [radius + wide + 1, radius + high + 1];
    const sides = radius
      ? [[across, 0], [-across, 0], [0, down], [0, -down], [wide, down], [-wide, down], [wide, -down], [-wide, -down]]
      : [[0, 0], [0, 16], [0, -16], [0, 28], [0, -28]];
    const box = sides.map(([dx, dy]) => [x + dx - wide, y + dy - high, x + dx + wide, y + dy + high]).find(free);
    if (!box) continue;
    taken.push(box);
    pen.strokeText(text, box[0] + wide, box[1] + high);
    pen.fillText(text, box[0] + wide, box[1] + high);
  }
  return taken.slice(marks.length);
}
