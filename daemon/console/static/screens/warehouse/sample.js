// The sample in hand: its barcode, its labels, and the button that measures it.

import { get, post } from "../../lib/api.js";
import { h, redraw } from "../../lib/dom.js";
import { healthOf } from "../../lib/health.js";
import { icon } from "../../lib/icons.js";
import { button, notice } from "../../lib/parts.js";
import { askForLabels, chooseMatch, placeUnknownCode } from "./labelling.js";
import { listenForScans } from "./wedge.js";

export function sampleCard(desk) {
  const { context, name, result, delivery } = desk;
  let labels = {}; // material, lot, container, sample_id, and the seq of their delivery
  let spent = false; // they have had their scans, and the next drum must not inherit them
  let doubts = []; // the scans under these labels that did not pass
  let waiting = null; // a delivery that was just named, whose container may be the next code
  let measuring = false;
  let turn = 0; // counts samples, so that a late answer is not taken for the present one

  const box = h("input", {
    "aria-label": "Barcode",
    placeholder: "Scan a barcode",
    inputmode: "none",
    autocomplete: "off",
    spellcheck: "false",
  });
  const submit = listenForScans({ box, signal: context.signal, onBegin: begin, onScan: scan });
  const enter = button(".quiet", "Look up", submit);
  const shown = h(".labels");
  const go = button(".primary.huge", "", () => measure(labels));
  const again = button(".again", "Measure again", () => measure(labels));
  const byHand = button("", "Type the label", () => complete(spent ? {} : labels, true));
  const identify = button("", "What is this?", () => measure({}, true));
  const element = h(
    "section.card.sample",
    h(".scan-box", icon("barcode"), box, enter),
    shown,
    go,
    h(".row.others", byHand, identify, again),
  );

  const verifies = () => desk.materials?.length !== 0;
  const whole = () => (labels.material || !verifies()) && (!labels.delivery || labels.container);

  function draw() {
    const able =
      context.may("measure") && desk.materials && !measuring && !healthOf(desk.instrument()).blocks;
    go.disabled = !able || !whole() || box.value !== "" || (spent && verifies());
    again.disabled = identify.disabled = !able;
    byHand.disabled = !desk.materials || !context.may("measure");
    again.hidden = !spent || !verifies();
    identify.hidden = !verifies();
    enter.hidden = !box.value;
    redraw(go, measuring, () => [icon("measure"), measuring ? "Measuring…" : "Measure"]);
    redraw(shown, [labels, verifies()], drawLabels);
    shown.classList.toggle("spent", spent);
    delivery.mark(spent ? {} : labels);
  }

  /** The next sample has begun, so all that is of the last one goes. */
  function begin() {
    [labels, spent, doubts] = [{}, false, []];
    turn++;
    result.clear();
    draw();
  }

  function take(given) {
    box.value = "";
    begin();
    labels = given;
    waiting = labels.container ? null : labels.delivery;
    if (labels.delivery || labels.material) delivery.show(labels.delivery);
    if (whole()) result.prompt("Ready", "Put the sample in place, and press Measure.", "measure");
    else if (labels.delivery)
      result.prompt("Which container?", "Scan it, or touch it in the delivery.", "warehouse");
    draw();
    box.focus({ preventScroll: true });
  }

  async function scan(code) {
    begin();
    const own = turn;
    result.prompt("Reading the label…");
    try {
      const found = await get("/api/barcode", { code, instrument: name, delivery: waiting }, context.signal);
      if (own !== turn) return;
      result.clear();
      let [match] = found.matches;
      if (found.question) match = await chooseMatch(found, scan);
      else if (!match)
        match = verifies() ? await placeUnknownCode(found.code, scan) : { sample_id: found.code };
      if (match && own === turn) await complete(match);
    } catch (error) {
      if (own === turn) result.trouble(error.message);
    }
  }

  async function complete(given, edit = false) {
    if (!edit && (given.material || !verifies())) return take(given);
    begin();
    const typed = await askForLabels(desk, given, scan);
    if (typed) take(typed);
  }

  async function measure(given, unclaimed = false) {
    if (measuring) return;
    const { material: expected, lot, container, sample_id } = spent && !verifies() ? {} : given;
    if (unclaimed || (spent && !verifies())) take({});
    const own = ++turn;
    [measuring, spent] = [true, false];
    result.prompt("Measuring…", "Keep the sample still.", "measure");
    draw();
    box.focus({ preventScroll: true });
    try {
      const { decisions } = await post("/api/measure", {
        instrument: name,
        expected,
        lot,
        container,
        sample_id,
      });
      if (own !== turn) return desk.feed.warnOf(decisions); // the next label was scanned meanwhile
      const wantsMore = await result.show(decisions, { unclaimed, doubts });
      if (own !== turn) return;
      spent = !unclaimed && !wantsMore;
      doubts = [
        ...doubts,
        ...decisions.filter((row) => ["fail", "review"].includes(row.verdict)).map((row) => row.seq),
      ];
    } catch (error) {
      if (own === turn) result.trouble(error.message);
    } finally {
      measuring = false;
      draw();
    }
  }

  context.watch(draw);
  queueMicrotask(() => box.focus({ preventScroll: true }));
  const clear = () => {
    waiting = null;
    begin();
  };
  /** A container that is touched completes a scan that lacked one, and keeps its code. */
  const pick = (chosen) =>
    take(
      !spent && !labels.container && labels.delivery === chosen.delivery ? { ...labels, ...chosen } : chosen,
    );
  return { element, draw, clear, pick };
}

function drawLabels([{ material, lot, container, sample_id: id, delivery, expires, expired }, verifies]) {
  const item = (label, value, classes = "") =>
    h(`div${classes}`, h("span.muted", label), h(value ? "strong" : "strong.blank", value || "–"));
  return [
    verifies ? item("Material", material, ".wide") : item("Sample", id, ".wide"),
    item("Lot", lot),
    item("Container", container),
    verifies && id && h("code.wide.muted", id),
    expired && h(".wide", notice("warn", `The label's expiry date, ${expires}, has passed.`)),
    verifies &&
      material &&
      !delivery &&
      h("small.wide.muted", "This is in no delivery, so one scan decides."),
  ];
}
