// The instrument's decisions since the screen opened, whoever asked for them.

import { get } from "../../lib/api.js";
import { badge, button, card, notice, table, verdictBadge } from "../../lib/components.js";
import { fill, h } from "../../lib/dom.js";
import { when } from "../../lib/format.js";
import { whenRecordGrows } from "../../lib/updates.js";
import { subjectOf } from "./outcome.js";

const LISTED = 6;
const PAGE = 200;
const isTest = (row) => row.purpose === "test";

/**
 * The list of recent scans, and the `alert` of those that did not pass.
 * If the instrument is not `triggered`, the latest scan is also shown as the result.
 */
export function feed(warehouse, triggered) {
  const { context, name, result } = warehouse;
  const [alert, list] = [h("div", { hidden: true }), h("div")];
  const element = card("Scans since you opened this screen", list);
  element.classList.add("recent");
  element.hidden = true;
  let [after, recent, missed] = [null, [], []];

  async function fetchNew() {
    after ??= (await get("/api/status", {}, context.signal)).head.decisions;
    const rows = [];
    for (let before; before !== null;) {
      const page = await get(
        "/api/decisions",
        { instrument: name, after, before, limit: PAGE },
        context.signal,
      );
      rows.push(...page.decisions);
      before = page.next;
    }
    return rows;
  }

  whenRecordGrows(context, async () => {
    let rows;
    try {
      rows = await fetchNew();
      if (!triggered) warnOf(await Promise.all(rows.filter(isTest).map(withDeliveryVerdict)));
    } catch (error) {
      result.showError(error.message);
      throw error; // and these rows are asked for again, so that no refusal is missed
    }
    if (!rows.length) return;
    after = rows[0].seq;
    const tests = rows.filter(isTest);
    result.clearIfOlderThan(after);
    if (!triggered && tests[0] === rows[0]) await result.show([tests[0]]);
    recent = [...tests, ...recent].slice(0, LISTED);
    element.hidden = !recent.length;
    fill(
      list,
      table(COLUMNS, recent, (row) => (location.hash = `#/records/${row.seq}`)),
    );
  });

  /** The row with its verdict as its delivery counts it. With no claim, a scan may pass as another material. */
  async function withDeliveryVerdict(row) {
    if (row.verdict !== "pass" || row.expected || !row.lot) return row;
    const { container } = await get(`/api/decisions/${row.seq}/delivery`, {}, context.signal);
    return { ...row, verdict: container?.scans.find((scan) => scan.seq === row.seq).verdict ?? row.verdict };
  }

  /** Warn of scans that did not pass. The warning outlasts the next pass, which may come before anyone has looked. */
  function warnOf(rows) {
    const refused = rows.filter((row) => row.verdict !== "pass");
    if (!refused.length) return;
    missed = [...refused, ...missed];
    const links = missed
      .slice(0, 3)
      .map((row, i) => [i ? "; " : "", h("a", { href: `#/records/${row.seq}` }, subjectOf(row))]);
    const dismiss = () => ([missed, alert.hidden] = [[], true]);
    const text = [h("b", "Did not pass: "), links, missed.length > 3 && `; and ${missed.length - 3} more`];
    fill(alert, notice("warn", text, button("", "Seen", dismiss))).hidden = false;
  }

  return { alert, element, warnOf };
}

// A scan's pass is not shown as PASS here, since its container may need more or have failed one.
const COLUMNS = {
  Time: (row) => when(row.time_utc, true),
  Sample: subjectOf,
  Scan: (row) =>
    row.verdict !== "pass"
      ? verdictBadge(row.verdict)
      : badge("plain", row.expected || !row.identity ? "Agrees" : row.identity),
};
