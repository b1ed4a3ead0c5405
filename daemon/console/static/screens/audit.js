// The audit trail: who did what, when and why.

import { fill, h, useStyle } from "../lib/dom.js";
import { when } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import { button, table } from "../lib/parts.js";
import { chainCard } from "./audit/chain.js";
import { changesView, showEvent, whyView } from "./audit/event.js";
import { commonFields, finder } from "./records/finder.js";

await Promise.all(["finder", "audit"].map(useStyle));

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

export default function (root, context) {
  const fields = {
    topic: ["About", { choices: TOPICS }],
    operator: ["Who", { placeholder: "User name" }],
    ...commonFields(context),
    unexplained: ["Only changes that lack a reason", { type: "checkbox" }],
  };
  const refresh = () => found.refresh();
  const columns = {
    "Number.number.muted.wide": (event) => event.seq,
    When: (event) => when(event.time_utc),
    Who: (event) => event.who,
    "What.name": (event) => [h("p", event.what), changesView(event)],
    "Why.name.why": (event) => whyView(event, context, refresh),
  };
  const draw = (events) => table(columns, events, (event) => showEvent(event, context, refresh));
  const found = finder(context, { screen: "audit", list: "events", fields, draw });
  const exporting = button("", [icon("download"), "Export"], () => found.offerExport(FORMATS));
  fill(root, h(".row", h("h1", "Audit trail"), exporting), chainCard(context.signal), found.elements);
}
