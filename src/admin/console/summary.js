// The records of a period, counted in groups and drawn.

import { get } from "./api.js";
import { card, clock, count, empty, fill, h, redraw, span, table, time } from "./dom.js";
import { PERIOD, RECORD, RESULT, filters, link, warnings, without } from "./filters.js";

const [HOUR_MS, MAX_ROWS, MAX_COLUMNS, PAUSE_MS] = [3600000, 200, 24 * 14, 30000];
const GROUPS = { hour: "Hour (UTC)", trigger: "Trigger", peer: "Peer", trunk: "Trunk", scp: "SCP", cause: "Cause" };

const hour = (iso) => time(iso).slice(0, 16);
const percent = (ratio) => (ratio == null ? "" : `${(100 * ratio).toFixed(1)}%`);
const parts = (it, peak) => [h("i.good", { "--share": it.answered / peak }), h("i.bad", { "--share": (it.attempts - it.answered) / peak })];

// One column an hour. An hour with no call keeps its place, since that may be the outage.
function chart(groups, peak, isToNow) {
  const byHour = new Map(groups.map((it) => [Date.parse(it.name), it]));
  const now = Math.floor(Date.parse(clock.iso()) / HOUR_MS) * HOUR_MS;
  const last = Math.max(Date.parse(groups.at(-1).name), isToNow ? now : 0);
  const hours = Math.min(MAX_COLUMNS, (last - Date.parse(groups[0].name)) / HOUR_MS + 1);
  const start = (index) => last - (hours - 1 - index) * HOUR_MS;
  const label = (index) => hour(new Date(start(index)).toISOString());
  const columns = Array.from({ length: hours }, (_, index) => {
    const it = byHour.get(start(index)) ?? { attempts: 0, answered: 0 };
    return h("div", { title: `${label(index)}: ${count(it.answered)} of ${count(it.attempts)} answered` }, parts(it, peak));
  });
  return h("div.hours", { "--hours": hours },
    h("small", null, `${count(peak)} an hour`),
    h("div.chart", { role: "img", "aria-label": "Attempts in each hour; the table has the figures" }, columns),
    h("div.axis", null, h("small", null, label(0)), h("small", null, hours > 1 && label(hours - 1))));
}

function draw(query, answer) {
  const { by } = query;
  const { groups, total } = answer;
  const title = `Calls by ${by === "scp" ? "SCP" : by}`;
  if (!total.attempts) return card(title, warnings(answer), empty("No record matches. Try a longer period."));
  const peak = groups.reduce((most, it) => Math.max(most, it.attempts), 1);
  const records = (it, more) => link("calls", {
    ...without(query, ["by"]),
    ...(by === "hour" ? { since: it.name, until: new Date(Date.parse(it.name) + HOUR_MS).toISOString() } : { [by]: it.name }),
    ...more,
  });
  const rows = by === "hour" ? groups.toReversed() : groups.toSorted((a, b) => b.attempts - a.attempts);
  const fact = (name, value) => value && h("div", null, h("dt", null, name), h("dd", null, h("b", null, value)));
  const FIGURES = [
    ["Attempts", (it) => count(it.attempts), "right"],
    ["Answered", (it) => percent(it.answer_ratio), "right"],
    ["Mean duration", (it) => it.mean_duration_ms != null && span(it.mean_duration_ms), "right"],
    ["Query delay", (it) => it.mean_delay_us != null && span(it.mean_delay_us / 1000), "right"],
  ];
  return card(title, warnings(answer),
    h("dl", null, FIGURES.map(([name, figure]) => fact(name, figure(total)))),
    h("p.key", null, h("span.pair", null, h("i.good"), "answered"), h("span.pair", null, h("i.bad"), "not answered")),
    by === "hour" && chart(groups, peak, !query.until),
    table([
      [GROUPS[by], (it) => [h("a", { href: records(it) }, by === "hour" ? hour(it.name) : it.name), " ", it.meaning], "wide"],
      ["", (it) => h("div.bar", null, parts(it, peak)), "wide.fill"],
      ...FIGURES,
      ["", (it) => it.answered < it.attempts && h("a", { href: records(it, { result: "failed" }) }, "Failed calls"), "right"],
    ], rows.slice(0, MAX_ROWS), `None of these calls has a ${by}.`),
    rows.length > MAX_ROWS && empty(`These are ${MAX_ROWS} of ${count(rows.length)} groups; sip-ssp ctl summary lists all.`));
}

export function summary(main, given) {
  const [query, page] = [{ by: "hour", ...(!given.until && { since: "24h" }), ...given }, h("div")];
  const fields = [["by", "Group by", Object.keys(GROUPS)], ...PERIOD];
  fill(main, filters("summary", query, fields, [RESULT, ["search", "Number"], ...RECORD]), page);
  return async () => {
    const answer = await get("summary", query);
    redraw(page, answer, () => draw(query, answer));
    return PAUSE_MS;
  };
}
