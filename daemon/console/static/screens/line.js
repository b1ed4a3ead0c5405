// The tablet line: the latest tablet, the batch, the control charts, and what went wrong.

import { get } from "../lib/api.js";
import { notice } from "../lib/components.js";
import { fill, h, redraw, useStyle } from "../lib/dom.js";
import { chooseInstrument } from "../lib/instrument.js";
import { readiness } from "../lib/readiness.js";
import { scopeNote } from "../lib/scope.js";
import { oneAtATime } from "../lib/updates.js";
import { batchCard } from "./line/batch.js";
import { controlCharts } from "./line/charts.js";
import { currentTablet } from "./line/current.js";
import { rejectsAndAlarms } from "./line/rejects-and-alarms.js";

await useStyle("line");

const CHARTS = { assay: "assay", log_residual: "spectral residual" };

/** Draw the Tablet line screen. */
export default function (root, context) {
  const chosen = chooseInstrument("line", context);
  const [current, batch] = [currentTablet(chosen, context), batchCard(chosen, context)];
  const [charts, lists] = [controlCharts(chosen, context), rejectsAndAlarms()];
  const problem = h("div", { hidden: true });
  const scope = h(".line-scope");
  const drift = h(".drift", { role: "status" });
  fill(
    root,
    h(".row", h("h1", "Tablet line"), drift, chosen.tabs),
    readiness(chosen.name, context),
    problem,
    h(".columns.current", current, scope, batch),
    charts,
    lists,
  );

  const refresh = oneAtATime(async () => {
    const askedAt = Date.now();
    try {
      const signal = AbortSignal.any([context.signal, AbortSignal.timeout(30_000)]);
      const line = await get("/api/line", { instrument: chosen.name }, signal);
      problem.hidden = true;
      [current, batch, charts, lists].forEach((part) => part.show(line, askedAt));
      redraw(scope, line.scope, (found) => scopeNote(found, { title: "What a pass covers" }));
    } catch (error) {
      current.clear();
      redraw(problem, error.message, (text) => notice("bad", `This screen is not up to date. ${text}`));
      problem.hidden = false;
      if (error.status === undefined) throw error;
    }
  });
  chosen.watch(({ out_of_control: out }) => {
    const warn = () => notice("warn", `Out of control: ${out.map((name) => CHARTS[name]).join(" and ")}`);
    redraw(drift, out, () => out.length > 0 && warn());
    refresh();
  });
}
