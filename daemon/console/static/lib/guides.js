// What stands in an instrument's way, and the guided steps that clear it.

import { h, redraw } from "./dom.js";
import { instrumentIn } from "./guides/frame.js";
import { qualify, showQualificationReport } from "./guides/qualification.js";
import { takeStandards } from "./guides/standards.js";
import { healthOf } from "./health.js";
import { button, notice } from "./parts.js";

export { qualify, showQualificationReport, takeStandards };

/** An element that keeps itself up to date, and is hidden while all is well. */
export function readiness(name, context) {
  const element = h(".stack.readiness");
  const draw = ({ tone, word, text, guide, label }) =>
    notice(
      tone,
      [h("b", word, ". "), text],
      guide && context.may("measure") && button(".primary", label, () => GUIDES[guide](name, context)),
    );
  context.watch((status) => {
    const obstacles = obstaclesOf(instrumentIn(status, name));
    element.hidden = !obstacles.length;
    redraw(element, obstacles, (all) => all.map(draw));
  });
  return element;
}

const GUIDES = { qualify, takeStandards };
const UNQUALIFIED = {
  none: "There is no qualification of this unit under its present profile.",
  failed: "The last qualification did not pass. Put the instrument right, and qualify it again.",
  lapsed: "The qualification has lapsed.",
};

/** In the order in which to deal with them: a qualification needs a reference. */
function obstaclesOf(instrument) {
  const { state, method, standards, standards_fault: fault, qualification } = instrument;
  const { tone, word, detail } = healthOf(instrument);
  if (state !== "ready") return [{ tone, word, text: detail || `${instrument.name} is not measuring.` }];
  const found = method.reason ? [{ tone, word, text: detail }] : [];
  if (fault) {
    const label = `Take ${standards.join(" and ")}`;
    const [text] = fault.message.split(" Capture");
    found.push({ tone: "warn", word: "Needs reference", text, guide: "takeStandards", label });
  }
  const { under_way: begun, enforced, reason } = qualification ?? {};
  if (begun) {
    const text = "A qualification is under way. Finish it, or abandon it.";
    found.push({ tone: "warn", word: "Qualifying", text, guide: "qualify", label: "Continue" });
  } else if (reason && (enforced || qualification.state !== "none")) {
    const about = { word: "Not qualified", text: UNQUALIFIED[qualification.state] };
    found.push({ tone: enforced ? "bad" : "warn", ...about, guide: "qualify", label: "Qualify" });
  }
  const warnings = instrument.health.warnings ?? [];
  return [...found, ...warnings.map((text) => ({ tone: "warn", word: "Check", text }))];
}
