// The admin API. The token is kept for this tab only.

import { clock, h } from "./dom.js";

// Who has signed in.
export const caller = { user: null, role: null };
export const mayOperate = () => caller.role === "operate";

export async function request(path, { query, method, body, patience = 60000 } = {}) {
  const token = sessionStorage.getItem("token");
  const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
  const url = `api/v1/${path}?${new URLSearchParams(query)}`;
  const signal = AbortSignal.timeout(patience);
  const response = await fetch(url, { method, headers, signal, body: body && JSON.stringify(body) }).catch(() => {
    throw new Error("The switch does not answer.");
  });
  clock.set(response.headers.get("date"));
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({ error: response.statusText }));
  throw Object.assign(new Error(error), { status: response.status });
}

export const get = async (path, query, patience) => (await request(path, { query, patience })).json();
export const send = async (method, path, body) => (await request(path, { method, body })).json();

export function save(blob, name) {
  const url = URL.createObjectURL(blob);
  h("a", { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60000);
}

// A plain link could not carry the token.
export const download = async (path, query, name) => save(await (await request(path, { query })).blob(), name);

// A button that tells how its action went. `ask` may give a question, which must be agreed to first.
export function action(text, run, ask) {
  const onclick = async ({ currentTarget: button }) => {
    if (button.ariaBusy) return;
    button.ariaBusy = true;
    try {
      const question = await ask?.();
      if (!question || confirm(question)) tell((await run())?.message, "good");
    } catch (error) {
      tell(`${text} failed: ${error.message}`, "bad");
    }
    button.ariaBusy = null;
  };
  return h("button", { type: "button", onclick }, text);
}

// An action that changes something. Only those who may use it see it.
export const order = (...parts) => mayOperate() && action(...parts);

let fading;

// The note stands apart from the page, since the button's own row may be gone by now.
export function tell(message, tone) {
  const note = document.querySelector("#note");
  clearTimeout(fading);
  Object.assign(note, { textContent: message ?? "", className: tone ?? "" });
  if (tone === "good") fading = setTimeout(tell, 8000);
}
