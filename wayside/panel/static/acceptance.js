// The progress of an acceptance run, and the list of its failed checks.

import { _, byId, element, fill, onChange, showVerdict, write } from "./basics.js";
import { command, request, watch } from "./link.js";
import { closeReplay, openReplay } from "./replay.js";

export function setUpAcceptance() {
  byId("acceptance-start")?.addEventListener("submit", (event) => {
    event.preventDefault();
    command({ acceptance: "start", route: event.target.elements.route.value }, "acceptance");
  });
  byId("acceptance-stop").onclick = () => command({ acceptance: "stop" }, "acceptance");
  watch("acceptance", show);
}

// With no answer, what was last heard stays: it is true of the past.
function show(run) {
  if (!run) return;
  forgetEarlierRun(run.number);
  if (byId("acceptance-start")) byId("acceptance-start").hidden = run.isRunning;
  byId("acceptance-work").hidden = !run.isRunning && !run.planned;
  byId("acceptance-stop").hidden = !run.isRunning;
  Object.assign(byId("acceptance-progress"), { max: run.planned || 1, value: run.done });
  write(byId("acceptance-count"), run.planned ? progressText(run) : _("Planning the checks…"));
  showVerdict(byId("acceptance-verdict"), run.verdict);
  showRules(run.rules);
  showNotes(run.notes);
  showFailures([run.failures, run.number, run.planned > 0]);
}

function progressText({ done, planned, isRunning, secondsLeft }) {
  const count = `${done} / ${planned}`;
  if (!isRunning || secondsLeft === null) return count;
  const left =
    secondsLeft < 90
      ? _("about {seconds} s left", { seconds: Math.ceil(secondsLeft) })
      : _("about {minutes} min left", { minutes: Math.round(secondsLeft / 60) });
  return `${count}, ${left}`;
}

const forgetEarlierRun = onChange(closeReplay);

const showRules = onChange((rules) => {
  const rows = rules.map((cells) => {
    const row = element("tr", {}, ...cells.map((cell) => element("td", {}, `${cell ?? ""}`)));
    row.classList.toggle("failed", cells[3] > 0);
    return row;
  });
  byId("acceptance-rules").hidden = !rows.length;
  byId("acceptance-rules").tBodies[0].replaceChildren(...rows);
});

const showNotes = onChange((notes) => {
  byId("acceptance-notes").replaceChildren(...notes.map((text) => element("li", {}, text)));
});

let listed = { number: null, count: 0 };

// New failures are added below, so that none moves under the pointer.
const showFailures = onChange(([titles, number, hasBegun]) => {
  if (number !== listed.number || !listed.count) {
    fill("failures", [], hasBegun ? _("panel|None") : "");
    listed = { number, count: 0 };
    if (titles.length) byId("failures").replaceChildren();
  }
  for (; listed.count < titles.length; listed.count++) {
    const index = listed.count;
    const button = element("button", { className: "pointer" }, titles[index]);
    button.onclick = async () => {
      const response = await request(`acceptance/${index}`);
      if (!response) return;
      openReplay(await response.json());
      for (const each of byId("failures").querySelectorAll("button")) each.ariaCurrent = each === button;
    };
    byId("failures").append(element("li", {}, button));
  }
});
