// Why a scan got its verdict: the reasons, and the figures behind them.

import { h } from "../../lib/dom.js";
import { figure, when } from "../../lib/format.js";
import { takeStandards } from "../../lib/guides.js";
import { button, notice, verdictBadge } from "../../lib/parts.js";

const OF_STANDARDS = ["bad_reference", "reference_mismatch"]; // which only a sample brings to light

export function whyCard({ name, context }, row, doubts) {
  const { seq, reasons, scores, identity } = row;
  const agreed = identity
    ? `The spectrum matches ${identity} within every limit of the method.`
    : "The spectrum is within every limit of the method.";
  const link = (other) => [" ", h("a", { href: `#/records/${other}` }, `record ${other}`)];
  const mendable = context.may("measure") && reasons.some(({ code }) => OF_STANDARDS.includes(code));
  const stages = scores.stages ?? [row];
  return h(
    "section.card.why",
    h(
      ".row",
      h("h2", "Why"),
      h("span.muted", when(row.time_utc, true), " · ", h("a", { href: `#/records/${seq}` }, `Record ${seq}`)),
    ),
    doubts.length > 0 &&
      notice("warn", [
        "Another scan of it did not pass, and no retest outvotes that:",
        doubts.slice(-5).map(link),
      ]),
    h(
      "ul",
      (reasons.length ? reasons.map((reason) => reason.message) : [agreed]).map((text) => h("li", text)),
    ),
    mendable && button(".primary", "Take the standards again", () => takeStandards(name, context)),
    stages.map((stage) => {
      const figures = Object.entries(figuresOf(stage)).filter(([, value]) => value);
      const items = figures.map(([label, value]) => h("div", h("span.muted", label), h("b", value)));
      // The stages of a sequence are told apart by name. One that passed is no verdict on the whole.
      const which =
        stage.name &&
        h(
          "div",
          h("span.muted", "Stage"),
          h("b", stage.name, " ", stage.verdict !== "pass" && verdictBadge(stage.verdict)),
        );
      return (items.length > 0 || which) && h(".scores", which, items);
    }),
  );
}

function figuresOf({ scores, value, reportable }) {
  const { material, correlation, distance, candidates, full_distance: full, limit, purity } = scores;
  const other = candidates?.find((each) => each.material !== material);
  const given = Number.isFinite;
  return {
    [`Correlation with ${material}`]: given(correlation) && correlation.toFixed(4),
    "Furthest band": given(distance) && `${figure(distance, 3)} deviations`,
    "Sign of a contaminant": given(purity?.score) && `${figure(purity.score, 2)}, limit ${figure(purity.limit, 2)}`,
    "Nearest other material": other && `${other.material} (${other.correlation?.toFixed(4)})`,
    "Distance from the reference": given(full) && `${figure(full, 3)}, limit ${figure(limit, 3)}`,
    [reportable ? "Value" : "Value, not reportable"]: given(value) && figure(value),
  };
}
