// The rules that choose the calls to trace.

import { get, mayOperate, order, send } from "./api.js";
import { card, count, fill, h } from "./dom.js";

const list = (input) => input.value.split(",").map((item) => item.trim()).filter(Boolean);

export function tracing(main) {
  const numbers = h("input", { name: "numbers", placeholder: "+1630, +18005550112" });
  const peers = h("input", { name: "peers", placeholder: "sbc, pstn" });
  const percent = h("input", { name: "percent", type: "number", min: 0, max: 100, step: "any" });
  for (const input of [numbers, peers, percent]) input.disabled = !mayOperate();
  const state = h("p.dim");
  let rules;
  const show = (current) => {
    rules = current;
    [numbers.value, peers.value] = [rules.numbers.join(", "), rules.peers.join(", ")];
    percent.value = Number((rules.sample * 100).toPrecision(6));
  };
  const set = async (wanted) => show(await send("PUT", "trace", wanted));
  const apply = order("Apply", () => set({ numbers: list(numbers), peers: list(peers), sample: percent.value / 100 }));
  for (const input of [numbers, peers, percent]) input.addEventListener("keydown", ({ key }) => key === "Enter" && apply.click());
  fill(main, card("Tracing",
    h("p", null, "A new call gets a ladder and a pcap if it meets any of these."),
    h("div.fields", null,
      h("label", null, "Calling or called numbers that start with", numbers),
      h("label", null, "Calls from these peers or trunks", peers),
      h("label", null, "Per cent of all calls", percent)),
    h("div.row", null, apply, order("Turn off", () => set({}))), state));
  return async ({ traces }) => {
    const current = await get("trace");
    if (JSON.stringify(current) !== JSON.stringify(rules)) show(current);
    const isOn = rules.numbers.length || rules.peers.length || rules.sample;
    state.textContent = `Tracing is ${isOn ? "on" : "off"}. Traced calls in memory: ${count(traces.calls)}, in ${(traces.bytes / 1e6).toFixed(1)} MB. Failed calls that are kept unasked: ${count(traces.failed_calls)}.`;
  };
}
