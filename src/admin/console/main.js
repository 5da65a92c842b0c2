// Chooses the page by the address, and shows its figures only while they are current.

import { caller, get, tell } from "./api.js";
import { call } from "./call.js";
import { calls } from "./calls.js";
import { circuits } from "./circuits.js";
import { card, clock, fill, h, redraw, time } from "./dom.js";
import { go, link, unplaced } from "./filters.js";
import { alarms, audit } from "./history.js";
import { nodes, peers, subscribers } from "./network.js";
import { TRIGGERS, forget, overview, sample } from "./overview.js";
import { summary } from "./summary.js";
import { tracing } from "./tracing.js";

// A switch that has frozen refuses no connection, so silence for this long is its loss.
const [PERIOD_MS, PATIENCE_MS, LONGEST_MS] = [1000, 5000, 60000];
// A page fills `main`, and returns the function that refreshes it. That may give the least time until the next.
const PAGES = { overview, alarms, calls, call, summary, peers, circuits, subscribers, nodes, tracing, audit };
const [main, banner, state, search, who, waiting, foot] =
  ["main", "#alarms", "#state", "#search", "#who", "#waiting", "#updated"].map((it) => document.querySelector(it));
let page;
let timer;
let beats = 0;
let heard;

// In any state but `ready`, all of the page but its filters is hidden.
function setState(name, text = "") {
  main.dataset.state = name;
  waiting.className = name === "error" ? "notice bad" : "empty";
  if (waiting.textContent !== text) waiting.textContent = text;
  foot.textContent = name === "ready" ? `Updated at ${time(clock.iso()).slice(11)} UTC.` : "";
}

function route() {
  const [path, ...rest] = location.hash.slice(2).split("?");
  const name = Object.hasOwn(PAGES, path) ? path : "overview";
  const query = Object.fromEntries(new URLSearchParams(rest.join("?")));
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.dataset.page.split(" ").includes(name) ? "page" : null;
  }
  document.title = `${name[0].toUpperCase()}${name.slice(1)} · sip-ssp`;
  search.search.value = name === "calls" ? query.search ?? "" : "";
  const focused = main.contains(document.activeElement) && document.activeElement;
  if (page && page.name !== name) scrollTo(0, 0);
  page = { name, query, due: 0, refocus: focused };
  main.dataset.page = name;
  tell();
  fill(main);
  setState("loading", "Loading…");
  beat();
}

function show(text, tone, messages) {
  state.textContent = text;
  state.className = `badge ${tone}`;
  redraw(banner, messages, () => messages.map(([text, href]) => h("p", null, href ? h("a", { href }, text) : text)));
}

function showStatus({ draining, alarms }) {
  // One line, so that the page keeps its place as alarms come and go.
  const messages = page.name === "overview" || !alarms.length ? [] : [[alarms.slice(0, 10).join(" · "), "#/"]];
  if (draining) show("draining", "warn", messages);
  else if (alarms.length) show(alarms.length > 1 ? `${alarms.length} alarms` : "1 alarm", "bad", messages);
  else show("in service", "good", []);
}

function showCaller(now) {
  if (now.user === caller.user && now.role === caller.role) return;
  Object.assign(caller, now);
  Object.assign(page, { refresh: null, due: 0 });
  const signOut = () => {
    sessionStorage.removeItem("token");
    route();
  };
  fill(who, now.user && now.user !== "(local)" && [
    h("span.dim", null, now.role === "read" ? `${now.user}, read only` : now.user),
    h("button", { onclick: signOut }, "Sign out")]);
}

// The switch is asked apart from the page, so that a slow search cannot hide its loss.
async function beat() {
  const own = ++beats;
  clearTimeout(timer);
  if (document.hidden) return;
  try {
    const [status, now] = await Promise.all([get("status", { triggers: TRIGGERS }, PATIENCE_MS), get("whoami", {}, PATIENCE_MS)]);
    if (own !== beats) return;
    heard = clock.iso();
    showCaller(now);
    sample(status);
    showStatus(status);
    if (main.dataset.state === "lost" || performance.now() - page.began > PATIENCE_MS) setState("loading", "Loading…");
    if (page.began === undefined && page.due <= performance.now()) refresh(page, status);
  } catch (error) {
    if (own !== beats) return;
    if (error.status === 401 || error.status === 403) return signIn(error);
    lose(error);
  }
  timer = setTimeout(beat, PERIOD_MS);
}

function lose(error) {
  forget();
  // An answer that is still on its way is dropped.
  page = { ...page, began: undefined, due: 0 };
  const since = heard ? ` It was last heard at ${time(heard)} UTC.` : "";
  show("offline", "bad", [[`${error.status ? `The switch cannot be asked: ${error.message}.` : "The switch does not answer."}${since}`]]);
  setState("lost", "No figures are shown, since none would be current. The console keeps trying.");
}

async function refresh(own, status) {
  own.began = performance.now();
  own.refresh ??= PAGES[own.name](main, own.query);
  const [least, fault] = await own.refresh(status).then((ms) => [ms], (error) => [0, error]);
  // A search in a million calls takes the switch a while, so slow answers are asked for less often.
  own.due = performance.now() + Math.min(Math.max(least ?? 0, 10 * (performance.now() - own.began) - PERIOD_MS), LONGEST_MS);
  own.began = undefined;
  if (own !== page) return;
  if (fault) setState("error", `This page cannot be shown: ${fault.message}`);
  else setState("ready");
  const [lost] = [own.refocus, own.refocus = null];
  if (lost && document.activeElement === document.body) {
    const twin = [...main.querySelectorAll(lost.tagName)].find((it) => it.name === lost.name && it.textContent === lost.textContent);
    (twin ?? main).focus({ preventScroll: true });
  }
}

function signIn(error) {
  const why = error.status === 403 ? `This console cannot be used: ${error.message}.` : sessionStorage.getItem("token") && "That is not the token of any user.";
  page = { ...page, began: undefined };
  showCaller({ user: null, role: null });
  show("signed out", "warn", why ? [[why]] : []);
  const input = h("input", { type: "password", required: "", pattern: "[!-~]+", "aria-label": "Token", autocomplete: "current-password" });
  const onsubmit = (event) => {
    event.preventDefault();
    sessionStorage.setItem("token", input.value);
    route();
  };
  const form = h("form.row", { onsubmit }, input, h("button.main", null, "Sign in"));
  fill(main, card("Sign in", h("p", null, "Enter your token. It is kept until this tab is closed."), form));
  setState("signed-out");
  input.focus();
}

search.addEventListener("submit", (event) => {
  event.preventDefault();
  go(link("calls", { ...(page.name === "calls" && unplaced(page.query)), search: search.search.value.trim() }));
});
document.querySelector("#skip").addEventListener("click", () => main.focus());
document.querySelector("#note").addEventListener("click", () => tell());
// A hidden tab asks nothing, so what it shows grows old.
document.addEventListener("visibilitychange", () => {
  if (document.hidden || main.dataset.state === "signed-out") return;
  forget();
  page = { ...page, began: undefined, due: 0 };
  show("connecting", "busy", []);
  setState("loading", "Loading…");
  beat();
});
addEventListener("hashchange", route);
route();
