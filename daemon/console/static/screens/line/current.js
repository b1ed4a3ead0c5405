// The latest tablet. Its verdict is shown only while it can still be taken for the present one.

import { post } from "../../lib/api.js";
import { worstOf } from "../../lib/components.js";
import { h, redraw } from "../../lib/dom.js";
import { figure, when } from "../../lib/format.js";
import { icon } from "../../lib/icons.js";

const [LEAST_MS, MOST_MS] = [3000, 60_000];

/** The panel of the latest tablet, with `show(line, askedAt)` and `clear()`. */
export function currentTablet(chosen, context) {
  const panel = h(".tablet", { role: "group", "aria-label": "Current tablet" });
  const canMeasure = chosen.triggered && context.may("measure");
  const labels = { "aria-label": "Sample", placeholder: "Sample (optional)" };
  const name = h("input", { ...labels, maxlength: 200, oninput: clear });
  const measureButton = h("button.primary", icon("measure"), "Measure");
  const element = h(".stack", panel, canMeasure && h("form.trigger", { onsubmit: measure }, name, measureButton));

  let line = {};
  let tablet = null; // the decision on show, which is shown `until` a time
  let [seen, since, until] = [0, 0, 0];
  let waits = [0, 0];
  let clearedAt = Date.now(); // decisions from before this time are not shown
  let [blocker, failure, measuring] = [null, null, false];

  function clear() {
    [tablet, failure, clearedAt] = [null, null, Date.now()];
    draw();
  }

  /** Show a decision. On a moving line, it lasts three times the shorter of the last two waits for one. */
  function showDecision(decision, at) {
    waits = [waits[1], since && at - since];
    const lifetime = chosen.triggered ? MOST_MS : Math.min(Math.max(3 * Math.min(...waits), LEAST_MS), MOST_MS);
    [tablet, failure, clearedAt, seen, since, until] = [decision, null, null, decision.seq, at, at + lifetime];
  }

  async function measure(event) {
    event.preventDefault();
    if (measureButton.disabled) return;
    measuring = true;
    clear();
    try {
      const request = { instrument: chosen.name, sample_id: name.value.trim() || null };
      showDecision(worstOf((await post("/api/measure", request)).decisions), Date.now());
      name.value = "";
    } catch (error) {
      [failure, clearedAt] = [error.message, Date.now()];
    }
    measuring = false;
    draw();
  }

  function draw() {
    if (Date.now() > until || Date.now() < since) tablet = null;
    measureButton.disabled = measuring || Boolean(blocker);
    panel.className = `tablet ${tablet?.verdict ?? "idle"}`;
    if (tablet) return redraw(panel, [tablet, line.target, line.limits], drawTablet);
    redraw(panel, idle(), drawIdle);
  }

  function idle() {
    if (measuring) return ["measure", "Measuring…", name.value];
    if (failure) return ["unplugged", "No result", failure];
    if (blocker) return ["unplugged", blocker, "No tablet is being judged."];
    if (chosen.triggered) return ["measure", "Ready", canMeasure ? "Place a tablet, and press Measure." : ""];
    const last = line.latest && `The last came at ${when(line.latest.time_utc, true).textContent}.`;
    return ["clock", "Waiting for tablets", last ?? ""];
  }

  element.clear = clear;
  element.show = (latest, askedAt) => {
    line = latest;
    const seq = line.latest?.seq ?? 0;
    if (measuring || blocker || clearedAt !== null) {
      seen = Math.max(seen, seq);
      if (!measuring && !blocker && askedAt >= clearedAt) clearedAt = null;
    } else if (seq > seen) showDecision(line.latest, askedAt);
    else if (!line.latest && askedAt > since) tablet = null; // another method has been activated
    draw();
  };
  chosen.watch((_, reason) => {
    blocker = reason;
    if (blocker) [tablet, clearedAt] = [null, Date.now()];
    draw();
  });
  return element;
}

const drawIdle = ([shape, word, text]) => h("header", icon(shape), h("div", h("strong", word), h("p", text)));

function drawTablet([tablet, target, limits]) {
  const { verdict, sample_id: id, time_utc: time, value, interval, reportable, reasons } = tablet;
  const result = value !== null && [
    h("b", figure(value)),
    h("span", [target, !reportable && "not reportable"].filter(Boolean).join(", ")),
    interval && h("span", `95% interval ${figure(interval[0])} to ${figure(interval[1])}`),
  ];
  const word = h("div", h("strong", verdict.toUpperCase()), h("p", id, " · ", when(time, true)));
  return [
    h("header", icon(verdict), word, h(".result", result)),
    limits && value !== null && gauge(limits, value, interval ?? [value, value]),
    h("p.why", reasons[0]?.message ?? (limits && "Within the specification.")),
  ];
}

/** The value and its interval, on a scale of which the specification takes the middle. */
function gauge([low, high], value, interval) {
  const place = (x) => `${Math.min(Math.max(20 + (60 * (x - low)) / (high - low), 0), 100)}%`;
  const at = (x) => ({ style: { "--at": place(x) } });
  return h(
    ".gauge",
    { role: "img", "aria-label": `${figure(value)}, against limits of ${low} and ${high}` },
    h(".interval", { style: { "--at": place(interval[0]), "--to": place(interval[1]) } }),
    h(".value", at(value)),
    [low, high].map((limit) => h(".limit", at(limit), figure(limit))),
  );
}
