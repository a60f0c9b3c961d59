// The size of the plan: as large as its frame allows, but never too small to read.

import { byId } from "./basics.js";

const LEAST_OPENING_SCALE = 0.85; // names are then 11 px high; a wider plan scrolls
const NEARLY = 0.91; // a little smaller is better than scrolling
const MOST_OPENING_SCALE = 4;
const ZOOM_STEP = 1.3;

export function setUpZoom(svg) {
  const frame = byId("plan");
  const { width, height } = svg.viewBox.baseVal;
  let scale;
  let least = LEAST_OPENING_SCALE; // null once the tester has chosen a scale
  const zoom = (to) => {
    const across = (frame.scrollLeft + frame.clientWidth / 2) / frame.scrollWidth;
    const down = (frame.scrollTop + frame.clientHeight / 2) / frame.scrollHeight;
    scale = to;
    svg.setAttribute("width", Math.floor(width * scale));
    svg.setAttribute("height", Math.floor(height * scale));
    frame.scrollLeft = across * frame.scrollWidth - frame.clientWidth / 2;
    frame.scrollTop = down * frame.scrollHeight - frame.clientHeight / 2;
  };
  const fit = () => {
    if (least === null) return;
    const tallest = parseFloat(getComputedStyle(frame).maxHeight);
    const whole = Math.min(frame.offsetWidth / width, tallest / height, MOST_OPENING_SCALE);
    zoom(whole >= NEARLY * least ? whole : least);
  };
  const step = (factor) => () => {
    least = null;
    zoom(Math.min(Math.max(scale * factor, 0.05), 5));
  };
  byId("zoom-in").onclick = step(ZOOM_STEP);
  byId("zoom-out").onclick = step(1 / ZOOM_STEP);
  byId("zoom-fit").onclick = () => {
    least = 0;
    fit();
  };
  frame.onpointermove = (event) => {
    if (event.pointerType === "mouse" && event.buttons === 1) {
      frame.scrollBy(-event.movementX, -event.movementY);
    }
  };
  window.addEventListener("resize", fit);
  fit();
  frame.scrollLeft = 0;
}
