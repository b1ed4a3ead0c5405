// The control charts: single results, their moving average, and the spectral residual.

import { command } from "../../lib/api.js";
import { chart } from "../../lib/chart.js";
import { button, empty, toast } from "../../lib/components.js";
import { h, redraw } from "../../lib/dom.js";
import { when } from "../../lib/format.js";
import { askFor, reasonField } from "../../lib/forms.js";

const HEIGHT = 190;

/** The card of the three control charts, with `show(line)`. */
export function controlCharts(chosen, context) {
  const titles = ["Assay (Shewhart)", "Assay (EWMA)", "Spectral residual"];
  const [single, average, residual] = titles.map((title) => chart(title, HEIGHT));
  const figure = (box, i) => h("figure", h("h3", titles[i]), box, empty("Nothing to chart yet."));
  const remark = h("span.grow.muted");
  const resetButton = context.may("develop") && button(".quiet", "Reset the charts", () => reset(chosen.name));
  const element = h(
    "section.card.charts",
    h(".row", h("h2", "Control charts"), remark, resetButton),
    h(".chart-grid", [single, average, residual].map(figure)),
  );
  let drawn;
  element.show = ({ charts, charts_set_utc: set, limits, target, latest }) => {
    redraw(remark, set, () =>
      set
        ? ["The shade is three sigma. Limits set: ", when(set, true)]
        : "The first results are setting the control limits.",
    );
    const key = JSON.stringify([latest?.seq, set]);
    if (key === drawn) return;
    drawn = key;
    const rules = (limits ?? []).map((y) => ({ y, label: `Limit ${y}`, tone: "fail" }));
    draw(single, target ?? "Assay", singles(charts.assay, rules));
    draw(average, "Moving average", averages(charts.assay));
    draw(residual, "Logarithm", singles(charts.log_residual, [], true));
  };
  return element;
}

function draw(box, yLabel, content) {
  box.hidden = !content.series.at(-1)?.x.length;
  box.show({ xLabel: "Tablets ago", xFalls: true, yLabel, ...content });
}

function singles({ points, limits }, rules, upperOnly) {
  const [x, y] = [points.map((point) => point.ago), points.map((point) => point.value)];
  const low = limits && limits.centre - limits.width;
  const high = limits && limits.centre + limits.width;
  const floor = upperOnly ? Math.min(low, ...y) : low;
  const tone = ({ verdict, value }) => {
    if (!upperOnly && verdict !== "pass") return verdict;
    return limits && (value > high || value < floor) ? "warn" : undefined;
  };
  const ends = [x[0] ?? 1, 0];
  const band = limits ? [{ x: ends, low: [floor, floor], high: [high, high] }] : [];
  return { series: [...band, { x, y, dots: true, tones: points.map(tone) }], rules };
}

function averages({ points, limits }) {
  const charted = points.filter((point) => "ewma" in point);
  if (!charted.length) return { series: [] };
  const x = charted.map((point) => point.ago);
  const edge = (side) => charted.map((point) => limits.centre + side * point.ewma_width);
  const out = (point) => Math.abs(point.ewma - limits.centre) > point.ewma_width * (1 + 1e-9);
  const beyond = charted.map((point) => (out(point) ? point.ewma : null));
  const series = [
    { x, low: edge(-1), high: edge(1) },
    { x, y: charted.map((point) => point.ewma) },
    { x, y: beyond, dots: true, tone: "warn" },
  ];
  return { series, rules: [{ y: limits.centre }] };
}

async function reset(instrument) {
  const fields = [
    h("p", "The next results set new limits, as after a lamp change. No drift alarm is raised until they have."),
    reasonField(),
  ];
  const submit = (values) => command("charts_reset", { instrument, ...values });
  if (await askFor("Reset the charts", fields, "Reset", submit)) toast("good", "The charts are reset.");
}
