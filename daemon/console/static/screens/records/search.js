// Searching the decisions.

import { button, table } from "../../lib/components.js";
import { fill, h } from "../../lib/dom.js";
import { when } from "../../lib/format.js";
import { icon } from "../../lib/icons.js";
import { commonFields, filteredList } from "./filters.js";
import { openDecision, verdictLabel, valueOf } from "./verdict.js";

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
  Verdict: verdictLabel,
  "Instrument.wide": (row) => row.instrument,
  "Operator.wide": (row) => row.operator,
};

/** Draw the search of the decisions. */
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
  const results = filteredList(context, { screen: "records", list: "decisions", fields, draw });
  const exportButton = button("", [icon("download"), "Export"], () => results.offerExport(FORMATS));
  fill(root, h(".row", h("h1", "Records"), exportButton), results.elements);
}
