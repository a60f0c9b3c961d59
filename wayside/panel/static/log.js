// The event log, newest first.

import { _, byId, clock, devices, element } from "./basics.js";

const MAX_KEPT = 5000;
const MAX_SHOWN = 200;
const SUMMARIES = ["proceed", "illegal", "dark"];

// Whose each signal and part is, and whether it is of interest only when looking closely.
const subjects = new Map();
for (const device of devices.values()) {
  for (const { name, member } of device.parts) subjects.set(name, { device, isInner: !!member });
  for (const { name, signal, role, isAspect, note } of device.ports) {
    const isInner = role === "indication" && !isAspect && !SUMMARIES.includes(name);
    const isLamp = device.kind === "signal" && (role === "input" || role === "output");
    subjects.set(signal, { device, isInner, isLamp, isAspect, note });
  }
}

let kept = [];
let chosen = null;

export function setUpLog() {
  byId("filters").onchange = (event) => {
    if (event.target !== byId("log-hold") || !event.target.checked) refill();
  };
}

export function narrowLog(device) {
  chosen = device;
  if (byId("log-device").checked) refill();
}

export function addEvents(events, missed) {
  if (!events.length) return;
  if (missed > 0) {
    const text = _("Earlier events that are not shown: {count}", { count: missed });
    events = [[events[0][0], "notice", "", text], ...events];
  }
  kept = kept.concat(events).slice(-MAX_KEPT);
  if (!byId("log-hold").checked) prepend(events);
}

function refill() {
  byId("events").replaceChildren();
  prepend(kept);
}

function prepend(events) {
  const list = byId("events");
  list.prepend(...events.filter(isWanted).slice(-MAX_SHOWN).reverse().map(eventRow));
  while (list.childElementCount > MAX_SHOWN) list.lastChild.remove();
}

// The few events that tell a story. A signal's new aspect says enough of its lamps.
export function isOfNote([time, kind, name, value]) {
  if (kind !== "signal") return kind !== "state";
  const { isInner, isLamp, isAspect } = subjects.get(name);
  return time > 0 && !isInner && !isLamp && (value || !isAspect);
}

function isWanted([, kind, name]) {
  if (["notice", "finding", "order"].includes(kind)) return true;
  const subject = subjects.get(name);
  if (byId("log-device").checked && chosen && subject?.device !== chosen) return false;
  return kind === "force" || !subject?.isInner || byId("log-details").checked;
}

export function eventRow([time, kind, name, value]) {
  const text = {
    signal: `${name} = ${+value}`,
    state: `${name} → ${value}`,
    force: value ? _("{name} is forced", { name }) : _("{name} is released", { name }),
  }[kind];
  const row = element("li", { className: kind }, element("time", {}, clock(time)), " ", text ?? value);
  if (kind === "signal" && value) row.append(" ", element("small", {}, subjects.get(name)?.note ?? ""));
  return row;
}
