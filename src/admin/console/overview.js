// Alarms, links, SCPs and rates at a glance.

import { get, order, send } from "./api.js";
import { BRIEF } from "./calls.js";
import { badge, card, clock, count, fill, h, redraw, span, table, time } from "./dom.js";
import { link } from "./filters.js";
import { alarmLink } from "./history.js";
import { lockBadge, lockButton, outOfService } from "./locks.js";

export const TRIGGERS = 12;
const SAMPLES = 60;
const history = [];

// A rate across a gap would pass for the present one.
export const forget = () => history.splice(0);

export function sample(status) {
  const last = history.at(-1);
  if (last && status.uptime_ms < last.at) history.length = 0;
  else if (last && status.uptime_ms - last.at < 500) return;
  history.push({ at: status.uptime_ms, ...status.totals, calls: status.calls });
  if (history.length > SAMPLES + 1) history.shift();
}

const rates = (key) => history.slice(1).map((now, i) => (1000 * (now[key] - history[i][key])) / (now.at - history[i].at));

function tile(title, values, note, tone) {
  const [latest, peak] = [values.at(-1) ?? 0, Math.max(1, ...values)];
  const bars = values.slice(-SAMPLES).map((value) => h("i", { "--share": value / peak }));
  const figure = !values.length ? "–" : count(latest < 10 ? Math.round(latest * 10) / 10 : Math.round(latest));
  return h(`section.card.tile.${tone}`, null,
    h("h2", null, title), h("b", null, figure), h("small", null, note), h("div.bars", null, bars));
}

function tiles({ totals, connected_calls }) {
  const rate = (title, key, tone) => tile(title, rates(key), `${count(totals[key])} in all`, tone);
  return [
    tile("Calls now", history.map((it) => it.calls), `${count(connected_calls)} answered`, "busy"),
    rate("Attempts a second", "attempted", "busy"),
    rate("Answers a second", "answered", "good"),
    rate("Failures a second", "failed", "bad"),
    rate("Shed a second", "shed", "warn"),
  ];
}

function outages({ active_alarms }) {
  const columns = [
    ["What", (it) => h("b.fault", null, it.text), "wrap.wide"],
    ["Effect", (it) => it.effect, "wrap.wide"],
    ["Since (UTC)", (it) => [time(it.started), " ", h("small", null, span(clock.since(it.started)))], "wide"],
    ["", alarmLink, "right"],
  ];
  const past = h("a", { href: link("alarms") }, "Earlier alarms");
  if (!active_alarms.length) return h("p.notice.good", null, "Nothing is broken. ", past);
  return h("section.card.broken", null, h("h2", null, "Broken now"), table(columns, active_alarms));
}

const results = (it) => Object.entries(it.results).map(([name, times]) => h("span.pair", null, name, " ", h("b", null, count(times))));
const TALLY = [["Results", results, "wrap.wide"], ["Mean delay", (it) => (it.mean_delay_us == null ? "" : span(it.mean_delay_us / 1000)), "right"]];
const name = ["Name", (it) => it.name];
const linked = (key) => ["Name", (it) => h("a", { href: link("summary", { [key]: it.name }) }, it.name)];

function details(status, { links }, { gaps }, { records }) {
  const { store, triggers } = status;
  const lift = order("Lift all gaps", () => send("POST", "gaps/lift"),
    () => `This ends ${gaps.length > 1 ? `all ${gaps.length} call gaps` : "the call gap"}, on every node. The calls that are held back will reach the SCP again.`);
  return [
    card("SS7 links", table([
      name,
      ["State", (it) => lockBadge(status, "link", it.name) || badge(it.state, it.up ? "good" : "bad")],
      ["Address", (it) => it.address, "mono.wide"],
      ["Fault", (it) => (it.up ? "" : it.last_error), "wrap.wide"],
      ["", (it) => lockButton(status, "link", it.name), "right"],
    ], links, "No SS7 link is configured.")),
    card("SCPs", table([
      linked("scp"),
      ["State", (it) => lockBadge(status, "scp", it.name) || badge(it.state, it.state === "available" ? "good" : "bad")],
      ...TALLY,
      ["", (it) => lockButton(status, "scp", it.name), "right"],
    ], status.scps, "No SCP is configured.")),
    card(status.trigger_count > TRIGGERS ? `The busiest of ${count(status.trigger_count)} triggers` : "Triggers",
      table([linked("trigger"), ...TALLY], triggers, "No trigger is configured.")),
    card("Latest calls", table(BRIEF, records ?? [], records ? "No call has ended yet." : "Records cannot be read now.")),
    card("Call gaps", table([
      ["SCP", (it) => it.scp],
      ["Called", (it) => it.called || "any", "mono"],
      ["Lets through", (it) => (it.interval_ms == null ? "none" : `one in ${span(it.interval_ms)}`)],
      ["Until (UTC)", (it) => (it.until ? time(it.until) : "removed")],
    ], gaps, "No SCP is holding calls back."), gaps.length > 0 && h("div.row", null, lift)),
    card("Records", table([
      ["Kept", (it) => count(it.records)],
      ["Size", (it) => `${(it.bytes / 1e6).toFixed(1)} MB`],
      ["Saved states", (it) => count(it.saved)],
      ["Lost", (it) => (it.records_lost ? badge(count(it.records_lost), "bad") : "0")],
    ], [store])),
  ];
}

export function overview(main) {
  const [broken, locked] = ["outages", "locks"].map((id) => h("div", { id }));
  const [top, rest, foot] = [h("div.tiles"), h("div.columns"), h("p.empty")];
  fill(main, broken, locked, top, rest, foot);
  return async (status) => {
    const latest = get("records", { limit: 5 }).catch(() => ({}));
    const lists = await Promise.all([get("links"), get("gaps"), latest]);
    redraw(broken, [status.active_alarms, status.alarms.length && status.uptime_ms], () => outages(status));
    redraw(locked, [status.locks, status.draining_parts], () => outOfService(status));
    fill(top, tiles(status));
    redraw(rest, [status.locks, status.scps, status.triggers, status.store, lists], () => details(status, ...lists));
    foot.textContent = `Version ${status.version}, up for ${span(status.uptime_ms)}.`;
  };
}
