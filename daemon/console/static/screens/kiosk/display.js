// The main area of the kiosk: a prompt, the progress, or the answer. Never two of them.

import { get } from "../../lib/api.js";
import { h, redraw, svg } from "../../lib/dom.js";
import { icon } from "../../lib/icons.js";
import { caseView } from "./answer.js";

const ANSWER_LASTS_MS = 600_000; // the next person at the counter should not find an answer waiting

/** The main area's element, with the functions that change what it shows. */
export function answerDisplay(context, canMeasure) {
  const element = h(".display", { role: "region", "aria-label": "Answer", "aria-live": "polite" });
  let state = {}; // one of {name, scanned}, {tablets, at}, {failure}, or nothing
  let [scan, blocker] = [null, null];

  function setState(next) {
    state = next;
    draw();
    return next;
  }

  function draw() {
    const { tablets, failure, name, scanned } = state;
    if (tablets) return redraw(element, tablets[0].seq, () => caseView(tablets, context));
    if (scan || name !== undefined) {
      const imaging = scan?.role === "sample" ? "Scanning the tablet…" : "Taking the reference…";
      const word = scan ? imaging : scanned ? "Working out the answer…" : "Measuring…";
      return redraw(element, [word, name, scan], () => progress(word, name, scan));
    }
    const problem = failure ? ["No answer", failure] : blocker && [blocker, "No tablet can be checked now."];
    if (problem) return redraw(element, problem, (words) => message(icon("unplugged"), ...words));
    const next = canMeasure ? "Then name the case, and press Check the tablet." : "The answer appears here.";
    redraw(element, "ready", () => message(illustration(), "Place the tablet on the stage", next));
  }

  return Object.assign(element, {
    clear: () => setState({}),
    begin: (name) => setState({ name }),
    fail: (failure) => setState({ failure }),
    async answer(seq) {
      const waiting = setState({ name: state.name ?? null, scanned: true });
      const { tablets } = await get(`/api/decisions/${seq}/answer`, {}, context.signal);
      if (state === waiting) setState({ tablets, at: Date.now() });
    },
    clearIfOlderThan: (seq) => seq > state.tablets?.at(-1).seq && setState({}),
    /** Take in a status. It may be older than the answer, and still tell of that answer's own scan. */
    update(latestScan, latestBlocker, time) {
      [scan, blocker] = [latestScan, latestBlocker];
      const outdated = scan && time > state.tablets?.[0].time_utc;
      if (state.tablets && (outdated || blocker || Math.abs(Date.now() - state.at) > ANSWER_LASTS_MS)) state = {};
      if (scan?.role === "sample" && state.name !== undefined) state.scanned = true;
      draw();
    },
  });
}

const message = (figure, title, text, ...more) => h(".card.message", figure, h("h2", title), h("p", text), more);

function progress(word, name, scan) {
  const bar = h("progress", { "aria-label": "Progress", max: scan?.total, value: scan?.done });
  return message(illustration(), word, `${name ? `Case ${name}. ` : ""}Do not move the tablet.`, bar);
}

const illustration = () =>
  svg(
    "svg.illustration",
    { viewBox: "0 0 200 150", "aria-hidden": "true" },
    svg("path.beam", { d: "M88 34h24l40 82H48z" }),
    svg("rect.body", { x: 76, y: 8, width: 48, height: 28, rx: 7 }),
    svg("ellipse.body", { cx: 100, cy: 120, rx: 84, ry: 23 }),
    svg("path.side", { d: "M72 109v8c0 13 56 13 56 0v-8z" }),
    svg("ellipse.face", { cx: 100, cy: 109, rx: 28, ry: 9.5 }),
    svg("path.score", { d: "M86 113l28-8" }),
  );
