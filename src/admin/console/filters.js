// A list's filters and pages. They live in the address, so that Back, a reload and a shared link work.

import { h } from "./dom.js";

const PLACES = ["before", "after"];
const TIME = "2h or 2025-03-31";

// A field is [name, label, a hint or a list of choices].
export const PERIOD = [["since", "Since (UTC)", TIME], ["until", "Until (UTC)", TIME]];
export const RESULT = ["result", "Result", ["", "failed", "answered", "redirected"]];
export const RECORD = [
  ["status", "SIP status", "503"], ["cause", "Cause", "41"], ["customer", "Customer"], ["peer", "Peer"],
  ["trunk", "Trunk"], ["trigger", "Trigger"], ["scp", "SCP"],
];

export function link(page, query = {}) {
  const given = new URLSearchParams(Object.entries(query).filter(([, value]) => value != null && value !== ""));
  return `#/${page}${given.size ? `?${given}` : ""}`;
}

// Also when the address stays the same, the page is loaded anew.
export function go(address) {
  if (location.hash === address) dispatchEvent(new Event("hashchange"));
  else location.hash = address;
}

export const without = (query, names) => Object.fromEntries(Object.entries(query).filter(([name]) => !names.includes(name)));
export const unplaced = (query) => without(query, PLACES);

// The fields in `more` are folded away until one is set.
export function filters(page, query, fields, more = [], ...buttons) {
  const field = ([name, label, hint]) => {
    const value = query[name] ?? "";
    const option = (it) => h("option", { value: it, selected: it === value }, it || "any");
    return h("label", null, label, Array.isArray(hint)
      ? h("select", { name }, hint.map(option))
      : h("input", { name, value, placeholder: hint ?? null, autocapitalize: "off", spellcheck: "false" }));
  };
  const onsubmit = (event) => {
    event.preventDefault();
    const typed = [...new FormData(event.target)].map(([name, value]) => [name, value.trim()]);
    go(link(page, { ...unplaced(query), ...Object.fromEntries(typed) }));
  };
  const clear = Object.keys(query).length > 0 && h("a", { href: link(page) }, "Clear");
  return h("form.card.filters", { onsubmit, "aria-label": "Filters" },
    h("div.fields", null, fields.map(field), h("div.row", null, h("button.main", null, "Apply"), buttons, clear)),
    more.length > 0 && h("details", { open: more.some(([name]) => query[name]) },
      h("summary", null, "More filters"), h("div.fields", null, more.map(field))));
}

export function pager(page, query, { next, previous }) {
  const to = (text, place) => h("a.button", { href: link(page, { ...unplaced(query), ...place }), "data-key": text }, text);
  return h("div.row.pager", null,
    PLACES.some((name) => name in query) && to("Newest"),
    previous != null && to("Newer", { after: previous }),
    next != null && to("Older", { before: next }));
}

export const warnings = (answer) => answer.warnings.map((text) => h("p.notice.warn", null, text));
