// The tablet line: the latest tablet, the batch, the control charts, and what went wrong.

import { get } from "../lib/api.js";
import { chooseInstrument, oneAtATime } from "../lib/bench.js";
import { fill, h, redraw, useStyle } from "../lib/dom.js";
import { readiness } from "../lib/guides.js";
import { notice } from "../lib/parts.js";
import { scopeNote } from "../lib/scope.js";
import { batchCard } from "./line/batch.js";
import { controlCharts } from "./line/charts.js";
import { currentTablet } from "./line/current.js";
import { troubles } from "./line/troubles.js";

await useStyle("line");

const CHARTS = { assay: "assay", log_residual: "spectral residual" };

export default function (root, context) {
  const bench = chooseInstrument("line", context);
  const [current, batch] = [currentTablet(bench, context), batchCard(bench, context)];
  const [charts, lists] = [controlCharts(bench, context), troubles()];
  const problem = h("div", { hidden: true });
  const scope = h(".covered");
  const drift = h(".drift", { role: "status" });
  fill(
    root,
    h(".row", h("h1", "Tablet line"), drift, bench.tabs),
    readiness(bench.name, context),
    problem,
    h(".columns.now", current, scope, batch),
    charts,
    lists,
  );

  const refresh = oneAtATime(async () => {
    const asked = Date.now();
    try {
      const signal = AbortSignal.any([context.signal, AbortSignal.timeout(30_000)]);
      const line = await get("/api/line", { instrument: bench.name }, signal);
      problem.hidden = true;
      [current, batch, charts, lists].forEach((part) => part.show(line, asked));
      redraw(scope, line.scope, (found) => scopeNote(found, { title: "What a pass covers" }));
    } catch (error) {
      current.forget();
      redraw(problem, error.message, (text) => notice("bad", `This screen is not up to date. ${text}`));
      problem.hidden = false;
      if (error.status === undefined) throw error;
    }
  });
  bench.watch(({ out_of_control: out }) => {
    const warn = () => notice("warn", `Out of control: ${out.map((name) => CHARTS[name]).join(" and ")}`);
    redraw(drift, out, () => out.length > 0 && warn());
    refresh();
  });
}
