// The cards of a decision's page.

import { h } from "../../lib/dom.js";
import { plainly, when, words } from "../../lib/format.js";
import { badge, card, empty, facts, table } from "../../lib/parts.js";
import { openDecision, outcome, valueOf } from "./outcome.js";
import { scoresView } from "./scores.js";
import { signatureLine } from "./signing.js";

const hash = (digest) => h("code", { title: digest }, digest.slice(0, 16));
const folded = (title, content) => content.length > 0 && h("details", h("summary", title), content);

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

export function scoresCard({ scores }) {
  const content = scoresView(scores);
  return content.length > 0 && card("Scores", content);
}

export function makingCard(d) {
  const { method, qualification, standards } = d;
  const taken = ({ time_utc: time, operator, hash: digest }) =>
    time ? [when(time), operator && ` by ${operator}`] : hash(digest);
  const details = Object.entries(d.instrument_details).map(([key, value]) => [words(key || " "), plainly(value)]);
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

export function historyCard(d) {
  const signed = d.history.filter((event) => event.detail.signature);
  const columns = { Time: (row) => when(row.time_utc), "Sample.name": (row) => row.sample_id, Verdict: outcome };
  return card(
    "History",
    signed.length
      ? h("ul.signatures", signed.map(({ detail }) => signatureLine(detail.signature, detail.reason)))
      : h("p.muted", "Nobody has signed this."),
    h("h3", `${d.more_related ? "The newest other" : "Other"} results for this ${d.container ? "container" : "sample"}`),
    d.related.length ? table(columns, d.related, openDecision) : h("p.muted", "There are none."),
  );
}

export const noSpectrum = () => card("Spectrum", empty("The instrument gave no spectrum."));
