// The history of alarms, and the audit trail.

import { get } from "./api.js";
import { badge, card, clock, fill, h, redraw, span, table, time } from "./dom.js";
import { PERIOD, filters, link, pager } from "./filters.js";

const PAGE = 50;
const KINDS = ["", "link", "scp", "trunk", "next-hop", "redis", "node", "store"];

// Where to look next.
export function alarmLink({ kind, subject, started, ended }) {
  if (kind === "node" || kind === "redis") return h("a", { href: link("nodes") }, "Nodes");
  if (kind === "store") return null;
  // A call that ran into the fault may have started a while before the fault was seen.
  const since = new Date(Date.parse(started) - 60000).toISOString().slice(0, 16);
  return h("a", { href: link("calls", { result: "failed", since, until: ended, scp: kind === "scp" ? subject : null }) }, "Failed calls");
}

function list(name, fields, title, key, columns, none) {
  return (main, query) => {
    const page = h("div");
    fill(main, filters(name, query, [...fields, ["search", "Text"], ...PERIOD]), page);
    return async () => {
      const answer = await get(name, { ...query, limit: PAGE });
      const ticks = answer[key].some((it) => it.ended === null) && clock.iso();
      redraw(page, [answer, ticks], () =>
        card(title, table(columns, answer[key], Object.keys(query).length ? "Nothing matches." : none), pager(name, query, answer)));
    };
  };
}

export const alarms = list("alarms", [["kind", "Kind", KINDS]], "Alarms, newest first", "alarms", [
  ["Alarm", (it) => it.text, "wrap.wide"],
  ["Effect", (it) => it.effect, "wrap.wide"],
  ["Started (UTC)", (it) => time(it.started)],
  ["Lasted", (it) => (it.ended ? span(Date.parse(it.ended) - Date.parse(it.started)) : badge(`still, ${span(clock.since(it.started))}`, "bad"))],
  ["", alarmLink, "right"],
], "There has been no alarm.");

const TONES = { done: "good", failed: "bad", begun: "warn" };

export const audit = list("audit", [["user", "User"]], "Changes, newest first", "changes", [
  ["Time (UTC)", (it) => time(it.time)],
  ["User", (it) => [it.user, " ", h("small", null, it.address)]],
  ["Action", (it) => [it.action.replace("/api/v1/", ""), " ", it.input !== "{}" && h("span.dim", null, it.input)], "mono.wrap.wide"],
  ["Outcome", (it) => [badge(it.outcome, TONES[it.outcome]), " ", it.message], "wrap.wide"],
], "Nothing has been changed yet.");
