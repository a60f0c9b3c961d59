// The page asks, and each answer holds the whole state: so its age is known, and nothing can drift.

import { _, byId, element, facts } from "./basics.js";

const POLL_MS = 80;
const WATCH_MS = 200;
const FRESH_MS = 1000; // counted from the question, since an answer may have been long on its way
const GIVE_UP_MS = 5000;
const REFUSAL_MS = 8000;
const headers = { "Panel-Language": facts.language };

// `hear` gets every answer. `show` gets those that are fresh, and null when the last is no longer.
export async function follow(hear, show) {
  let after = 0;
  let expiry;
  let freshUntil = 0;
  // A hidden page's timers are put to sleep.
  document.addEventListener("visibilitychange", () => {
    if (performance.now() > freshUntil) show(null);
  });
  for (;;) {
    const deadline = performance.now() + FRESH_MS;
    const view = await ask(`view/${after}`);
    if (view && view.run !== facts.run) {
      show(null);
      return location.reload();
    }
    if (view) hear(view, view.eventCount - after - view.events.length);
    after = view?.eventCount ?? after;
    clearTimeout(expiry);
    freshUntil = view ? deadline : 0;
    expiry = setTimeout(show, freshUntil - performance.now(), null);
    if (performance.now() < freshUntil) show(view);
    await new Promise((resolve) => setTimeout(resolve, view ? POLL_MS : 5 * POLL_MS));
  }
}

// While its tab is open, `show` gets each answer of the route with the tab's name, or null for none.
export async function watch(tab, show) {
  for (;;) {
    if (document.body.dataset.tab === tab) show(await ask(tab));
    await new Promise((resolve) => setTimeout(resolve, WATCH_MS));
  }
}

async function ask(path) {
  try {
    const response = await fetch(path, { headers, signal: AbortSignal.timeout(GIVE_UP_MS) });
    return response.ok ? await response.json() : null;
  } catch {
    return null;
  }
}

let lastCommand = Promise.resolve();

// Commands go one at a time, so that they land in the order of the clicks.
export function command(body, path = "command") {
  const signal = AbortSignal.timeout(GIVE_UP_MS);
  const options = { method: "POST", body: JSON.stringify(body), signal };
  lastCommand = lastCommand.then(() => request(path, options));
}

export async function download(path, name) {
  const response = await request(path);
  if (!response) return;
  element("a", { href: URL.createObjectURL(await response.blob()), download: name }).click();
}

let refusalTimer;

// Null, once the tester has been told why, if the server does not agree.
export async function request(path, options) {
  let refusal = "";
  try {
    const response = await fetch(path, { headers, ...options });
    if (response.ok) return response;
    refusal = await response.text();
  } catch {
    refusal = _("The server did not answer. See the event log for whether it was done.");
  } finally {
    byId("refusal").textContent = refusal;
    clearTimeout(refusalTimer);
    refusalTimer = setTimeout(() => byId("refusal").replaceChildren(), REFUSAL_MS);
  }
  return null;
}
