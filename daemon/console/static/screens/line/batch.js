// The open batch and its uniformity; starting one, closing it, and the earlier ones.

import { address, get, post } from "../../lib/api.js";
import { badge, button, empty, table, verdictBadge } from "../../lib/components.js";
import { h, redraw } from "../../lib/dom.js";
import { NONE, when, whole } from "../../lib/format.js";
import { askFor, closeButton, field, openDialog, showReport } from "../../lib/forms.js";
import { icon } from "../../lib/icons.js";

const STAGES = { 1: "Stage 1", 2: "Stage 2", parametric: "Parametric test", counting: "Counting test" };
const UNIFORMITY = { pass: "Complies so far", fail: "Does not comply", review: "Undecided" };
const COUNTS = { pass: "Passed", fail: "Rejected", review: "For review", invalid: "Invalid" };

const tenths = (value) => value?.toFixed(1) ?? NONE;
const report = (batch) => showReport(`Batch ${batch}`, address("/api/batches/report", { batch }));

/** The card of the open batch, with `show(line)`. */
export function batchCard(chosen, context) {
  const [heading, body, actions] = [h(".row"), h(".stack.batch-figures"), h(".row")];
  const element = h("section.card.batch", { "aria-label": "Batch" }, heading, body, actions);
  const may = context.may("measure");
  let unmeasured = null;
  element.show = (line) => (unmeasured = line.unmeasured);
  chosen.watch(({ batch }) => {
    const name = batch?.batch ?? null;
    redraw(heading, [name, batch?.verdict], ([, verdict]) => [
      h("h2", name === null ? "No batch is open" : `Batch ${name}`),
      verdict && badge(verdict, [icon(verdict), UNIFORMITY[verdict]]),
    ]);
    redraw(body, [batch, unmeasured], () =>
      batch ? drawFigures(batch, unmeasured) : empty("Tablets are judged and recorded, but belong to no batch."),
    );
    redraw(actions, name, () => [
      button(".quiet", "All batches", () => showBatches(chosen.name)),
      h(".grow"),
      batch && button("", [icon("print"), "Report"], () => report(name)),
      may && batch && button("", "Close batch", () => close(chosen.name, name)),
      may && !batch && button(".primary", [icon("add"), "Start a batch"], () => start(chosen.name)),
    ]);
  });
  return element;
}

function drawFigures(batch, unmeasured) {
  const { running_acceptance_value: running, acceptance_value: value, rule, decisions } = batch;
  const figure = (tone, label, shown, remark) =>
    h(`.figure${tone}`, h("span", label), h("strong", shown), remark && h("span", remark));
  const counted = ([verdict, label]) =>
    figure(verdict !== "pass" && decisions[verdict] ? `.${verdict}` : "", label, whole(decisions[verdict] ?? 0));
  const stage = `${whole(batch.units)} units${value === null ? "" : `, AV ${tenths(value)}`}`;
  return [
    h(
      ".figures.large",
      figure(running > rule.l1 ? ".fail" : "", "Running acceptance value", tenths(running), `Limit ${rule.l1}`),
      figure("", "Judged at", STAGES[batch.stage], stage),
    ),
    h(
      ".figures",
      Object.entries(COUNTS).map(counted),
      figure(unmeasured ? ".fail" : "", "Unmeasured", whole(unmeasured ?? 0)),
    ),
    batch.reasons.length > 0 && h("p.muted", batch.reasons.map((reason) => reason.message).join(" ")),
  ];
}

async function start(instrument) {
  const [previous] = (await get("/api/batches", { instrument, limit: 1 })).batches;
  const rule = previous?.rule ?? { target: 100, l1: 15, l2: 25 };
  const number = (name, label, more) => field(name, label, { type: "number", min: 0, value: rule[name], ...more });
  const large = ["k", "c1", "c2"].map((name) => number(name, name, { optional: true }));
  const fields = [
    field("batch", "Batch", { maxlength: 200 }),
    number("label_claim", "Label claim", { hint: "In the unit of the results: 100 if they are in percent of it." }),
    h(".constants", number("target", "Target, %"), number("l1", "L1"), number("l2", "L2, %")),
    h(
      "details",
      { open: typeof rule.c2 === "number" },
      h("summary", "Large-sample test: k and c2, or c1 and c2"),
      h(".constants", large),
    ),
  ];
  const submit = ({ batch, ...given }) => post("/api/batches", { instrument, batch, rule: given });
  await askFor("Start a batch", fields, "Start", submit);
}

async function close(instrument, batch) {
  const warning = h("p", `Batch ${batch} takes no more tablets, and cannot be reopened.`);
  const submit = () => post("/api/batches/close", { instrument, batch });
  if (await askFor("Close the batch", warning, "Close and record", submit)) report(batch);
}

async function showBatches(instrument) {
  const { batches } = await get("/api/batches", { instrument, limit: 100 });
  const columns = {
    Batch: (row) => row.batch,
    Started: (row) => when(row.started_utc),
    "Tablets.number": ({ result }) => result && whole(Object.values(result.decisions).reduce((a, b) => a + b, 0)),
    "AV.number": ({ result }) => tenths(result?.acceptance_value),
    Uniformity: ({ result }) => (result ? verdictBadge(result.verdict) : badge("plain", "Open")),
  };
  const list = batches.length ? table(columns, batches, (row) => report(row.batch)) : empty("There are none yet.");
  const hint = h("span.grow.muted", "Choose one for its report.");
  const footer = h(".row", hint, closeButton());
  openDialog(".batches", `Batches on ${instrument}`, h(".stack", list, footer));
}
