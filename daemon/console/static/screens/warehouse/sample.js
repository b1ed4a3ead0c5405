// The present sample: its barcode, its labels, and the button that measures it.

import { get, post } from "../../lib/api.js";
import { button, notice } from "../../lib/components.js";
import { h, redraw } from "../../lib/dom.js";
import { healthOf } from "../../lib/health.js";
import { icon } from "../../lib/icons.js";
import { askForLabels, chooseMatch, askAboutUnknownCode } from "./labelling.js";
import { listenForScans } from "./scanner.js";

/** The sample's card: its `element`, `draw()`, `clear()`, and `pick(labels)`. */
export function sampleCard(warehouse) {
  const { context, name, result, delivery } = warehouse;
  let labels = {}; // material, lot, container, sample_id, and the seq of their delivery
  let used = false; // they have had their scans, and the next drum must not inherit them
  let notPassed = []; // the scans under these labels that did not pass
  let pendingDelivery = null; // a delivery that was just named, whose container may be the next code
  let measuring = false;
  let sampleCount = 0; // counts samples, so that a late answer is not taken for the present one

  const box = h("input", {
    "aria-label": "Barcode",
    placeholder: "Scan a barcode",
    inputmode: "none",
    autocomplete: "off",
    spellcheck: "false",
  });
  const submit = listenForScans({ box, signal: context.signal, onBegin: beginSample, onScan: scan });
  const enter = button(".quiet", "Look up", submit);
  const shown = h(".labels");
  const measureButton = button(".primary.huge", "", () => measure(labels));
  const again = button(".again", "Measure again", () => measure(labels));
  const byHand = button("", "Type the label", () => completeLabels(used ? {} : labels, true));
  const identify = button("", "What is this?", () => measure({}, true));
  const element = h(
    "section.card.sample",
    h(".scan-box", icon("barcode"), box, enter),
    shown,
    measureButton,
    h(".row.others", byHand, identify, again),
  );

  const verifies = () => warehouse.materials?.length !== 0;
  const isComplete = () => (labels.material || !verifies()) && (!labels.delivery || labels.container);

  function draw() {
    const ready =
      context.may("measure") && warehouse.materials && !measuring && !healthOf(warehouse.instrument()).blocks;
    measureButton.disabled = !ready || !isComplete() || box.value !== "" || (used && verifies());
    again.disabled = identify.disabled = !ready;
    byHand.disabled = !warehouse.materials || !context.may("measure");
    again.hidden = !used || !verifies();
    identify.hidden = !verifies();
    enter.hidden = !box.value;
    redraw(measureButton, measuring, () => [icon("measure"), measuring ? "Measuring…" : "Measure"]);
    redraw(shown, [labels, verifies()], drawLabels);
    shown.classList.toggle("used", used);
    delivery.mark(used ? {} : labels);
  }

  /** Start on the next sample, and drop everything about the last one. */
  function beginSample() {
    [labels, used, notPassed] = [{}, false, []];
    sampleCount++;
    result.clear();
    draw();
  }

  function useLabels(given) {
    box.value = "";
    beginSample();
    labels = given;
    pendingDelivery = labels.container ? null : labels.delivery;
    if (labels.delivery || labels.material) delivery.show(labels.delivery);
    if (isComplete()) result.prompt("Ready", "Put the sample in place, and press Measure.", "measure");
    else if (labels.delivery)
      result.prompt("Which container?", "Scan it, or touch it in the delivery.", "warehouse");
    draw();
    box.focus({ preventScroll: true });
  }

  async function scan(code) {
    beginSample();
    const started = sampleCount;
    result.prompt("Reading the label…");
    try {
      const found = await get("/api/barcode", { code, instrument: name, delivery: pendingDelivery }, context.signal);
      if (started !== sampleCount) return;
      result.clear();
      let [match] = found.matches;
      if (found.question) match = await chooseMatch(found, scan);
      else if (!match)
        match = verifies() ? await askAboutUnknownCode(found.code, scan) : { sample_id: found.code };
      if (match && started === sampleCount) await completeLabels(match);
    } catch (error) {
      if (started === sampleCount) result.showError(error.message);
    }
  }

  async function completeLabels(given, edit = false) {
    if (!edit && (given.material || !verifies())) return useLabels(given);
    beginSample();
    const typed = await askForLabels(warehouse, given, scan);
    if (typed) useLabels(typed);
  }

  async function measure(given, unclaimed = false) {
    if (measuring) return;
    const { material: expected, lot, container, sample_id } = used && !verifies() ? {} : given;
    if (unclaimed || (used && !verifies())) useLabels({});
    const started = ++sampleCount;
    [measuring, used] = [true, false];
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
      if (started !== sampleCount) return warehouse.feed.warnOf(decisions); // the next label was scanned meanwhile
      const wantsMore = await result.show(decisions, { unclaimed, notPassed });
      if (started !== sampleCount) return;
      used = !unclaimed && !wantsMore;
      notPassed = [
        ...notPassed,
        ...decisions.filter((row) => ["fail", "review"].includes(row.verdict)).map((row) => row.seq),
      ];
    } catch (error) {
      if (started === sampleCount) result.showError(error.message);
    } finally {
      measuring = false;
      draw();
    }
  }

  context.watch(draw);
  queueMicrotask(() => box.focus({ preventScroll: true }));
  const clear = () => {
    pendingDelivery = null;
    beginSample();
  };
  /** Choose a container or a delivery by touch. A container completes a scanned label that lacked one. */
  const pick = (chosen) =>
    useLabels(
      !used && !labels.container && labels.delivery === chosen.delivery ? { ...labels, ...chosen } : chosen,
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
