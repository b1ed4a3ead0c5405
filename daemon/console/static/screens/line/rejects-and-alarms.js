// The latest tablets that did not pass, and the latest alarms.

import { badge, card, empty, table, verdictBadge } from "../../lib/components.js";
import { h, redraw } from "../../lib/dom.js";
import { count, figure, when } from "../../lib/format.js";

const REJECTS = {
  Time: (row) => when(row.time_utc, true),
  Sample: (row) => row.sample_id,
  Verdict: (row) => verdictBadge(row.verdict),
  Why: ({ reasons: [reason] }) => reason.message.split(". ")[0],
};
const ALARMS = {
  Time: (row) => when(row.time_utc, true),
  Alarm: ({ kind, detail }) =>
    kind === "gap" ? badge("bad", "Gap") : badge("warn", detail.rule === "ewma" ? "Drift" : "Outlier"),
  What: ({ kind, detail }) => (kind === "gap" ? gap(detail) : drift(detail)),
};

/** The cards of the latest rejects and alarms, with `show(line)`. */
export function rejectsAndAlarms() {
  const [rejects, alarms] = [h("div", empty("Loading…")), h("div", empty("Loading…"))];
  const element = h(".columns.rejects-and-alarms", card("Latest rejects", rejects), card("Latest alarms", alarms));
  const open = (row) => (location.hash = `#/records/${row.seq}`);
  element.show = (line) => {
    redraw(rejects, line.rejects, (rows) => (rows.length ? table(REJECTS, rows, open) : empty("No recent rejects.")));
    redraw(alarms, line.alarms, (rows) => (rows.length ? table(ALARMS, rows) : empty("No recent alarms.")));
  };
  return element;
}

const gap = ({ lost, first_sample: first }) =>
  `${count(lost, "tablet")} went by unmeasured${first ? `, from ${first}` : ""}`;

function drift({ chart, rule, value, limit, sample_id: id }) {
  const what = `${chart === "assay" ? "assay" : "log residual"}${rule === "ewma" ? " average" : ""}`;
  return `${id}: ${what} ${figure(value)}, ${value > limit ? "over" : "under"} ${figure(limit)}`;
}
