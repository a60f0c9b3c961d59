// Animates the track plan, and gives a tile to each device that is not on it.

import { _, byId, devices, element, facts, write } from "./basics.js";
import { controlBox } from "./device.js";
import { setUpZoom } from "./zoom.js";

export const svg = document.querySelector("#plan svg");
const all = (selector) => [...(svg?.querySelectorAll(selector) ?? [])];
export const pieces = new Map(all(".piece").map((piece) => [+piece.dataset.piece, piece]));
const symbols = []; // each with its `device`, its `node`, and a `show` for its own parts
const pressable = all("[data-device], [data-end]");
const nameOf = (node) => node.dataset.device ?? node.dataset.end;
let chosen = null;

// `hover` gets the name of what the pointer rests on, or null.
export function setUpPlan(choose, chooseEnd, hover) {
  for (const node of all("[data-device]")) addSymbol(node, choose);
  for (const node of all("[data-end]")) makeButton(node, () => chooseEnd(node.dataset.end));
  for (const node of pressable) {
    node.onpointerenter = () => hover(nameOf(node));
    node.onpointerleave = () => hover(null);
  }
  const drawn = new Set(symbols.map((symbol) => symbol.device));
  for (const device of devices.values()) if (!drawn.has(device)) addTile(device, choose);
  svg?.querySelector(":scope > title").remove();
  if (svg) setUpZoom(svg);
}

// Marks the entrance of the route that is being chosen, and the exits that it can have.
export function markEnds(entrance, exits) {
  for (const node of pressable) {
    node.classList.toggle("entrance", nameOf(node) === entrance);
    node.classList.toggle("exit", exits.has(nameOf(node)));
  }
}

// With no state, nothing is shown as free, set or lit.
export function showPlan(state) {
  for (const symbol of symbols) {
    const look = state?.look(symbol.device) ?? { classes: ["unknown"], text: _("No data") };
    symbol.node.classList.remove(...symbol.classes.filter((name) => !look.classes.includes(name)));
    for (const name of look.classes) symbol.node.classList.toggle(name, true);
    symbol.classes = look.classes;
    symbol.show(state, look);
  }
}

export function markChosen(device) {
  chosen = device;
  const own = symbols.filter((symbol) => symbol.device === chosen);
  for (const symbol of symbols) symbol.node.classList.toggle("chosen", own.includes(symbol));
}

export function bringIntoView() {
  const { node } = symbols.find((symbol) => symbol.device === chosen);
  (node.querySelector(".plate") ?? node).scrollIntoView({ block: "nearest", inline: "center" });
}

function addSymbol(node, choose) {
  const device = devices.get(node.dataset.device);
  const tip = drawing(node, "title");
  const sign = device.kind === "point" && drawing(node.querySelector(".name"), "tspan");
  const lamps = [...node.querySelectorAll(".lamp")];
  const blades = sign ? svg.querySelectorAll(`[data-point="${CSS.escape(device.name)}"]`) : [];
  // A rail is too thin to hit.
  for (const rail of node.querySelectorAll(".rail")) {
    drawing(node, "path", { class: "reach", d: rail.getAttribute("d"), fill: "none" });
  }
  addBadges(node);
  makeButton(node, () => choose(device));
  const show = (state, look) => {
    const is = (port) => state?.is(device, port) ?? false;
    write(tip, `${device.name}: ${look.text}`);
    if (sign) write(sign, look.sign ?? "");
    for (const lamp of lamps) lamp.classList.toggle("lit", is(lamp.dataset.port));
    for (const blade of blades) {
      blade.classList.toggle("set", is(blade.matches(".plus") ? "lies_plus" : "lies_minus"));
    }
  };
  symbols.push({ device, node, show, classes: [] });
}

// They stand on the corners of the name's plate, on the side away from the track.
function addBadges(node) {
  const plate = node.querySelector(".plate");
  const [x, y, width, height] = ["x", "y", "width", "height"].map((key) => +plate.getAttribute(key));
  const edge = plate.dataset.side === "below" ? y + height + 4 : y - 4;
  for (const [kind, mark, shift] of [["fault", "!", -7], ["force", "=", 7]]) {
    const transform = `translate(${x + width / 2 + shift} ${edge})`;
    const badge = drawing(node, "g", { class: `badge ${kind}`, transform });
    drawing(badge, "rect", { x: -6, y: -6, width: 12, height: 12, rx: 2 });
    drawing(badge, "text", { y: 4 }).textContent = mark;
  }
}

function addTile(device, choose) {
  const words = element("span");
  const button = element("button", { onclick: () => choose(device) });
  button.append(element("b", {}, device.name), " ", words);
  const node = element("div", { className: "tile", hidden: facts.idleButtons.includes(device.name) }, button);
  node.dataset.device = device.name;
  // A lone control, such as a route button's, is worked from the tile itself.
  const controls = device.ports.filter((port) => port.role === "control" && !port.wire);
  const box = controls.length === 1 && controlBox(controls[0]);
  if (box) node.prepend(box.node);
  byId("tiles").append(node);
  const show = (state, look) => {
    write(words, look.text);
    button.title = `${device.name}: ${look.text}`;
    if (box) box.show(state);
  };
  symbols.push({ device, node, show, classes: [] });
}

export function drawing(parent, tag, attributes = {}) {
  const made = document.createElementNS(svg.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return parent.appendChild(made);
}

function makeButton(node, action) {
  node.setAttribute("tabindex", 0);
  node.setAttribute("role", "button");
  node.addEventListener("click", action);
  node.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    action();
  });
}
