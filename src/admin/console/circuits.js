// A map of every trunk's circuits.

import { get, mayOperate, order, send } from "./api.js";
import { badge, callLink, card, count, empty, fill, h, redraw } from "./dom.js";
import { filters } from "./filters.js";
import { lockBadge, lockButton } from "./locks.js";

const KEY = { idle: "idle", incoming: "incoming call", outgoing: "outgoing call", blocked: "blocked", other: "releasing, resetting, in test or unequipped" };
const BLOCKS = ["locally_blocked", "remotely_blocked", "locally_hardware_blocked", "remotely_hardware_blocked"];

const blocks = (circuit) => BLOCKS.filter((flag) => circuit[flag]).map((flag) => flag.replaceAll("_", " "));
const describe = (circuit) => [`CIC ${circuit.cic}: ${circuit.state}`, ...blocks(circuit)].join(", ");

function look(circuit) {
  const state = circuit.state in KEY ? circuit.state : "other";
  return `cell ${state} ${blocks(circuit).length ? "blocked" : ""}`;
}

// Those that `text` names, as 1-15,17; or all. The switch refuses a text that is wrong.
function named(circuits, text) {
  const ranges = text.split(",").map((part) => part.split("-").map(Number));
  return text ? circuits.filter(({ cic }) => ranges.some(([first, last = first]) => first <= cic && cic <= last)) : circuits;
}

const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

// Its elements are made once and then changed in place, so that typing and focus are not disturbed.
function trunkCard({ name, circuits }) {
  const input = h("input", { placeholder: "CICs, as 1-15,17; empty for all", "aria-label": `Circuits of ${name}` });
  const [state, lock, note] = [h("span"), h("span"), h("p.dim")];
  let chosen;
  const choose = (index) => () => {
    cells.forEach((cell, at) => (cell.tabIndex = at === index ? 0 : -1));
    chosen = index;
    input.value = circuits[index].cic;
    explain();
  };
  const explain = () => {
    const circuit = circuits[chosen];
    redraw(note, circuit, () => circuit && [describe(circuit), " ", circuit.call_id && h("a", { href: callLink(circuit.call_id) }, "Open its call")]);
  };
  const cells = circuits.map(({ cic }, index) => h("button", { onclick: choose(index), tabindex: index ? -1 : 0 }, cic));
  // The map is one stop for Tab, and the arrows move within it.
  const onkeydown = (event) => {
    const across = cells.filter((cell) => cell.offsetTop === cells[0].offsetTop).length;
    const next = cells[cells.indexOf(event.target) + { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -across, ArrowDown: across }[event.key]];
    if (!next) return;
    event.preventDefault();
    next.focus();
    next.click();
  };
  const button = (title, ask) => order(title,
    () => send("POST", `circuits/${encodeURIComponent(name)}/${title.toLowerCase()}`, { circuits: input.value.trim() || null }),
    async () => {
      const all = (await get("circuits", { trunk: name })).trunks[0].circuits;
      const some = named(all, input.value.trim());
      const which = `${some.length === all.length ? "all " : ""}${plural(some.length, "circuit")} of ${name}`;
      return ask?.(which, plural(some.filter((it) => it.call_id).length, "call"), some.length > 1);
    });
  const orders = [
    button("Block", (which, calls, areMany) => areMany && `This keeps new calls off ${which}. It ends none of the ${calls} in progress.`),
    button("Unblock"),
    button("Reset", (which, calls) => `This resets ${which}, and ends ${calls} in progress.`),
  ];
  const element = card([name, " ", state], h("div.map", { onkeydown }, cells), note, mayOperate() && h("div.row", null, input, orders, lock));
  const update = (trunk, status) => {
    circuits = trunk.circuits;
    circuits.forEach((circuit, index) => Object.assign(cells[index], { className: look(circuit), title: describe(circuit), ariaLabel: describe(circuit) }));
    const busy = circuits.filter((circuit) => circuit.call_id).length;
    fill(state, trunk.reachable ? badge("reachable", "good") : badge("unreachable", "bad"), " ", lockBadge(status, "trunk", name),
      h("small", null, ` point code ${trunk.point_code}, ${count(busy)} of ${count(circuits.length)} in use`));
    redraw(lock, status.locks, () => lockButton(status, "trunk", name));
    explain();
  };
  return { element, update };
}

export function circuits(main, query) {
  const page = h("div");
  const key = Object.entries(KEY).map(([state, text]) => h("span.pair", null, h(`i.cell.${state}`), " ", text));
  let cards = [];
  fill(main, filters("circuits", query, [["trunk", "Trunk"]]), page);
  return async (status) => {
    const { trunks } = await get("circuits", query);
    redraw(page, trunks.map((trunk) => [trunk.name, trunk.circuits.map((it) => it.cic)]), () => {
      cards = trunks.map(trunkCard);
      return trunks.length ? [cards.map((it) => it.element), h("p", null, key)] : card("Circuits", empty("No trunk is configured."));
    });
    trunks.forEach((trunk, index) => cards[index].update(trunk, status));
  };
}
