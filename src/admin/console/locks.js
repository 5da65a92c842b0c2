// Taking an SCP, a link, a peer or a trunk out of service, and back.

import { order, send } from "./api.js";
import { badge, card, count, table, time } from "./dom.js";

const EFFECTS = {
  scp: "It gets no new query. A trigger with no other SCP then refuses its calls or lets them pass, as its on_failure says.",
  link: "A point that no other link leads to then gets no new query or call.",
  peer: "Its new calls are refused, and calls to it take other targets, or fail.",
  trunk: "Its circuits are blocked, and calls to it take other targets, or fail.",
};

const named = ({ kind, name }) => `${kind === "scp" ? "SCP" : kind} ${name}`;
const isLocked = ({ locks }, kind, name) => locks.some((it) => it.kind === kind && it.name === name);
const unlock = ({ kind, name }) => order("Unlock", () => send("POST", "unlock", { kind, name }));

export const lockBadge = (status, kind, name) => isLocked(status, kind, name) && badge("locked", "warn");

export function lockButton(status, kind, name) {
  if (isLocked(status, kind, name)) return unlock({ kind, name });
  return order("Lock", () => send("POST", "lock", { kind, name }),
    () => `This takes the ${named({ kind, name })} out of service. ${EFFECTS[kind]} Calls in progress go on.`);
}

// A lock that is forgotten is an outage, so all are on the overview.
export function outOfService({ locks, draining_parts }) {
  const parts = [...locks, ...draining_parts];
  return parts.length > 0 && card("Out of service", table([
    ["What", named],
    ["Why", (it) => (it.since ? `locked at ${time(it.since)} UTC` : "removed by a reload"), "wide"],
    ["State", (it) => badge(it.drained ? "drained" : `draining: ${count(it.calls)} left`, it.drained ? "plain" : "warn")],
    ["", (it) => it.since && unlock(it), "right"],
  ], parts));
}
