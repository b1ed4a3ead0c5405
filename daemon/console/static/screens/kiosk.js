// The kiosk: place a tablet, name the case, and read a plain answer.

import { get, post } from "../lib/api.js";
import { card, empty } from "../lib/components.js";
import { fill, h, redraw, useStyle } from "../lib/dom.js";
import { field, valuesOf } from "../lib/forms.js";
import { icon } from "../lib/icons.js";
import { chooseInstrument } from "../lib/instrument.js";
import { readiness } from "../lib/readiness.js";
import { oneAtATime } from "../lib/updates.js";
import { caseList } from "./kiosk/answer.js";
import { answerDisplay } from "./kiosk/display.js";

await useStyle("kiosk");

/** Draw the Kiosk screen. */
export default function (root, context) {
  const chosen = chooseInstrument("kiosk", context);
  const canMeasure = chosen.triggered && context.may("measure");
  const display = answerDisplay(context, canMeasure);
  const product = h("div", { hidden: true });
  const checkButton = h("button.primary.huge", icon("kiosk"), "Check the tablet");
  const hint = "A name or a number, for the report.";
  const name = field("sample_id", "Case", { optional: true, maxlength: 200, hint });
  const form = h("form", { onsubmit: check, oninput: () => display.clear() }, name, product, checkButton);
  const recent = h("div", empty("Loading…"));
  const referenceName = h("p.reference-name");
  const earlier = card("Earlier cases", recent);
  fill(
    root,
    h(".row", h("h1", "Kiosk"), referenceName, chosen.tabs),
    readiness(chosen.name, context),
    h(`.kiosk-layout${canMeasure ? "" : ".without-form"}`, canMeasure && card("New case", form), display, earlier),
  );

  let [checking, blocker, newest, method] = [false, null, null, null];
  let products = null; // until they are known, a check would carry no claim, and pass as any of them

  const updateButton = () => (checkButton.disabled = checking || Boolean(blocker) || !products);

  async function check(event) {
    event.preventDefault();
    if (checkButton.disabled) return;
    const { sample_id: typed, expected } = valuesOf(form);
    const request = { instrument: chosen.name, sample_id: typed?.trim() || null, expected };
    const lock = (on) => [...form.elements].forEach((each) => (each.disabled = checking = on));
    lock(true);
    display.begin(request.sample_id);
    try {
      const { decisions } = await post("/api/measure", request);
      form.elements.sample_id.value = "";
      offerProducts(); // the next case must not inherit this one's claim
      await display.answer(decisions[0].seq);
    } catch (error) {
      display.fail(error.message);
    }
    lock(false);
    updateButton();
  }

  /** Reload the earlier cases. A page with a form shows only its own answers, and another person's clears them. */
  const refreshCases = oneAtATime(async () => {
    try {
      const { cases, reference } = await get("/api/cases", { instrument: chosen.name }, context.signal);
      redraw(referenceName, reference, (text) => text);
      redraw(recent, cases, (all) => (all.length ? caseList(all, context) : empty("None yet.")));
      const [before, seq] = [newest, cases[0]?.seq ?? 0];
      newest = seq;
      display.clearIfOlderThan(seq);
      if (!canMeasure && before !== null && seq > before && !blocker) await display.answer(seq);
    } catch (error) {
      if (!checking) display.clear();
      redraw(recent, error.message, empty);
      if (error.status === undefined) throw error;
    }
  });

  function offerProducts() {
    const names = products ?? [];
    const choice = field("expected", "Sold as", { choices: Object.fromEntries(names.map((each) => [each, each])) });
    if (names.length > 1) choice.querySelector("select").selectedIndex = -1; // it must be chosen
    fill(product, names.length > 0 && choice).hidden = !names.length;
  }

  async function loadProducts(hash) {
    [method, products] = [hash, null];
    const { materials } = await get("/api/materials", { instrument: chosen.name }, context.signal);
    if (hash !== method) return;
    products = materials;
    offerProducts();
    updateButton();
  }

  chosen.watch((instrument, reason, status) => {
    blocker = reason;
    if (canMeasure && method !== instrument.method_hash) {
      loadProducts(instrument.method_hash).catch(() => (method = null));
    }
    updateButton();
    display.update(instrument.scan, blocker, status.time_utc);
    refreshCases();
  });
}
