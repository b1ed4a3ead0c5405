// The result of the present sample, and its reasons. Only `prompt` takes a verdict off the screen.

import { get } from "../../lib/api.js";
import { verdictPanel, worstOf } from "../../lib/components.js";
import { fill, h, redraw } from "../../lib/dom.js";
import { icon } from "../../lib/icons.js";
import { scopeNote } from "../../lib/scope.js";
import { spectrumCard } from "../../lib/spectrum.js";
import { whenRecordGrows } from "../../lib/updates.js";
import { outcomeOf, subjectOf } from "./outcome.js";
import { reasonsCard } from "./reasons.js";

const PASS_LASTS_MS = 120_000; // by then, whoever reads it may be holding another drum

/** The result's `panel` and `details`, with the functions that change what they show. */
export function resultView(warehouse, triggered) {
  const { context } = warehouse;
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
    if (!triggered) prompt("Waiting", "The next result will appear here.", "clock");
    else if (warehouse.materials?.length === 0)
      prompt("Ready", "Put the sample in place, and press Measure.", "measure");
    else prompt("Scan a label", "Then put the sample in place, and press Measure.");
  }

  const showError = (message) => prompt("No result", message, "info", ".idle.error");

  async function loadOutcome(shown) {
    const { row, identifies } = shown;
    const load = ++shown.loads;
    const about = (part) => get(`/api/decisions/${row.seq}/${part}`, {}, context.signal);
    const [deliveryState, scope] = await Promise.all([
      row.lot ? about("delivery") : {},
      row.verdict === "pass" && (shown.scope ??= about("scope")), // a pass never shows without it
    ]);
    const known = deliveryState.container ? [] : shown.notPassed; // a delivery knows of resolved reviews too
    const notPassed = [...new Set([...known, ...(deliveryState.not_passed ?? [])])];
    const outcome = outcomeOf(row, deliveryState, identifies, notPassed);
    if (shown !== current || load < shown.drawn) return outcome;
    if (!shown.drawn) {
      fill(details, reasonsCard(warehouse, row, notPassed), spectrumCard(row.seq, context.signal, 230)).hidden = false;
      if (deliveryState.delivery || !triggered) warehouse.delivery.show(deliveryState.delivery?.seq);
    }
    shown.drawn = load;
    const { verdict, word, shape, line } = outcome;
    const subject = h("b", identifies && !verdict ? row.sample_id : subjectOf(row));
    redraw(panel, [row.seq, outcome], () => [
      verdict ? verdictPanel(verdict, subject, line) : neutral(".neutral", shape, word, subject, line),
      scope && (verdict ?? "pass") === "pass" && scopeNote(scope),
    ]);
    return outcome;
  }

  const refresh = (shown) =>
    loadOutcome(shown).catch((error) => void (shown === current && showError(error.message)));

  /** Show the decisions on one sample. It resolves to whether the sample needs another scan. */
  async function show(rows, { unclaimed, notPassed = [] } = {}) {
    const row = worstOf(rows);
    const identifies = Boolean(row.identity) && (unclaimed || !row.expected);
    if (current) clear();
    current = { row, last: rows.at(-1).seq, identifies, notPassed, since: Date.now(), loads: 0, drawn: 0 };
    return (await refresh(current))?.wantsMore;
  }

  // Someone else may scan the same container, and so change this scan's outcome.
  whenRecordGrows(context, () => current?.row.lot && refresh(current));
  context.watch((status) => {
    if (!current) return;
    const { state, scan } = warehouse.instrument();
    const old = current.row.verdict === "pass" && Date.now() - current.since > PASS_LASTS_MS;
    const next = scan && Date.now() - current.since > 1000; // the status may be older than the result
    if (old || next || status.record_error || !["ready", "finished"].includes(state)) clear();
  });
  clear();
  const clearIfOlderThan = (seq) => current && seq > current.last && clear();
  return { panel, details, prompt, clear, showError, show, clearIfOlderThan };
}
