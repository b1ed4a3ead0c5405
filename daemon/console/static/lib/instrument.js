// Finding an instrument in the status, and choosing among those that share a screen.

import { address } from "./api.js";
import { SHAPES } from "./components.js";
import { h, redraw, useStyle } from "./dom.js";
import { healthOf } from "./health.js";
import { icon } from "./icons.js";

await useStyle("instrument-tabs");

/** The status of the instrument of this name. */
export const instrumentIn = (status, name) => status.instruments.find((each) => each.name === name);

/**
 * The instrument that the address chooses for a screen.
 * It has a `name`, `tabs` that lead to the others, whether it is `triggered`, and `watch` for its status.
 */
export function chooseInstrument(screen, context) {
  const all = (status) => status.instruments.filter((each) => each.screen === screen);
  const names = all(context.status()).map((each) => each.name);
  const name = names.includes(context.query.instrument) ? context.query.instrument : names[0];
  const own = (status) => all(status).find((each) => each.name === name);
  const tabs = h(".instrument-tabs", { role: "group", "aria-label": "Instrument", hidden: names.length < 2 });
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
  const { mode, takes_orders: takesRequests } = own(context.status());
  return {
    name,
    tabs,
    triggered: takesRequests && mode === "triggered",
    /** Call `listener(instrument, blocker, status)` with each status. A `blocker` says why no verdict can be given. */
    watch(listener) {
      let { pid } = own(context.status());
      context.watch((status) => {
        const instrument = own(status);
        const { blocks, word } = healthOf(instrument);
        const restarted = instrument.pid !== pid && "Restarted"; // perhaps between two polls
        pid = instrument.pid;
        listener(instrument, (status.record_error && "No record") || (blocks && word) || restarted || null, status);
      });
    },
  };
}
