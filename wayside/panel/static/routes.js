// Routes: set by pressing the entrance and then the exit, lit on the plan, and listed.

import { _, byId, element, facts, fill, onChange, write } from "./basics.js";
import { command } from "./link.js";
import { markEnds, pieces } from "./plan.js";

const routes = new Map(facts.routes.map((route) => [route.name, route]));
const settable = facts.routes.filter((route) => route.orders.includes("request"));
const LIGHTS = { requested: "requested", closed: "held", releasing: "held" };

let entrance = null;
let kind = "train";

const fromEntrance = () => settable.filter((route) => route.signal === entrance);
const offered = () => fromEntrance().filter((route) => route.kind === kind);

// Where several routes lead to one exit, the first in the table is the main one.
const routeTo = (exit) => offered().find((route) => route.exits.includes(exit));

export function setUpRoutes() {
  if (!settable.length) return;
  byId("route-choice").onchange = (event) => request(routes.get(event.target.value));
  byId("route-drop").onclick = () => chooseEntrance(null);
  for (const button of byId("route-kinds").children) {
    button.onclick = () => chooseEntrance(entrance, button.value);
  }
  document.addEventListener("keydown", (event) => event.key === "Escape" && chooseEntrance(null));
  chooseEntrance(null);
}

// A press on a signal, a section or an end. Says whether it has completed a route.
export function press(name) {
  const route = routeTo(name);
  if (route) request(route);
  else chooseEntrance(name !== entrance && settable.some((x) => x.signal === name) ? name : null);
  return !!route;
}

// Outlines the route that a press on `name` would ask for.
export function preview(name) {
  const own = new Set(routeTo(name)?.pieces);
  for (const [number, piece] of pieces) piece.classList.toggle("preview", own.has(number));
}

function request(route) {
  command({ order: ["request", route.name] });
  chooseEntrance(null);
}

export function chooseEntrance(name, wantedKind) {
  if (!settable.length) return;
  entrance = name;
  const kinds = new Set(fromEntrance().map((route) => route.kind));
  kind = wantedKind ?? (kinds.has("train") ? "train" : "shunt");
  markEnds(entrance, new Set(offered().flatMap((route) => route.exits)));
  preview(null);
  write(
    byId("route-hint"),
    entrance === null
      ? _("To set a route, press its signal and then its exit.")
      : _("From {signal}: now press the exit.", { signal: entrance }),
  );
  byId("route-bar").classList.toggle("armed", entrance !== null);
  byId("route-drop").hidden = entrance === null;
  byId("route-kinds").hidden = kinds.size < 2;
  for (const button of byId("route-kinds").children) button.ariaPressed = button.value === kind;
  const listed = entrance === null ? settable : offered();
  byId("route-choice").replaceChildren(
    new Option(_("or choose by name"), ""),
    ...listed.map((route) => new Option(route.name, route.name)),
  );
}

const light = onChange((shown) => {
  const lights = new Map();
  for (const { name, stage, own } of shown) {
    for (const number of own) lights.set(number, LIGHTS[stage] ?? routes.get(name).kind);
  }
  for (const [number, piece] of pieces) {
    piece.classList.toggle("route", lights.has(number));
    for (const name of ["requested", "held", "train", "shunt"]) {
      piece.classList.toggle(name, lights.get(number) === name);
    }
  }
});

// The rows stay while their words change, so that a button does not vanish under the pointer.
const list = onChange((names) => {
  const rows = (names ?? []).map((name) => {
    const row = element("li", {}, element("p", {}, element("b", {}, name), " ", element("span")));
    row.dataset.route = name;
    if (routes.get(name).orders.includes("cancel")) {
      const onclick = () => command({ order: ["cancel", name] });
      row.append(element("button", { className: "cancel", onclick }, _("route|Cancel")));
    }
    if (routes.get(name).orders.includes("release")) {
      const question = _("Start the emergency release of the route {route}", { route: name });
      const onclick = () => confirm(`${question}?`) && command({ order: ["release", name] });
      const properties = { className: "release", title: question, ariaLabel: question, onclick };
      row.append(element("button", properties, _("emergency|Release")));
    }
    return row;
  });
  fill("routes", rows, names ? _("panel|None") : _("No data"));
});

// `shown` is null while the state is not known.
export function showRoutes(shown) {
  light((shown ?? []).map(({ name, stage, pieces }) => ({ name, stage, own: pieces })));
  list(shown && shown.map((each) => each.name));
  shown?.forEach(({ stage, text }, index) => {
    const row = byId("routes").children[index];
    row.dataset.stage = stage;
    write(row.querySelector("span"), text);
  });
}
