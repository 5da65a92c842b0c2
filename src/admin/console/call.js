// One call: what its record says, and its ladder.

import { action, download, get, order, send } from "./api.js";
import { card, clock, fill, h, outcome, redraw, span, table, time } from "./dom.js";
import { Ladder } from "./ladder.js";

function summary(call) {
  const fact = (title, value) => value && h("div", null, h("dt", null, title), h("dd", null, value));
  const circuit = (trunk, cic) => trunk && `${trunk}, CIC ${cic}`;
  const numbers = [call.calling ?? call.source, call.dialled, call.called].filter((it, i, all) => it && (i < 2 || it !== all[i - 1]));
  return [
    h("h1", null, numbers.flatMap((number, i) => [i > 0 && h("span.dim", null, " → "), number]), " ", outcome(call)),
    call.reason && h(`p.notice.${call.answered ? "plain" : "bad"}`, null, call.reason),
    h("dl", null,
      fact("Started (UTC)", time(call.started)),
      fact("Talk time", call.ended && call.answered && span(call.duration_ms)),
      fact("Released by", call.ended && `${call.released_by}, cause ${call.cause}`),
      call.queries.map((it) => fact(`${it.trigger} at ${it.scp}`, `${it.result} in ${span(it.delay_us / 1000)}`)),
      fact("Customer", call.customer),
      fact("Presented as", call.presented),
      fact("Diverted from", call.diverted_from),
      fact("Routing number", call.routing_number),
      fact("From", circuit(call.trunk_in, call.cic_in) ?? call.source),
      fact("To", circuit(call.trunk_out, call.cic_out) ?? call.destination),
      fact("Charging", call.charging.join(" ")),
      fact("Call-ID", call.call_id)),
    call.legs.length > 0 && [h("h3", null, "Legs"), table(LEGS, call.legs)],
  ];
}

const LEGS = [
  ["Leg", (it) => it.leg],
  ["Party", (it) => it.number, "mono"],
  ["Reached by", (it) => (it.trunk ? `${it.trunk}, CIC ${it.cic}` : it.destination), "mono.wide"],
  ["Started (UTC)", (it) => time(it.started)],
  ["Outcome", (it) => outcome({ ...it, state: it.answered ? "talking" : "calling", result: it.answered ? "answered" : "failed" })],
  ["Talk time", (it) => it.ended && it.answered && span(it.duration_ms), "right"],
  ["Released by", (it) => it.ended && `${it.released_by}, cause ${it.cause}`],
];

const ending = (call) => [
  `This ends the call from ${call.calling ?? call.source} to ${call.called ?? call.dialled},`,
  call.answered ? `which was answered ${span(clock.since(call.answered))} ago. ${call.legs.length ? "All its legs" : "Both parties"} are cut off.` : "which is not answered yet.",
].join(" ");

function untraced(call) {
  const number = call?.calling ?? call?.called;
  const trace = async () => {
    const rules = await get("trace");
    await send("PUT", "trace", { ...rules, numbers: [...new Set([...rules.numbers, number])] });
    location.hash = "#/tracing";
  };
  const why = "Only failed calls and traced calls have one. It lasts until newer ones need its room, or the switch restarts.";
  return card("No ladder", h("p", null, why), number && order(`Trace the next calls of ${number}`, trace));
}

export function call(main, { call_id = "", id }) {
  const [head, body, ladder] = [h("section.card.summary"), h("div"), new Ladder()];
  const isIt = (it) => it.call_id === call_id && (!id || it.id === id);
  let found;
  let wasLive = false;
  fill(main, head, body);
  return async () => {
    if (!found?.ended) {
      const query = { search: call_id };
      found = (await get("calls", query)).calls.find(isIt) ?? (await get("records", query)).records.find(isIt);
    }
    wasLive ||= Boolean(found);
    const trace = await get("trace/ladder", { call_id }).catch((error) => {
      if (error.status !== 404) throw error;
    });
    if (trace) ladder.update(trace);
    const isDrawn = ladder.steps.length > 0;
    redraw(head, [found, isDrawn], () => [
      h("div.row", null,
        isDrawn && action("Download pcap", () => download("trace/pcap", { call_id }, "call.pcap")),
        found && !found.ended && order("Release", () => send("POST", `calls/${found.id}/release`), () => ending(found))),
      found ? summary(found) : [h("h1", null, call_id), h("p.empty", null, wasLive ? "The call has ended, and its record is not written yet." : "No call or record has this Call-ID.")],
    ]);
    redraw(body, isDrawn, () => (isDrawn ? ladder.element : untraced(found)));
  };
}
