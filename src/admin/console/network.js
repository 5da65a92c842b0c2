// Peers and next hops, subscribers, and the cluster's nodes.

import { get, order, send } from "./api.js";
import { badge, card, count, empty, fill, h, redraw, span, table, time } from "./dom.js";
import { filters, link } from "./filters.js";
import { lockBadge, lockButton } from "./locks.js";

const MOST = 200;
const TONES = { up: "good", down: "bad", failing: "bad", silent: "bad", draining: "warn", unknown: "warn" };

const state = (it) => it.state && badge(it.state, TONES[it.state] ?? "plain");
const cut = (rows) => rows.length === MOST && empty(`These are the first ${MOST}; search for others.`);
const figure = (number) => number != null && count(number);

function load(calls, limit) {
  if (limit == null) return count(calls);
  return calls >= limit ? badge(`${count(calls)} of ${count(limit)}: full`, "warn") : `${count(calls)} of ${count(limit)}`;
}

export function peers(main, query) {
  const page = h("div");
  fill(main, filters("peers", query, [["search", "Name or address"]]), page);
  return async (status) => {
    const answer = await get("peers", { ...query, limit: MOST });
    const none = (what) => (query.search ? `No ${what} matches.` : `No ${what} is configured.`);
    redraw(page, [answer, status.locks], () => [
      card("Peers", table([
        ["Name", (it) => h("a", { href: link("summary", { peer: it.name }) }, it.name)],
        ["State", (it) => lockBadge(status, "peer", it.name) || state(it) || h("span.dim", null, "no route leads to it")],
        ["Addresses", (it) => it.addresses.join(", "), "mono.wrap.wide"],
        ["Calls from it", (it) => load(it.calls_in, it.limit_in), "right"],
        ["Calls to it", (it) => load(it.calls_out, it.limit_out), "right"],
        ["Attempts from it", (it) => count(it.attempts_in), "right"],
        ["Attempts to it", (it) => count(it.attempts_out), "right"],
        ["", (it) => h("a", { href: link("calls", { peer: it.name, result: "failed" }) }, "Failed calls"), "right"],
        ["", (it) => lockButton(status, "peer", it.name), "right"],
      ], answer.peers, none("peer")), cut(answer.peers)),
      card("Next hops", table([
        ["Target", (it) => it.name, "mono.wide"],
        ["State", state],
        ["Peer", (it) => it.peer],
        ["Calls", (it) => count(it.calls), "right"],
        ["Attempts", (it) => count(it.attempts), "right"],
      ], answer.next_hops, none("next hop")), cut(answer.next_hops),
      answer.next_hops.some((it) => it.state === "unprobed") && empty("Give a route a probe_interval to learn of a dead hop before a call does.")),
    ]);
  };
}

export function subscribers(main, query) {
  const [locked, phones] = [h("div"), h("div")];
  fill(main, filters("subscribers", query, [["number", "Number or username"]]), locked, phones);
  const clear = (it) => order("Clear", () => send("POST", "lockouts/clear", { who: it.subscriber ?? it.address }),
    () => `This ends the lockout of ${it.subscriber ?? `everyone at ${it.address}`}. Whoever was guessing may try again.`);
  return async () => {
    const { registrations } = await get("registrations", { ...query, limit: MOST });
    const lockouts = (await get("lockouts", query.number ? { who: query.number } : {})).lockouts.slice(0, MOST);
    redraw(locked, lockouts, () => card("Locked out for wrong passwords", table([
      ["Subscriber", (it) => it.subscriber ?? "everyone at the address", "mono"],
      ["Address", (it) => it.address, "mono"],
      ["Wrong passwords", (it) => count(it.wrong_passwords)],
      ["Until (UTC)", (it) => time(it.until)],
      ["", clear, "right"],
    ], lockouts, query.number ? "This subscriber is not locked out." : "Nobody is locked out."), cut(lockouts)));
    redraw(phones, registrations, () => card("Registered phones", table([
      ["Subscriber", (it) => h("a", { href: link("calls", { search: it.subscriber }) }, it.subscriber), "mono"],
      ["Expires (UTC)", (it) => time(it.expires)],
      ["Contact", (it) => it.contact, "mono.wrap.wide"],
      ["From", (it) => it.source, "mono.wide"],
    ], registrations, query.number ? "This subscriber has no registered phone." : "No phone is registered."), cut(registrations)));
  };
}

export function nodes(main) {
  const page = h("div");
  fill(main, page);
  // Redis gives the address, so it is a link only if it is a web address.
  const isReachable = (it) => !it.is_this && /^https?:\/\//.test(it.admin) && !/\/\/(0\.0\.0\.0|\[::\]):/.test(it.admin);
  return async () => {
    const answer = await get("nodes");
    redraw(page, answer, () => card(answer.cluster ? `The nodes of ${answer.cluster}` : "Nodes", table([
      ["Node", (it) => [isReachable(it) ? h("a", { href: it.admin }, it.name) : it.name, " ", it.is_this && h("small", null, "this one")]],
      ["State", state],
      ["Calls", (it) => figure(it.calls), "right"],
      ["Answered", (it) => figure(it.connected_calls), "right"],
      ["Attempts", (it) => figure(it.attempted), "right"],
      ["Up for", (it) => it.uptime_ms != null && span(it.uptime_ms), "right"],
      ["Last heard (UTC)", (it) => time(it.last_heard)],
      ["Version", (it) => it.version],
      ["Alarms", (it) => it.alarms.map((text) => h("div.fault", null, text)), "wrap.wide"],
    ], answer.nodes), !answer.cluster && empty("This node is in no cluster.")));
  };
}
