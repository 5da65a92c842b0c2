// Building the page. Strings become text nodes and never markup, so a peer's text stays text.

export function h(name, properties, ...children) {
  const [tag, ...classes] = name.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes.filter(Boolean));
  for (const [key, value] of Object.entries(properties ?? {})) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else if (key.startsWith("--")) element.style.setProperty(key, value);
    else if (value !== null && value !== false) element.setAttribute(key, value);
  }
  element.append(...nodes(children));
  return element;
}

const nodes = (children) => children.flat(3).filter((child) => child != null && child !== false && child !== "");

export const fill = (element, ...children) => element.replaceChildren(...nodes(children));

const FOCUSABLE = "a, button, input, select";
const keyOf = (it) => it.dataset.key ?? it.getAttribute("href") ?? `${it.textContent} ${it.closest("tr")?.firstChild.textContent}`;

// Redraws only when the data has changed, so that selected text stays. Focus and scrolling stay in any case.
export function redraw(element, data, draw) {
  const seen = JSON.stringify(data);
  if (element.seen === seen) return;
  element.seen = seen;
  const all = (selector) => [...element.querySelectorAll(selector)];
  const [focused, scrolled] = [document.activeElement, all(".scroll").map((it) => it.scrollLeft)];
  const twins = () => all(FOCUSABLE).filter((it) => keyOf(it) === key);
  const key = element.contains(focused) ? keyOf(focused) : null;
  const place = key === null ? 0 : twins().indexOf(focused);
  fill(element, draw());
  all(".scroll").forEach((it, index) => scrolled[index] && (it.scrollLeft = scrolled[index]));
  if (key !== null) (twins()[place] ?? all(FOCUSABLE)[0])?.focus({ preventScroll: true });
}

// The switch's time, since the operator's own clock may be wrong.
export const clock = {
  skew: 0,
  set(date) {
    const skew = Date.parse(date) - Date.now();
    this.skew = Math.abs(skew) > 5000 ? skew : 0;
  },
  iso(later = 0) { return new Date(Date.now() + this.skew + later).toISOString(); },
  since(iso) { return Math.max(0, Date.now() + this.skew - Date.parse(iso)); },
};

export const card = (title, ...children) => h("section.card", null, h("h2", null, title), children);
export const badge = (text, tone) => h(`span.badge.${tone}`, null, text);
export const empty = (text) => h("p.empty", null, text);

// A column is [title, row => content, classes]. On a phone a row is a block, with no `extra` cell and a whole line for a `wide` one.
export function table(columns, rows, whenEmpty) {
  if (!rows.length) return empty(whenEmpty);
  const head = columns.map(([title, , kind]) => h(`th.${kind ?? ""}`, null, title));
  const cells = (row) => columns.map(([title, cell, kind]) => h(`td.${kind ?? ""}`, { "data-label": title }, cell(row)));
  const body = rows.map((row) => h("tr", null, cells(row)));
  return h("div.scroll", null, h("table", null, h("thead", null, h("tr", null, head)), h("tbody", null, body)));
}

export const count = (number) => number.toLocaleString("en-US");
export const time = (iso) => iso.slice(0, 19).replace("T", " ");
export const callLink = (callId, id) => `#/call?${new URLSearchParams({ call_id: callId, ...(id && { id }) })}`;

export function span(ms) {
  if (ms < 1000) return `${ms < 10 ? ms.toFixed(1) : Math.round(ms)} ms`;
  if (ms < 60000) return `${(ms / 1000).toFixed(1)} s`;
  const minutes = Math.floor(ms / 60000);
  if (minutes < 60) return `${minutes} min ${Math.floor(ms / 1000) % 60} s`;
  if (minutes >= 2880) return `${Math.floor(minutes / 1440)} d ${Math.floor(minutes / 60) % 24} h`;
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function outcome(call) {
  if (!call.ended) return badge(call.state, "busy");
  return call.result === "failed" ? badge(`failed ${call.status}`, "bad") : badge(call.result, "good");
}
