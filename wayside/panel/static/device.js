// The chosen device: its controls and faults, its lines and its states.

import { _, byId, element, facts, write } from "./basics.js";
import { command } from "./link.js";

let updates = []; // functions of the state, one for each thing on show
let areLinesOpen = true;

const isLive = (state) => !!state && !state.isPast;

export function showDevice(state) {
  for (const update of updates) update(state);
}

export function openDevice(device) {
  const words = element("span", { id: "summary" });
  updates = [(state) => write(words, state?.look(device).text ?? _("No data"))];
  const ports = (role) => device.ports.filter((port) => port.role === role);
  const model = element("small", {}, device.model);
  const lines = element(
    "details",
    { open: areLinesOpen, ontoggle: () => (areLinesOpen = lines.open) },
    element("summary", {}, _("Lines and states")),
    ...group(_("Lines from the interlocking"), ports("input").map(lineRow)),
    ...group(_("Lines to the interlocking"), ports("output").map(lineRow)),
    ...group(_("State"), device.parts.map(partRow)),
    ...group(_("Seen by the tester alone"), ports("indication").map(lineRow)),
  );
  const controls = element(
    "div",
    {},
    ...(device.kind === "point" && facts.canThrow ? [pointKeys(device)] : []),
    ...group(_("panel|Faults"), ports("fault").map(controlRow)),
    ...group(_("panel|Controls"), ports("control").map(controlRow)),
  );
  byId("device").replaceChildren(
    element("h2", {}, element("b", {}, device.name), " ", model, " ", words),
    element("div", { className: "columns" }, controls, lines),
  );
  byId("device").scrollTop = 0;
}

// These are orders to the interlocking, which may refuse them.
function pointKeys(device) {
  const keys = Object.entries({ plus: _("point|To plus"), minus: _("point|To minus") }).map(([to, text]) => {
    const onclick = () => command({ order: ["throw", device.name, to] });
    const key = element("button", { value: to, onclick }, text);
    updates.push((state) => (key.disabled = !isLive(state)));
    return key;
  });
  return element("p", { className: "keys" }, ...keys);
}

// It shows what the station says, never what was clicked.
export function controlBox(port) {
  const node = element("input", { type: "checkbox", name: port.signal, title: port.note });
  node.ariaLabel = port.signal;
  node.onclick = (event) => {
    event.preventDefault();
    command({ set: port.signal, to: node.checked });
  };
  const show = (state) => {
    node.checked = state?.level(port.signal) ?? false;
    node.indeterminate = !state;
    node.disabled = !isLive(state) || state.forced.has(port.signal);
  };
  return { node, show };
}

function group(title, rows) {
  return rows.length ? [element("h3", {}, title), ...rows] : [];
}

function controlRow(port) {
  if (port.wire) return lineRow(port);
  const box = controlBox(port);
  updates.push(box.show);
  return element("label", { className: `row ${port.role}` }, box.node, caption(port));
}

// The meaning comes first. The port's name is for those who write scenarios.
function caption(port) {
  const adapter = port.adapter === "level" ? "" : `(${port.adapter})`;
  const more = [port.note ? port.name : "", port.wire ? `← ${port.wire}` : "", adapter].join(" ");
  const small = element("small", {}, more.trim());
  return element("span", { className: "caption" }, port.note || port.name, " ", small);
}

function lineRow(port) {
  const level = element("b", { className: "level" });
  const buttons = [false, true].map((to) => {
    const title = _("Force to {level}; click again to release", { level: +to });
    const button = element("button", { title, value: +to }, `=${+to}`);
    button.onclick = () => {
      const isPressed = button.ariaPressed === "true";
      command(isPressed ? { release: port.signal } : { force: port.signal, to });
    };
    updates.push((state) => {
      button.disabled = !isLive(state);
      button.ariaPressed = !!state?.forced.has(port.signal) && state.level(port.signal) === to;
    });
    return button;
  });
  updates.push((state) => {
    write(level, state ? `${+state.level(port.signal)}` : "?");
    level.classList.toggle("on", state?.level(port.signal) ?? false);
  });
  const row = element("div", { className: "row" }, level, caption(port), ...buttons);
  row.dataset.signal = port.signal;
  return row;
}

function partRow(part) {
  const words = element("code", { className: "caption" });
  const choice = element("select", { name: part.name, ariaLabel: _("Hold in a state") });
  choice.append(new Option(_("not held"), ""), ...part.states.map((x) => new Option(`= ${x}`, x)));
  let held = ""; // null while it is not known
  const showHeld = () => {
    choice.selectedIndex = [...choice.options].findIndex((option) => option.value === held);
  };
  choice.onchange = () => {
    command(choice.value ? { force: part.name, to: choice.value } : { release: part.name });
    showHeld();
  };
  updates.push((state) => {
    const name = state?.stateOf(part.name) ?? "?";
    write(words, part.member ? `${part.member}: ${name}` : name);
    choice.disabled = !isLive(state);
    const now = state && (state.forced.has(part.name) ? name : "");
    if (now !== held) {
      held = now;
      showHeld();
    }
    choice.classList.toggle("forced", !!held);
  });
  return element("div", { className: "row" }, words, choice);
}
