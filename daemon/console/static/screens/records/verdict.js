// A decision's verdict and value, as they are shown in a line of a table.

import { badge, verdictBadge } from "../../lib/components.js";
import { h } from "../../lib/dom.js";
import { figure } from "../../lib/format.js";

const OTHER_PURPOSES = { collect: "Collected", qualification: "Standard" };

/** A decision's verdict, with any resolution beside it and never in its place. What was not a test has none. */
export function verdictLabel({ purpose, verdict, resolution }) {
  const untested = purpose !== "test" && badge("plain", OTHER_PURPOSES[purpose] ?? purpose);
  return h(
    "span.verdict-label",
    untested,
    (!untested || verdict === "invalid") && verdictBadge(verdict),
    resolution && h(`small.resolved.${resolution.verdict}`, `resolved as ${resolution.verdict}`),
  );
}

/** A decision's value and interval as text, which says so if it may not be reported. */
export function valueOf({ value, interval, reportable }) {
  if (value === null) return undefined;
  const range = interval ? ` (${interval.map((end) => figure(end)).join(" to ")})` : "";
  return `${figure(value)}${range}${reportable ? "" : ", not reportable"}`;
}

/** Go to a decision's page. */
export const openDecision = ({ seq }) => (location.hash = `#/records/${seq}`);
