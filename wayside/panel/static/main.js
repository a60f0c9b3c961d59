// Joins the parts of the page to the server.

import { _, byId, clock, devices, element, fill, onChange, write } from "./basics.js";
import { openDevice, showDevice } from "./device.js";
import { command, download, follow } from "./link.js";
import { addEvents, narrowLog, setUpLog } from "./log.js";
import { bringIntoView, markChosen, setUpPlan, showPlan } from "./plan.js";
import { chooseEntrance, press, preview, setUpRoutes, showRoutes } from "./routes.js";
import { State } from "./state.js";
import { showMarkers } from "./trains.js";
import { setUpWiring } from "./wiring.js";

const SILENCE_MS = 2000; // of the Modbus and CAN clients

let state = null; // null whenever it is not known to be true now
let last = { findings: [], findingCount: 0, actions: 0 }; // what stays true of the past
let client = null;

function choose(device) {
  markChosen(device);
  narrowLog(device);
  openDevice(device);
  showDevice(state);
}

// Routes are set only on a live station.
const setsRoute = (name) => !!state && press(name);

function find(name) {
  if (!devices.has(name)) return;
  choose(devices.get(name));
  bringIntoView();
}

function pointer(device, ...text) {
  return element("button", { className: "pointer", onclick: () => find(device) }, ...text);
}

const showFaults = onChange((entries) => {
  const rows = (entries ?? []).map(([device, name, isForced]) => {
    const sign = element("b", { className: `sign ${isForced ? "forced" : "faulty"}` });
    sign.append(isForced ? "=" : "!");
    const onclick = () => command(isForced ? { release: name } : { set: name, to: false });
    const undo = element("button", { onclick }, isForced ? _("force|Release") : _("fault|Clear"));
    return element("li", {}, sign, pointer(device, name), undo);
  });
  fill("faults", rows, entries ? _("panel|None") : _("No data"));
  write(byId("fault-count"), `${rows.length || ""}`);
});

const showFindings = onChange(([findings, count, isLive]) => {
  const rows = findings.map(([time, device, text]) =>
    element("li", {}, element("time", {}, clock(time)), pointer(device, text)),
  );
  fill("findings", rows.reverse(), isLive ? _("panel|None") : _("No data"));
  write(byId("finding-count"), `${count || ""}`);
});

const showTrains = onChange((trains) => {
  fill("trains", (trains ?? []).map((text) => element("li", {}, text)).reverse(), trains ? "" : _("No data"));
});

const showStation = onChange((station) => {
  state = station && new State(station);
  showPlan(state);
  showDevice(state);
  showTrains(station?.trains ?? null);
  const entries = (device) => [
    ...state.faultsOf(device).map((port) => [device.name, port.signal, false]),
    ...state.forcedOf(device).map((name) => [device.name, name, true]),
  ];
  showFaults(state && [...devices.values()].flatMap(entries));
});

function clientText(requests) {
  if (requests === null) return "";
  if (requests !== client?.requests) {
    client = { requests, heardAt: client ? performance.now() : -Infinity };
  }
  const isActive = performance.now() - client.heardAt < SILENCE_MS;
  return isActive ? _("A client is polling") : _("No client is polling");
}

function alarmText(view) {
  if (view?.station) return view.isCheckingWires ? _("The wiring check is holding the outputs.") : "";
  const loss = view ? _("The link to the board is lost.") : _("The link to the server is lost.");
  return `${loss} ${_("The state of the station is not known.")}`;
}

// `view` is null while the server is lost, and its `station` while the board is.
function show(view) {
  const station = view?.station ?? null;
  const scene = station && !view.isCheckingWires ? view : null;
  document.body.classList.toggle("stale", !station);
  write(byId("alarm"), alarmText(view));
  write(byId("link"), station ? _("link|Live") : _("No data"));
  write(byId("clock"), station ? clock(view.now).slice(0, -4) : "");
  write(byId("client"), view ? clientText(view.requests) : "");
  byId("save").disabled = !view?.actions;
  for (const button of document.querySelectorAll("#reset, #send, #route-choice, #automatic")) {
    button.disabled = !scene;
  }
  if (byId("automatic")) byId("automatic").checked = !!view?.automatic;
  showFindings([last.findings, last.findingCount, !!station]);
  showScene(scene);
}

function showScene(scene) {
  showStation(scene?.station ?? null);
  showRoutes(scene?.routes ?? null);
  showMarkers(scene?.markers ?? []);
}

function openTab(name) {
  document.body.dataset.tab = name;
  history.replaceState(null, "", `#${name}`);
  for (const tab of byId("tabs").children) tab.ariaPressed = tab.value === name;
  for (const part of document.querySelectorAll("[data-tabs]")) {
    part.hidden = !part.dataset.tabs.split(" ").includes(name);
  }
  chooseEntrance(null);
}

function hear(view, missed) {
  addEvents(view.events, missed);
  last = view;
}

function chooseEnd(end) {
  if (setsRoute(end)) return;
  byId("train").origin.value = end;
  byId("send").focus();
}

byId("train")?.addEventListener("submit", (event) => {
  event.preventDefault();
  const { origin, metres, speed, passes } = event.target.elements;
  const size = { metres: +metres.value, speed: +speed.value };
  command({ train: origin.value, ...size, passes: passes.checked });
});

byId("save").onclick = () => download("scenario", "scenario.toml");
byId("language").onchange = (event) => (location.search = `?lang=${event.target.value}`);
byId("automatic")?.addEventListener("click", (event) => {
  event.preventDefault();
  command({ automatic: event.target.checked });
});

byId("reset").onclick = () => {
  const question = _(
    "Reset all devices, remove the trains, and forget the recorded actions ({count})?",
    { count: last.actions },
  );
  if (confirm(question)) command({ reset: true });
};

byId("find").oninput = (event) => {
  const typed = event.target.value.trim();
  const isAlike = (name) => name.toLowerCase() === typed.toLowerCase();
  find(devices.has(typed) ? typed : [...devices.keys()].find(isAlike));
};

setUpPlan((device) => setsRoute(device.name) || choose(device), chooseEnd, preview);
setUpRoutes();
setUpLog();
if (byId("wiring")) setUpWiring();
for (const tab of byId("tabs").children) {
  tab.onclick = () => openTab(tab.value);
  if (location.hash === `#${tab.value}`) openTab(tab.value);
}
showScene(null);
follow(hear, show);
