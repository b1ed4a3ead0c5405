// Searching the decisions.

import { fill, h } from "../../lib/dom.js";
import { when } from "../../lib/format.js";
import { icon } from "../../lib/icons.js";
import { button, table } from "../../lib/parts.js";
import { commonFields, finder } from "./finder.js";
import { openDecision, outcome, valueOf } from "./outcome.js";

const VERDICTS = { "": "Any", pass: "Pass", fail: "Fail", review: "Review", invalid: "Invalid" };
const PURPOSES = { "": "Any", test: "Tests", collect: "Collected spectra", qualification: "Standards" };
const FORMATS = {
  csv: ["Results", "A CSV file for a spreadsheet, with any resolutions"],
  jsonl: ["JSON lines", "For other programs"],
  spectra: ["Raw spectra", "A CSV file with a row for each spectrum"],
};
const COLUMNS = {
  "Number.number.muted.wide": (row) => row.seq,
  Time: (row) => when(row.time_utc),
  "Sample.name": (row) => h("a", { href: `#/records/${row.seq}`, tabindex: -1 }, row.sample_id),
  "Lot.name": (row) => row.lot,
  "Expected.name.wide": (row) => row.expected,
  "Result.name": (row) => valueOf({ ...row, interval: null }) ?? row.identity,
  Verdict: outcome,
  "Instrument.wide": (row) => row.instrument,
  "Operator.wide": (row) => row.operator,
};

export function showSearch(root, context) {
  const { instrument, from, to } = commonFields(context);
  const fields = {
    sample_id: ["Sample id", { placeholder: "Or its start" }],
    lot: ["Lot or batch"],
    material: ["Material"],
    operator: ["Operator"],
    verdict: ["Verdict", { choices: VERDICTS }],
    purpose: ["Purpose", { choices: PURPOSES }],
    instrument,
    from,
    to,
    unresolved: ["Only reviews that are unresolved", { type: "checkbox" }],
  };
  const draw = (rows) => table(COLUMNS, rows, openDecision);
  const found = finder(context, { screen: "records", list: "decisions", fields, draw });
  const exporting = button("", [icon("download"), "Export"], () => found.offerExport(FORMATS));
  fill(root, h(".row", h("h1", "Records"), exporting), found.elements);
}
