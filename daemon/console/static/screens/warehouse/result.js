// The result of the sample in hand, and why. Every way out of a verdict goes through `prompt`.

import { get } from "../../lib/api.js";
import { fill, h, redraw } from "../../lib/dom.js";
import { icon } from "../../lib/icons.js";
import { verdictPanel, worstOf } from "../../lib/parts.js";
import { scopeNote } from "../../lib/scope.js";
import { spectrumCard } from "../../lib/spectrum.js";
import { whenRecordGrows } from "./following.js";
import { outcomeOf, subjectOf } from "./outcome.js";
import { whyCard } from "./why.js";

const PASS_LASTS_MS = 120_000; // by then, whoever reads it may be holding another drum

export function resultView(desk, asked) {
  const { context } = desk;
  const panel = h(".outcome");
  const details = h(".stack.details", { hidden: true });
  let current = null; // the decision that is shown, or is about to be

  const neutral = (classes, shape, word, ...lines) =>
    h(
      `.verdict${classes}`,
      { role: "status" },
      icon(shape),
      h(
        "div",
        h("strong", word),
        lines.map((line) => line && h("p", line)),
      ),
    );

  function prompt(word, line, shape = "barcode", classes = ".idle") {
    current = null;
    fill(details).hidden = true;
    redraw(panel, [word, line], () => neutral(classes, shape, word, line));
  }

  function clear() {
    if (!asked) prompt("Waiting", "The next result will appear here.", "clock");
    else if (desk.materials?.length === 0)
      prompt("Ready", "Put the sample in place, and press Measure.", "measure");
    else prompt("Scan a label", "Then put the sample in place, and press Measure.");
  }

  const trouble = (message) => prompt("No result", message, "info", ".idle.trouble");

  async function judge(own) {
    const { row, identifies } = own;
    const turn = ++own.turn;
    const about = (part) => get(`/api/decisions/${row.seq}/${part}`, {}, context.signal);
    const [standing, scope] = await Promise.all([
      row.lot ? about("delivery") : {},
      row.verdict === "pass" && (own.scope ??= about("scope")), // a pass never shows without it
    ]);
    const known = standing.container ? [] : own.doubts; // a delivery knows of resolved reviews too
    const doubts = [...new Set([...known, ...(standing.not_passed ?? [])])];
    const outcome = outcomeOf(row, standing, identifies, doubts);
    if (own !== current || turn < own.drawn) return outcome;
    if (!own.drawn) {
      fill(details, whyCard(desk, row, doubts), spectrumCard(row.seq, context.signal, 230)).hidden = false;
      if (standing.delivery || !asked) desk.delivery.show(standing.delivery?.seq);
    }
    own.drawn = turn;
    const { verdict, word, shape, line } = outcome;
    const subject = h("b", identifies && !verdict ? row.sample_id : subjectOf(row));
    redraw(panel, [row.seq, outcome], () => [
      verdict ? verdictPanel(verdict, subject, line) : neutral(".neutral", shape, word, subject, line),
      scope && (verdict ?? "pass") === "pass" && scopeNote(scope),
    ]);
    return outcome;
  }

  const judgeOrGiveUp = (own) =>
    judge(own).catch((error) => void (own === current && trouble(error.message)));

  /** The decisions on one sample. It resolves to whether the sample needs another scan. */
  async function show(rows, { unclaimed, doubts = [] } = {}) {
    const row = worstOf(rows);
    const identifies = Boolean(row.identity) && (unclaimed || !row.expected);
    if (current) clear();
    current = { row, last: rows.at(-1).seq, identifies, doubts, since: Date.now(), turn: 0, drawn: 0 };
    return (await judgeOrGiveUp(current))?.wantsMore;
  }

  // Someone else may scan the same container, and so change what this scan comes to.
  whenRecordGrows(context, () => current?.row.lot && judgeOrGiveUp(current));
  context.watch((status) => {
    if (!current) return;
    const { state, scan } = desk.instrument();
    const old = current.row.verdict === "pass" && Date.now() - current.since > PASS_LASTS_MS;
    const next = scan && Date.now() - current.since > 1000; // the status may be older than the result
    if (old || next || status.record_error || !["ready", "finished"].includes(state)) clear();
  });
  clear();
  const overtake = (seq) => current && seq > current.last && clear();
  return { panel, details, prompt, clear, trouble, show, overtake };
}
