// One ladder of SIP, the call model, INAP and ISUP, beside the decoded step that is chosen.

import { fill, h, redraw, span } from "./dom.js";

const LAYERS = { sip: "SIP", model: "Call model", inap: "INAP", isup: "ISUP" };
const LANES = { sip: "SIP peer", switch: "proxy and SSF", scp: "SCP", gateway: "SIP to ISUP", srf: "SRF", exchange: "exchange" };
// A longer silence is drawn as a break.
const PAUSE_US = 500000;

const layerOf = (step) => (step.kind in LAYERS ? step.kind : "model");
const seconds = (us) => (us / 1e6).toFixed(4);

export class Ladder {
  steps = [];
  hidden = new Set();
  chosen = null;
  drawing = h("div.drawing", { onkeydown: (event) => this.move(event) });
  pane = h("aside.card.pane", { "aria-live": "polite" });
  element = h("div.ladder", null,
    h("section.card", null, h("div.row.legend", null, this.legend()), h("div.sheet", null, this.drawing)), this.pane);

  legend() {
    const toggle = (layer) => () => {
      this.hidden.delete(layer) || this.hidden.add(layer);
      this.draw();
    };
    const box = ([layer, title]) => h(`label.${layer}`, null, h("input", { type: "checkbox", checked: "", onchange: toggle(layer) }), title);
    return [Object.entries(LAYERS).map(box), h("small", null, "Click a step to decode it; ↑ and ↓ move on.")];
  }

  update({ lanes, steps, dropped }) {
    Object.assign(this, { lanes, steps, dropped });
    this.draw();
    if (this.chosen === null) this.choose(Math.max(0, steps.findIndex((step) => step.kind === "inap")));
  }

  draw() {
    this.drawing.style.setProperty("--lanes", this.lanes.length);
    redraw(this.drawing, [this.steps.length, this.dropped, [...this.hidden]], () => [
      h("div.heads", null, this.lanes.map((lane) =>
        h(`div.head.${lane.kind}`, { title: lane.name }, h("b", null, lane.name), h("small", null, LANES[lane.kind])))),
      h("div.rungs", null, this.lanes.map((lane, i) => h(`i.life.${lane.kind}`, { "--at": i })), this.rungs()),
      this.dropped > 0 && h("p.empty", null, `${this.dropped} later steps were not kept.`),
    ]);
    this.mark();
  }

  rungs() {
    const shown = [...this.steps.entries()].filter(([, step]) => !this.hidden.has(layerOf(step)));
    const rungs = [];
    let lastUs = null;
    for (let at = 0; at < shown.length; at++) {
      const [index, step] = shown[at];
      const parts = [this.part(index)];
      // A detection point shares its rung with the point in call that it leads to.
      if (step.kind === "dp" && shown[at + 1]?.[1].kind === "pic") parts.push(this.part(shown[++at][0]));
      if (lastUs !== null && step.at_us - lastUs >= PAUSE_US) {
        rungs.push(h("div.pause", null, h("span", null, span((step.at_us - lastUs) / 1000))));
      }
      const isNew = lastUs === null || seconds(lastUs) !== seconds(step.at_us);
      rungs.push(h(`div.rung.${layerOf(step)}`, null, h("time", null, isNew && seconds(step.at_us)), parts));
      lastUs = step.at_us;
    }
    return rungs;
  }

  part(index) {
    const { kind, from, to, label, remark, tone } = this.steps[index];
    const shape = from === to ? kind : `arrow.${from < to ? "right" : "left"}.${kind}`;
    const asks = kind === "dp" && this.steps[index + 1]?.kind === "inap" && this.steps[index + 1].from === from;
    return h(`button.step.${shape}.${tone ?? ""}.${asks ? "asks" : ""}`, {
      "--at": Math.min(from, to), "--span": Math.abs(to - from), "data-step": index, "data-key": index,
      title: `${label} ${remark}`, onclick: () => this.choose(index),
    }, h("span", null, h("b", null, label), remark && " ", remark && h("small", null, remark)));
  }

  mark() {
    for (const button of this.drawing.querySelectorAll(".step")) {
      button.ariaPressed = Number(button.dataset.step) === this.chosen;
      button.tabIndex = -1;
    }
    // The ladder is one stop for Tab.
    const stop = this.drawing.querySelector('.step[aria-pressed="true"]') ?? this.drawing.querySelector(".step");
    if (stop) stop.tabIndex = 0;
  }

  move(event) {
    const by = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!by) return;
    event.preventDefault();
    const buttons = [...this.drawing.querySelectorAll(".step")];
    const next = buttons[buttons.indexOf(event.target) + by];
    next?.focus();
    next?.click();
  }

  choose(index) {
    this.chosen = index;
    this.mark();
    const step = this.steps[index];
    const way = step.from === step.to ? "" : `${this.lanes[step.from].name} → ${this.lanes[step.to].name}, `;
    fill(this.pane,
      h(`h2.${layerOf(step)}`, null, h("span.badge", null, step.kind.toUpperCase()), " ", step.label),
      h("p.dim", null, `${way}at ${seconds(step.at_us)} s`),
      h("pre.decoded", null, step.decoded.trimEnd().split(/\r?\n/).map(line)),
      step.hex && [h("h3", null, `${step.hex.length / 2} octets`), h("pre.hex", null, step.hex.replace(/../g, "$& "))]);
  }
}

// Sets a field's name apart from its value, and keeps its depth when it wraps.
function line(text) {
  const [, indent, name, value] = text.match(/^( *)([\w .()/-]+:(?= |$)|[a-z]=)?(.*)$/s);
  return h("div", { "--depth": indent.length }, h("span.dim", null, name), value || (name ? "" : " "));
}
