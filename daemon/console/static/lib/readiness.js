// What keeps an instrument from measuring, with a button to the wizard that puts it right.

import { button, notice } from "./components.js";
import { h, redraw } from "./dom.js";
import { healthOf } from "./health.js";
import { instrumentIn } from "./instrument.js";
import { takeDarkAndReference } from "./wizards/dark-and-reference.js";
import { qualify } from "./wizards/qualification.js";

/** A list of the instrument's problems, which keeps itself up to date and is hidden while there are none. */
export function readiness(name, context) {
  const element = h(".stack.readiness");
  const draw = ({ tone, word, text, wizard, label }) =>
    notice(
      tone,
      [h("b", word, ". "), text],
      wizard && context.may("measure") && button(".primary", label, () => WIZARDS[wizard](name, context)),
    );
  context.watch((status) => {
    const problems = problemsOf(instrumentIn(status, name));
    element.hidden = !problems.length;
    redraw(element, problems, (all) => all.map(draw));
  });
  return element;
}

const WIZARDS = { qualify, takeDarkAndReference };
const UNQUALIFIED = {
  none: "There is no qualification of this unit under its present profile.",
  failed: "The last qualification did not pass. Put the instrument right, and qualify it again.",
  lapsed: "The qualification has lapsed.",
};

/** The instrument's problems, in the order in which to deal with them: a qualification needs a reference. */
function problemsOf(instrument) {
  const { state, method, standards, standards_fault: fault, qualification } = instrument;
  const { tone, word, detail } = healthOf(instrument);
  if (state !== "ready") return [{ tone, word, text: detail || `${instrument.name} is not measuring.` }];
  const found = method.reason ? [{ tone, word, text: detail }] : [];
  if (fault) {
    const label = `Take ${standards.join(" and ")}`;
    const [text] = fault.message.split(" Capture");
    found.push({ tone: "warn", word: "Needs reference", text, wizard: "takeDarkAndReference", label });
  }
  const { under_way: begun, enforced, reason } = qualification ?? {};
  if (begun) {
    const text = "A qualification is under way. Finish it, or abandon it.";
    found.push({ tone: "warn", word: "Qualifying", text, wizard: "qualify", label: "Continue" });
  } else if (reason && (enforced || qualification.state !== "none")) {
    const about = { word: "Not qualified", text: UNQUALIFIED[qualification.state] };
    found.push({ tone: enforced ? "bad" : "warn", ...about, wizard: "qualify", label: "Qualify" });
  }
  const warnings = instrument.health.warnings ?? [];
  return [...found, ...warnings.map((text) => ({ tone: "warn", word: "Check", text }))];
}
