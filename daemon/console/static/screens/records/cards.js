// The cards of a decision's page.

import { badge, card, empty, facts, table } from "../../lib/components.js";
import { h } from "../../lib/dom.js";
import { oneLine, when, words } from "../../lib/format.js";
import { scoresView } from "./scores.js";
import { signatureLine } from "./signing.js";
import { openDecision, verdictLabel, valueOf } from "./verdict.js";

const hash = (digest) => h("code", { title: digest }, digest.slice(0, 16));
const folded = (title, content) => content.length > 0 && h("details", h("summary", title), content);

/** The card of the sample's labels, result and times. */
export const sampleCard = (d) =>
  card(
    "Sample",
    facts({
      "Sample id": d.sample_id,
      Lot: d.lot ? h("a", { href: `#/records?${new URLSearchParams({ lot: d.lot })}` }, d.lot) : undefined,
      Container: d.container ?? undefined,
      Expected: d.expected ?? undefined,
      Identified: d.identity ?? undefined,
      Value: valueOf(d),
      Operator: d.operator,
      Measured: when(d.acquired_utc),
      Recorded: when(d.time_utc),
      "Hash in the chain": hash(d.hash),
    }),
    folded("What came with the sample", scoresView(d.metadata)),
  );

/** The card of the decision's scores, if it has any. */
export function scoresCard({ scores }) {
  const content = scoresView(scores);
  return content.length > 0 && card("Scores", content);
}

/** The card of what the decision was made with: method, software, instrument, dark and reference. */
export function methodAndInstrumentCard(d) {
  const { method, qualification, standards } = d;
  const taken = ({ time_utc: time, operator, hash: digest }) =>
    time ? [when(time), operator && ` by ${operator}`] : hash(digest);
  const details = Object.entries(d.instrument_details).map(([key, value]) => [words(key || " "), oneLine(value)]);
  return card(
    "Method and instrument",
    facts({
      Method: h("a", { href: `#/methods/${d.method_hash}` }, method?.name ?? hash(d.method_hash)),
      Approval: d.approval,
      Validation: d.scope?.validation.words,
      "Method hash": hash(d.method_hash),
      Software: d.software,
      Instrument: [d.instrument, " ", d.simulated && badge("warn", "simulated")],
      ...Object.fromEntries(Object.entries(standards).map(([role, each]) => [words(role), taken(each)])),
      Qualification: qualification,
    }),
    folded("What the instrument said of itself", details.length ? [facts(Object.fromEntries(details))] : []),
  );
}

/** The card of the decision's signatures, and of other results for its sample. */
export function historyCard(d) {
  const signed = d.history.filter((event) => event.detail.signature);
  const columns = { Time: (row) => when(row.time_utc), "Sample.name": (row) => row.sample_id, Verdict: verdictLabel };
  return card(
    "History",
    signed.length
      ? h("ul.signatures", signed.map(({ detail }) => signatureLine(detail.signature, detail.reason)))
      : h("p.muted", "Nobody has signed this."),
    h("h3", `${d.more_related ? "The newest other" : "Other"} results for this ${d.container ? "container" : "sample"}`),
    d.related.length ? table(columns, d.related, openDecision) : h("p.muted", "There are none."),
  );
}

/** The card that is shown in place of a missing spectrum. */
export const noSpectrum = () => card("Spectrum", empty("The instrument gave no spectrum."));
