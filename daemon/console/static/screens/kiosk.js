// The kiosk: place a tablet, name the case, and read a plain answer.

import { get, post } from "../lib/api.js";
import { chooseInstrument, oneAtATime } from "../lib/bench.js";
import { fill, h, redraw, useStyle } from "../lib/dom.js";
import { field, valuesOf } from "../lib/forms.js";
import { readiness } from "../lib/guides.js";
import { icon } from "../lib/icons.js";
import { card, empty } from "../lib/parts.js";
import { caseList } from "./kiosk/answer.js";
import { stage } from "./kiosk/stage.js";

await useStyle("kiosk");

export default function (root, context) {
  const bench = chooseInstrument("kiosk", context);
  const offered = bench.triggered && context.may("measure");
  const shown = stage(context, offered);
  const product = h("div", { hidden: true });
  const go = h("button.primary.huge", icon("kiosk"), "Check the tablet");
  const hint = "A name or a number, for the report.";
  const name = field("sample_id", "Case", { optional: true, maxlength: 200, hint });
  const form = h("form", { onsubmit: check, oninput: () => shown.clear() }, name, product, go);
  const recent = h("div", empty("Loading…"));
  const against = h("p.against");
  const earlier = card("Earlier cases", recent);
  fill(
    root,
    h(".row", h("h1", "Kiosk"), against, bench.tabs),
    readiness(bench.name, context),
    h(offered ? ".desk" : ".desk.unattended", offered && card("New case", form), shown, earlier),
  );

  let [checking, obstacle, newest, method] = [false, null, null, null];
  let products = null; // until they are known, a check would carry no claim, and pass as any of them

  const allow = () => (go.disabled = checking || Boolean(obstacle) || !products);

  async function check(event) {
    event.preventDefault();
    if (go.disabled) return;
    const { sample_id: typed, expected } = valuesOf(form);
    const order = { instrument: bench.name, sample_id: typed?.trim() || null, expected };
    const lock = (on) => [...form.elements].forEach((each) => (each.disabled = checking = on));
    lock(true);
    shown.begin(order.sample_id);
    try {
      const { decisions } = await post("/api/measure", order);
      form.elements.sample_id.value = "";
      offerProducts(); // the next case must not inherit this one's claim
      await shown.answer(decisions[0].seq);
    } catch (error) {
      shown.fail(error.message);
    }
    lock(false);
    allow();
  }

  /** With a button, only this page's own answers are shown, and another person's takes them away. */
  const follow = oneAtATime(async () => {
    try {
      const { cases, reference } = await get("/api/cases", { instrument: bench.name }, context.signal);
      redraw(against, reference, (text) => text);
      redraw(recent, cases, (all) => (all.length ? caseList(all, context) : empty("None yet.")));
      const [before, seq] = [newest, cases[0]?.seq ?? 0];
      newest = seq;
      shown.supersede(seq);
      if (!offered && before !== null && seq > before && !obstacle) await shown.answer(seq);
    } catch (error) {
      if (!checking) shown.clear();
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

  async function learnProducts(hash) {
    [method, products] = [hash, null];
    const { materials } = await get("/api/materials", { instrument: bench.name }, context.signal);
    if (hash !== method) return;
    products = materials;
    offerProducts();
    allow();
  }

  bench.watch((instrument, why, status) => {
    obstacle = why;
    if (offered && method !== instrument.method_hash) {
      learnProducts(instrument.method_hash).catch(() => (method = null));
    }
    allow();
    shown.attend(instrument.scan, obstacle, status.time_utc);
    follow();
  });
}
