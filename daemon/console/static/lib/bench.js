// For a screen that works one of its instruments at a time.

import { address } from "./api.js";
import { h, redraw, useStyle } from "./dom.js";
import { healthOf } from "./health.js";
import { icon } from "./icons.js";
import { SHAPES } from "./parts.js";

await useStyle("bench");

/** The `name` that the address chose, `watch` for its part of the status, and `tabs` to the others. */
export function chooseInstrument(screen, context) {
  const all = (status) => status.instruments.filter((each) => each.screen === screen);
  const names = all(context.status()).map((each) => each.name);
  const name = names.includes(context.query.instrument) ? context.query.instrument : names[0];
  const own = (status) => all(status).find((each) => each.name === name);
  const tabs = h(".bench-tabs", { role: "group", "aria-label": "Instrument", hidden: names.length < 2 });
  const tab = ([each, tone]) =>
    h(
      `a.${tone}`,
      { href: address(`#/${screen}`, { instrument: each }), "aria-current": each === name && "true" },
      icon(SHAPES[tone]),
      each,
    );
  context.watch((status) =>
    redraw(tabs, all(status).map((each) => [each.name, healthOf(each).tone]), (list) => list.map(tab)),
  );
  const { mode, takes_orders: takesOrders } = own(context.status());
  return {
    name,
    tabs,
    triggered: takesOrders && mode === "triggered",
    /** The listener also hears, in a word, why no verdict can stand now; or null. */
    watch(listener) {
      let { pid } = own(context.status());
      context.watch((status) => {
        const instrument = own(status);
        const { blocks, word } = healthOf(instrument);
        const restarted = instrument.pid !== pid && "Restarted"; // perhaps between two looks
        pid = instrument.pid;
        listener(instrument, (status.record_error && "No record") || (blocks && word) || restarted || null, status);
      });
    },
  };
}

/** `work` as a function that does nothing while an earlier call is still under way. */
export function oneAtATime(work) {
  let busy = false;
  return async () => {
    if (busy) return;
    busy = true;
    try {
      await work();
    } finally {
      busy = false;
    }
  };
}
