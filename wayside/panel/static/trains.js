// Each train on the plan: a line along the track that it covers, and a numbered marker at its head.

import { onChange } from "./basics.js";
import { drawing, pieces, svg } from "./plan.js";

const layer = svg && drawing(svg, "g", { class: "trains" });

export const showMarkers = onChange((markers) => {
  layer?.replaceChildren();
  for (const train of layer ? markers : []) {
    const group = drawing(layer, "g", { class: train.isWrecked ? "marker wrecked" : "marker" });
    group.dataset.train = train.name;
    for (const [number, tail, head] of train.stretches) addBody(group, pieces.get(number), tail, head);
    const [number, , head] = train.stretches.at(-1);
    addNumber(group, train, pieces.get(number), head);
  }
});

// The path's own length is in metres, so a dash marks the stretch.
function addBody(group, piece, tail, head) {
  drawing(group, "path", {
    d: piece.getAttribute("d"),
    pathLength: piece.getAttribute("pathLength"),
    "stroke-dasharray": `0 ${Math.min(tail, head)} ${Math.abs(head - tail)} 999999`,
  });
}

function addNumber(group, train, piece, metres) {
  const along = (metres / piece.getAttribute("pathLength")) * piece.getTotalLength();
  const [before, at, after] = [-1, 0, 1].map((step) => piece.getPointAtLength(along + step));
  const way = (after.x >= before.x) === (train.heading === "right") ? 1 : -1;
  const width = 14 + 8 * train.name.length;
  const tag = drawing(group, "g", { class: "number", transform: `translate(${at.x} ${at.y})` });
  const corners = [[0, 0], [-7, -8], [-width, -8], [-width, 8], [-7, 8]];
  drawing(tag, "polygon", { points: corners.map(([x, y]) => `${way * x},${y}`).join(" ") });
  drawing(tag, "text", { x: (-way * (width + 4)) / 2, y: 4.5 }).textContent = train.name;
}
