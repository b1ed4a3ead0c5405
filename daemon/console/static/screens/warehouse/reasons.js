// Why a scan got its verdict: the reasons, and the figures behind them.

import { button, notice, verdictBadge } from "../../lib/components.js";
import { h } from "../../lib/dom.js";
import { figure, when } from "../../lib/format.js";
import { takeDarkAndReference } from "../../lib/wizards/dark-and-reference.js";

const REFERENCE_FAULTS = ["bad_reference", "reference_mismatch"]; // which show only when a sample is measured

/** The card of a scan's reasons and figures, with links to other scans of it that did not pass. */
export function reasonsCard({ name, context }, row, notPassed) {
  const { seq, reasons, scores, identity } = row;
  const agreed = identity
    ? `The spectrum matches ${identity} within every limit of the method.`
    : "The spectrum is within every limit of the method.";
  const link = (other) => [" ", h("a", { href: `#/records/${other}` }, `record ${other}`)];
  const canRetake = context.may("measure") && reasons.some(({ code }) => REFERENCE_FAULTS.includes(code));
  const stages = scores.stages ?? [row];
  return h(
    "section.card.why",
    h(
      ".row",
      h("h2", "Why"),
      h("span.muted", when(row.time_utc, true), " · ", h("a", { href: `#/records/${seq}` }, `Record ${seq}`)),
    ),
    notPassed.length > 0 &&
      notice("warn", [
        "Another scan of it did not pass, and no retest outvotes that:",
        notPassed.slice(-5).map(link),
      ]),
    h(
      "ul",
      (reasons.length ? reasons.map((reason) => reason.message) : [agreed]).map((text) => h("li", text)),
    ),
    canRetake && button(".primary", "Take the standards again", () => takeDarkAndReference(name, context)),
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
