// The audit trail: who did what, when and why.

import { button, table } from "../lib/components.js";
import { fill, h, useStyle } from "../lib/dom.js";
import { when } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import { chainCard } from "./audit/chain.js";
import { changesView, showEvent, reasonView } from "./audit/event.js";
import { commonFields, filteredList } from "./records/filters.js";

await Promise.all(["filters", "audit"].map(useStyle));

const TOPICS = {
  "": "Everything",
  access: "Sign-ins",
  users: "Users",
  station: "Configuration and clock",
  methods: "Methods",
  signatures: "Signatures",
  work: "Deliveries and batches",
  instruments: "Instruments",
};
const FORMATS = {
  csv: ["Audit trail", "A CSV file for a spreadsheet"],
  jsonl: ["JSON lines", "For other programs"],
};

/** Draw the Audit trail screen. */
export default function (root, context) {
  const fields = {
    topic: ["About", { choices: TOPICS }],
    operator: ["Who", { placeholder: "User name" }],
    ...commonFields(context),
    unexplained: ["Only changes that lack a reason", { type: "checkbox" }],
  };
  const refresh = () => results.refresh();
  const columns = {
    "Number.number.muted.wide": (event) => event.seq,
    When: (event) => when(event.time_utc),
    Who: (event) => event.who,
    "What.name": (event) => [h("p", event.what), changesView(event)],
    "Why.name.why": (event) => reasonView(event, context, refresh),
  };
  const draw = (events) => table(columns, events, (event) => showEvent(event, context, refresh));
  const results = filteredList(context, { screen: "audit", list: "events", fields, draw });
  const exportButton = button("", [icon("download"), "Export"], () => results.offerExport(FORMATS));
  fill(root, h(".row", h("h1", "Audit trail"), exportButton), chainCard(context.signal), results.elements);
}
