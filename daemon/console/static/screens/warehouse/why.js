// Why a scan got its verdict: the reasons, and the figures behind them.

import { h } from "../../lib/dom.js";
import { figure, when } from "../../lib/format.js";
import { verdictBadge } from "../../lib/parts.js";

export function whyCard(row) {
  const { seq, reasons, scores, identity } = row;
  const agreed = identity ? `The spectrum matches ${identity} within every limit of the method.` : "The spectrum is within every limit of the method.";
  const stages = scores.stages ?? [row];
  return h(
    "section.card.why",
    h(".row", h("h2", "Why"), h("span.muted", when(row.time_utc, true), " · ", h("a", { href: `#/records/${seq}` }, `Record ${seq}`))),
    h("ul", (reasons.length ? reasons.map((reason) => reason.message) : [agreed]).map((text) => h("li", text))),
    stages.map((stage) => {
      const figures = Object.entries(figuresOf(stage)).filter(([, value]) => value);
      const items = figures.map(([label, value]) => h("div", h("span.muted", label), h("b", value)));
      // The stages of a sequence are told apart by name. One that passed is no verdict on the whole.
      const name = stage.name && h("div", h("span.muted", "Stage"), h("b", stage.name, " ", stage.verdict !== "pass" && verdictBadge(stage.verdict)));
      return (items.length > 0 || name) && h(".scores", name, items);
    }),
  );
}

function figuresOf({ scores, value, reportable }) {
  const { material, correlation, distance, candidates, full_distance: full, limit } = scores;
  const other = candidates?.find((each) => each.material !== material);
  const given = Number.isFinite;
  return {
    [`Correlation with ${material}`]: given(correlation) && correlation.toFixed(4),
    "Furthest band": given(distance) && `${figure(distance, 3)} deviations`,
    "Nearest other material": other && `${other.material} (${other.correlation?.toFixed(4)})`,
    "Distance from the reference": given(full) && `${figure(full, 3)}, limit ${figure(limit, 3)}`,
    [reportable ? "Value" : "Value, not reportable"]: given(value) && figure(value),
  };
}
