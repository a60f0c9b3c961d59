// A failed check, replayed on the plan along a time slider.

import { _, byId, clock, element, write } from "./basics.js";
import { eventRow, isOfNote } from "./log.js";
import { partNumbers, signalNumbers } from "./state.js";

const LONGEST_PAUSE_MS = 1500; // playing skips the rest of a longer wait
const FRAME_MS = 50;

let failure = null;
let moments = []; // the times at which something of note happens, and their rows
let time = 0;
let player = null;
let tell; // is called whenever the moment on show changes

export function setUpReplay(onMove) {
  tell = onMove;
  byId("replay-time").oninput = (event) => stopAt(+event.target.value);
  byId("replay-back").onclick = () => stopAt(moments.findLast((x) => x.time < time)?.time ?? 0);
  byId("replay-next").onclick = () => stopAt(nextMoment());
  byId("replay-failure").onclick = () => stopAt(failure.at);
  byId("replay-play").onclick = () => (player ? stopAt(time) : play());
  byId("replay-close").onclick = closeReplay;
}

export function openReplay(chosen) {
  closeReplay();
  const line = (name, text) => (text ? [element("p", {}, element("b", {}, name), " ", text)] : []);
  byId("failure-hint").hidden = true;
  byId("failure-words").replaceChildren(
    element("h2", {}, chosen.title),
    ...line(_("failure|Not met:"), chosen.reason),
    ...line(_("failure|Expected:"), chosen.expected),
    ...line(_("failure|Seen:"), chosen.seen),
    ...line(_("failure|Scenario:"), chosen.file),
    ...line("", chosen.run ? "" : _("The events of this check were not kept.")),
    ...line("", chosen.run?.isCut ? _("Only the first events of this check were kept.") : ""),
  );
  if (!chosen.run) return;
  failure = chosen;
  const verdict = [chosen.at, "finding", "", `${_("failure|Not met:")} ${chosen.reason}`];
  const events = [...chosen.run.events.filter(isOfNote), verdict];
  moments = events
    .sort((a, b) => a[0] - b[0])
    .map((event) => ({ time: event[0], row: eventRow(event) }));
  for (const moment of moments) moment.row.onclick = () => stopAt(moment.time);
  byId("replay-events").replaceChildren(...moments.map((moment) => moment.row));
  byId("replay-time").max = chosen.run.end;
  byId("replay-marks").replaceChildren(new Option("", chosen.at));
  stopAt(chosen.at);
  tell(chosen.element);
}

export function closeReplay() {
  clearInterval(player);
  player = failure = null;
  byId("failure-hint").hidden = false;
  for (const id of ["failure-words", "replay-events"]) byId(id).replaceChildren();
  for (const button of byId("failures").querySelectorAll("button")) button.ariaCurrent = false;
  tell();
}

// The station at the slider's moment, in the form of a live view. Null with no replay open.
export function replayedScene() {
  if (!failure) return null;
  const { run } = failure;
  const [levels, states, forced] = [[...run.levels], [...run.states], new Set()];
  for (const [at, kind, name, value] of run.events) {
    if (at > time) break;
    if (kind === "signal") levels[signalNumbers.get(name)] = +value;
    if (kind === "state") states[partNumbers.get(name)] = value;
    if (kind === "force") value ? forced.add(name) : forced.delete(name);
  }
  return {
    station: { levels: levels.join(""), states, forced: [...forced], trains: [], isPast: true },
    routes: run.routes.findLast(([at]) => at <= time)?.[1] ?? [],
    markers: [],
  };
}

const nextMoment = () => moments.find((moment) => moment.time > time)?.time ?? failure.run.end;

function stopAt(to) {
  clearInterval(player);
  player = null;
  moveTo(to);
}

function play() {
  const from = time >= Math.min(failure.at, failure.run.end) ? 0 : time;
  player = setInterval(() => {
    const to = Math.max(time + FRAME_MS, nextMoment() - LONGEST_PAUSE_MS);
    if (to >= Math.min(failure.at, failure.run.end)) stopAt(failure.at);
    else moveTo(to);
  }, FRAME_MS);
  moveTo(from);
}

function moveTo(to) {
  time = Math.min(to, failure.run.end);
  byId("replay-time").value = time;
  write(byId("replay-clock"), clock(time));
  write(byId("replay-play"), player ? _("replay|Pause") : _("replay|Play"));
  byId("replay-bar").classList.toggle("failed", time >= failure.at);
  for (const moment of moments) moment.row.classList.toggle("future", moment.time > time);
  tell();
}
