// The station at one instant, and what a control panel makes of each device.

import { _, facts } from "./basics.js";

const numbered = (names) => new Map(names.map((name, index) => [name, index]));
export const signalNumbers = numbered(facts.signals);
export const partNumbers = numbered(facts.parts);

export class State {
  constructor({ levels, states, forced, underTrains, isPast }) {
    this.isPast = !!isPast; // as in a replay, where nothing can be worked
    this.level = (signal) => levels[signalNumbers.get(signal)] === "1";
    this.stateOf = (part) => states[partNumbers.get(part)];
    this.forced = new Set(forced);
    this.underTrains = new Set(underTrains);
  }

  is(device, port) {
    return this.level(`${device.name}.${port}`);
  }

  faultsOf(device) {
    return device.ports.filter((port) => port.role === "fault" && this.level(port.signal));
  }

  forcedOf(device) {
    const names = [...device.ports.map((port) => port.signal), ...device.parts.map((x) => x.name)];
    return [...new Set(names)].filter((name) => this.forced.has(name));
  }

  // The classes that style a device, and the same in words.
  look(device) {
    const look = (LOOKS.get(device.kind) ?? otherLook)((port) => this.is(device, port), device, this);
    if (this.faultsOf(device).length) look.classes.push("faulty");
    if (this.forcedOf(device).length) look.classes.push("forced");
    return look;
  }
}

function pointLook(is) {
  const [kind, sign, detection] = [
    ["undetected", "?", _("no detection")],
    ["at-plus", "+", _("detected at plus")],
    ["at-minus", "−", _("detected at minus")],
    ["undetected", "±", _("detected at both ends")],
  ][is("plus") + 2 * is("minus")];
  const words = [detection];
  if (!is("lies_plus") && !is("lies_minus")) words.push(_("blades between the ends"));
  else if (is("lies_plus") && sign !== "+") words.push(_("blades at plus"));
  else if (is("lies_minus") && sign !== "−") words.push(_("blades at minus"));
  if (is("motor")) words.push(_("motor running"));
  return { classes: [kind], sign, text: words.join(", ") };
}

// Trains do not work the control `occupied` of an axle counter: they make axle pulses.
function trackLook(is, device, state) {
  const [classes, text] = [
    [["down"], _("Occupied with no train")],
    [[], _("section|Free")],
    [["down", "train"], _("section|Occupied")],
    [["train"], _("Free under a train")],
  ][is("free") + 2 * (is("occupied") || state.underTrains.has(device.name))];
  const alarms = device.countsAxles ? outputsOn(is, device).filter((x) => x.name !== "free") : [];
  if (alarms.length) classes.push("disturbed");
  return { classes, text: [text, ...alarms.map(meaning)].join(", ").toLowerCase() };
}

function crossingLook(is) {
  const [kind, text] = [
    ["moving", is("close") ? _("crossing|closing") : _("crossing|not proved open")],
    ["barred", _("crossing|closed to the road")],
    ["unbarred", _("crossing|open to the road")],
    ["moving", _("crossing|both open and closed")],
  ][is("closed") + 2 * is("open")];
  return { classes: [kind], text };
}

const outputsOn = (is, device) => device.ports.filter((x) => x.role === "output" && is(x.name));
const meaning = (port) => port.note || port.name;

function signalLook(is, device) {
  const lit = Object.entries(device.lamps).filter(([port]) => is(port));
  const letters = lit.map(([port, colour]) => facts.letters[colour] ?? port).join(" ");
  const aspect = device.ports.find((port) => port.isAspect && is(port.name));
  const words = [is("proceed") ? _("signal|open") : _("signal|closed")];
  words.push(aspect?.note.toLowerCase() || letters || _("signal|dark"));
  if (is("illegal")) words.push(_("illegal aspect"));
  return { classes: ["proceed", "illegal"].filter(is), text: words.join(", ") };
}

// A device with one output, such as a button, is simply on or off.
function otherLook(is, device, state) {
  const on = outputsOn(is, device);
  const own = device.parts.filter((part) => !part.member).map((part) => state.stateOf(part.name));
  const isSimple = device.ports.filter((port) => port.role === "output").length === 1;
  const words = isSimple ? [on.length ? _("device|on") : _("device|off")] : on.map(meaning);
  const isTold = device.ports.some((port) => port.role === "output" && port.note);
  return { classes: on.length ? ["on"] : [], text: [...words, ...(isTold ? [] : own)].join(", ") };
}

const LOOKS = new Map([
  ["point", pointLook],
  ["track", trackLook],
  ["signal", signalLook],
  ["crossing", crossingLook],
]);
