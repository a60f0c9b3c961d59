// The wiring check: its questions, its progress, and what it has found of each line.

import { _, byId, element, onChange, showVerdict, write } from "./basics.js";
import { command, download, watch } from "./link.js";

export function setUpWiring() {
  byId("wiring-start").onsubmit = (event) => {
    event.preventDefault();
    const { loop, restart, wait } = event.target.elements;
    command({ wiring: "start", loop: loop.checked, restart: restart.checked, wait: +wait.value });
    restart.checked = false;
  };
  byId("wiring-stop").onclick = () => command({ wiring: "stop" });
  byId("wiring-sheet").onclick = () => download("wiring-sheet", "wiring-check.html");
  byId("wiring-prompt").onsubmit = (event) => event.preventDefault();
  watch("wiring", show);
}

// `check` is null before the first start, and while the server is lost.
function show(check) {
  byId("wiring-start").hidden = !!check?.isRunning;
  byId("wiring-work").hidden = !check?.isRunning;
  byId("wiring-result").hidden = !check;
  showVerdict(byId("wiring-verdict"), check && !check.isRunning ? check.verdict : "");
  showPrompt(check?.prompt ?? null);
  showLines([check?.lines ?? [], check?.prompt?.line]);
  showNotes(check?.notes ?? []);
  if (!check) return;
  Object.assign(byId("wiring-progress"), { max: check.total || 1, value: check.done });
  write(byId("wiring-count"), `${check.done} / ${check.total}`);
  write(byId("wiring-tally"), check.tally);
}

const showNotes = onChange((notes) => {
  byId("wiring-notes").replaceChildren(...notes.map((text) => element("li", {}, text)));
});

const showPrompt = onChange((prompt) => {
  const form = byId("wiring-prompt");
  if (!prompt) return form.replaceChildren(element("p", { className: "quiet" }, _("Working…")));
  const takesLines = prompt.answers.some(([answer]) => answer === "lines");
  const choices = (takesLines ? [...prompt.outputs, "?"] : []).map((name) => {
    const box = element("input", { type: "checkbox", name: "line", value: name });
    return element("label", {}, box, " ", name === "?" ? _("a line with no name") : name);
  });
  const buttons = prompt.answers.map(([answer, label]) => {
    const names = () => (answer === "lines" ? new FormData(form).getAll("line") : []);
    // The second half of a double click would answer a question that nobody has read.
    const onclick = (event) => {
      if (event.detail < 2) command({ wiring: answer, question: prompt.number, names: names() });
    };
    return element("button", { value: answer, onclick }, label);
  });
  form.replaceChildren(
    element("p", { className: "question" }, prompt.text),
    element("div", { className: "choices" }, ...choices),
    element("ul", {}, ...prompt.loops.map((text) => element("li", {}, text))),
    element("p", { className: "answers" }, ...buttons),
  );
});

const showLines = onChange(([lines, current]) => {
  const rows = lines.map(([name, title, verdict, text]) => {
    const row = element("tr", {}, element("td", {}, title), element("td", {}, text));
    Object.assign(row.dataset, { line: name, verdict });
    row.classList.toggle("current", name === current);
    return row;
  });
  byId("wiring-lines").replaceChildren(...rows);
  byId("wiring-lines").querySelector(".current")?.scrollIntoView({ block: "nearest" });
});
