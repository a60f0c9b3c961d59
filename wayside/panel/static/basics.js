// What the page knows from the start, and help with text. Users' names only ever become text nodes.

export const facts = JSON.parse(document.getElementById("facts").textContent);
export const devices = new Map(facts.devices.map((device) => [device.name, device]));
const catalogue = new Map(Object.entries(facts.catalogue));

export function _(english, values = {}) {
  const template = catalogue.get(english) ?? english.replace(/^[a-z]+\|/, "");
  return template.replace(/\{(\w+)\}/g, (whole, name) => values[name] ?? whole);
}

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function fill(id, rows, otherwise) {
  const nothing = element("li", { className: "quiet" }, otherwise);
  byId(id)?.replaceChildren(...(rows.length ? rows : [nothing]));
}

export function showVerdict(node, verdict) {
  const words = {
    passed: _("verdict|passed"),
    failed: _("verdict|failed"),
    incomplete: _("verdict|incomplete"),
  };
  node.dataset.verdict = verdict;
  write(node, words[verdict] ?? "");
}

// Text that is left alone can be selected and copied.
export function write(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

// Gives a function that calls `action` only when its argument has changed.
export function onChange(action) {
  let last;
  return (value) => {
    const key = JSON.stringify(value);
    if (key !== last) action(value);
    last = key;
  };
}

export function clock(milliseconds) {
  const hours = Math.floor(milliseconds / 3_600_000);
  return `${hours}:${new Date(milliseconds).toISOString().slice(14, 23)}`;
}
