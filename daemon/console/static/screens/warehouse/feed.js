// The instrument's decisions since the screen opened, whoever asked for them.

import { get } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { when } from "../../lib/format.js";
import { badge, button, card, notice, table, verdictBadge } from "../../lib/parts.js";
import { whenRecordGrows } from "./following.js";
import { subjectOf } from "./outcome.js";

const LISTED = 6;
const PAGE = 200;
const isTest = (row) => row.purpose === "test";

/** Unless the instrument is `asked` for its samples, the latest becomes the result. */
export function feed(desk, asked) {
  const { context, name, result } = desk;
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
      if (!asked) warnOf(await Promise.all(rows.filter(isTest).map(asCounted)));
    } catch (error) {
      result.trouble(error.message);
      throw error; // and these rows are asked for again, so that no refusal is missed
    }
    if (!rows.length) return;
    after = rows[0].seq;
    const tests = rows.filter(isTest);
    result.overtake(after);
    if (!asked && tests[0] === rows[0]) await result.show([tests[0]]);
    recent = [...tests, ...recent].slice(0, LISTED);
    element.hidden = !recent.length;
    fill(
      list,
      table(COLUMNS, recent, (row) => (location.hash = `#/records/${row.seq}`)),
    );
  });

  /** With no claim, a scan passes as whatever it is, which may not be its delivery's material. */
  async function asCounted(row) {
    if (row.verdict !== "pass" || row.expected || !row.lot) return row;
    const { container } = await get(`/api/decisions/${row.seq}/delivery`, {}, context.signal);
    return { ...row, verdict: container?.scans.find((scan) => scan.seq === row.seq).verdict ?? row.verdict };
  }

  /** A refusal must outlast the next sample's pass, which may follow before anyone has looked. */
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
