// How a decision's verdict and result are put in a line.

import { h } from "../../lib/dom.js";
import { figure } from "../../lib/format.js";
import { badge, verdictBadge } from "../../lib/parts.js";

const NOT_TESTS = { collect: "Collected", qualification: "Standard" };

/** A resolution stands beside the original, never in its place. What was not a test has no verdict. */
export function outcome({ purpose, verdict, resolution }) {
  const untested = purpose !== "test" && badge("plain", NOT_TESTS[purpose] ?? purpose);
  return h(
    "span.ruling",
    untested,
    (!untested || verdict === "invalid") && verdictBadge(verdict),
    resolution && h(`small.resolved.${resolution.verdict}`, `resolved as ${resolution.verdict}`),
  );
}

/** A value that may not be reported says so. */
export function valueOf({ value, interval, reportable }) {
  if (value === null) return undefined;
  const range = interval ? ` (${interval.map((end) => figure(end)).join(" to ")})` : "";
  return `${figure(value)}${range}${reportable ? "" : ", not reportable"}`;
}

export const openDecision = ({ seq }) => (location.hash = `#/records/${seq}`);
