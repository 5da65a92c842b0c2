// Calls in progress, and the search and export of records.

import { action, get, request, save } from "./api.js";
import { callLink, card, clock, count, fill, h, outcome, redraw, span, table, time } from "./dom.js";
import { PERIOD, RECORD, RESULT, filters, link, pager, unplaced, warnings, without } from "./filters.js";

// An export is held in the tab's memory.
const [LIVE, PAGE, EXPORT_PAGES] = [15, 50, 20];

const COLUMNS = [
  ["Started (UTC)", (it) => h("a", { href: callLink(it.call_id, it.id) }, time(it.started)), "wide"],
  ["From", (it) => it.calling ?? it.source, "mono"],
  ["Dialled", (it) => it.dialled, "mono"],
  ["Translated", (it) => it.routing_number ?? it.called, "mono.extra"],
  ["Services", (it) => it.queries.map((query) => query.trigger).join(", "), "extra"],
  ["Outcome", (it) => [outcome(it), " ", it.reason], "wrap.wide"],
  ["Talk time", (it) => it.answered && span(it.duration_ms ?? clock.since(it.answered)), "right"],
  ["Call-ID", (it) => it.call_id, "mono.dim.narrow.extra"],
  ["", (it) => h("a", { href: callLink(it.call_id, it.id) }, it.traced ? "Ladder" : "Details"), "right.extra"],
];

export const BRIEF = [0, 2, 5].map((index) => COLUMNS[index]);

async function exportAll(filter) {
  // With an end it is a filtered export, and retention does not take it for the one that billing reads.
  const [query, parts] = [{ until: clock.iso(1000), ...filter, after: 0 }, []];
  for (let more = true; more;) {
    if (parts.length === EXPORT_PAGES) throw new Error("there are over 200,000 records; narrow the search, or use sip-ssp ctl export");
    const response = await request("records/export", { query });
    const text = await response.text();
    parts.push(parts.length ? text.slice(text.indexOf("\n") + 1) : text);
    [query.after, more] = [response.headers.get("export-cursor"), response.headers.get("export-more") === "true"];
  }
  save(new Blob(parts), "records.csv");
}

export function calls(main, query) {
  const [filter, search] = [unplaced(query), query.search ?? ""];
  const [isFiltered, hasLive] = [Object.keys(filter).length > 0, !Object.keys(without(query, ["search"])).length];
  const [live, ended] = [h("div", { id: "live" }), h("div", { id: "records" })];
  const shortcut = !isFiltered && h("a", { href: link("calls", { result: "failed", since: "12h" }) }, "Failed in 12 hours");
  fill(main, filters("calls", query, [RESULT, ...PERIOD], RECORD, action("Export CSV", () => exportAll(filter)), shortcut), live, ended);
  return async (status) => {
    // A store that is out must not hide the calls in progress.
    const spare = (error) => (error.status === 503 ? { fault: error.message } : Promise.reject(error));
    const [{ calls }, page] = await Promise.all([
      hasLive ? get("calls", { search, limit: LIVE }) : { calls: [] },
      get("records", { ...query, limit: PAGE }).catch(spare),
    ]);
    const title = search || calls.length < LIVE ? "In progress" : `In progress: ${LIVE} of ${count(status.calls)}`;
    const none = search ? "No call in progress matches." : "No call is in progress.";
    redraw(live, [title, calls, calls.length && status.uptime_ms], () => hasLive && card(title, table(COLUMNS, calls, none)));
    const hint = search ? " Older records are found by a whole Call-ID, or by a number's last seven digits or more." : "";
    const heading = isFiltered ? "Records that match" : `Records: ${count(status.store.records)}`;
    redraw(ended, [heading, page], () => card(heading, page.fault ? h("p.notice.bad", null, `Records cannot be read: ${page.fault}`) : [
      warnings(page),
      table(COLUMNS, page.records, Object.keys(query).length ? `No record matches.${hint}` : "No call has ended yet. Place one with: sip-ssp call +18005550112"),
      pager("calls", query, page),
    ]));
  };
}
