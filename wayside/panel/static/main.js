// Joins the parts of the page to the server.

import { setUpAcceptance } from "./acceptance.js";
import { _, byId, clock, devices, element, facts, fill, onChange, write } from "./basics.js";
import { openDevice, showDevice } from "./device.js";
import { command, download, follow } from "./link.js";
import { addEvents, narrowLog, setUpLog } from "./log.js";
import { bringIntoView, markChosen, setUpPlan, showPlan } from "./plan.js";
import { replayedScene, setUpReplay } from "./replay.js";
import { chooseEntrance, press, preview, setUpRoutes, showRoutes } from "./routes.js";
import { State } from "./state.js";
import { showMarkers } from "./trains.js";
import { setUpWiring } from "./wiring.js";

const SILENCE_MS = 2000; // of the Modbus and CAN clients

let state = null; // null whenever it is not known to be true now
let last = { findings: [], findingCount: 0, actions: 0 }; // what stays true of the past
let client = null;
let live = null; // the last view, while it is fresh and shows the devices
let replayed = null;

function choose(device) {
  markChosen(device);
  narrowLog(device);
  openDevice(device);
  showDevice(state);
}

// Routes are set only on a live station.
const setsRoute = (name) => !!state && !state.isPast && press(name);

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
  if (view && !facts.hasBench) return "";
  if (view?.station) return view.isCheckingWires ? _("The wiring check is holding the outputs.") : "";
  const loss = view ? _("The link to the board is lost.") : _("The link to the server is lost.");
  return `${loss} ${_("The state of the station is not known.")}`;
}

// `view` is null while the server is lost, and its `station` while the board is.
function show(view) {
  const station = view?.station ?? null;
  const isHeard = facts.hasBench ? !!station : !!view;
  live = station && !view.isCheckingWires ? view : null;
  document.body.classList.toggle("stale", !isHeard);
  write(byId("alarm"), alarmText(view));
  write(byId("link"), isHeard ? _("link|Live") : _("No data"));
  write(byId("clock"), station ? clock(view.now).slice(0, -4) : "");
  write(byId("client"), view ? clientText(view.requests) : "");
  byId("save").disabled = !view?.actions;
  for (const button of document.querySelectorAll("#reset, #send, #route-choice, #automatic")) {
    button.disabled = !live;
  }
  if (byId("automatic")) byId("automatic").checked = !!view?.automatic;
  showFindings([last.findings, last.findingCount, !!station]);
  showScene();
}

// The plan shows a replay only on the tab that has its slider.
function showScene() {
  const past = document.body.dataset.tab === "acceptance" ? replayed : null;
  const scene = past ?? live;
  document.body.classList.toggle("replaying", !!past);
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
  showScene();
}

function followReplay(device) {
  replayed = replayedScene();
  showScene();
  if (device) find(device);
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
  const { origin, metres, speed, passes, shunting } = event.target.elements;
  const size = { metres: +metres.value, speed: +speed.value };
  command({ train: origin.value, ...size, passes: passes.checked, shunting: shunting.checked });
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
if (byId("acceptance")) {
  setUpReplay(followReplay);
  setUpAcceptance();
}
const tabs = [...byId("tabs").children];
for (const tab of tabs) tab.onclick = () => openTab(tab.value);
openTab((tabs.find((tab) => location.hash === `#${tab.value}`) ?? tabs[0]).value);
follow(hear, show);
