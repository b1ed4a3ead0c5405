// Whether an instrument is qualified, and its earlier results.

import { get } from "../../lib/api.js";
import { badge, button, notice, table, verdictBadge } from "../../lib/components.js";
import { fill, h } from "../../lib/dom.js";
import { when } from "../../lib/format.js";
import { qualify, showQualificationReport } from "../../lib/wizards/qualification.js";

const STATES = {
  current: ["good", "Current"],
  none: ["plain", "Not qualified"],
  failed: ["bad", "Failed"],
  lapsed: ["warn", "Lapsed"],
};
const LISTED = 5;

/** The section of an instrument's card on its qualification. */
export function qualificationSection(name, context, live) {
  const summary = ({ qualification, state }) => {
    const { steps, reason, ...rest } = qualification ?? {};
    return qualification && { ...rest, ready: state === "ready" };
  };
  const heading = (own) => {
    const title = h("h3", "Qualification");
    if (!own) return [title, h("span.muted.grow", "The station file gives this instrument no profile.")];
    const qualifyButton = button("", own.under_way ? "Continue the qualification" : "Qualify now", () =>
      qualify(name, context),
    );
    qualifyButton.disabled = !own.ready;
    const until = own.state === "current" && ["Valid until ", when(own.expires_utc), " · "];
    return [
      title,
      badge(...STATES[own.state]),
      h("span.muted.grow", until, own.profile),
      context.may("measure") && qualifyButton,
    ];
  };
  const latest = ({ qualification }) => [qualification?.made_utc, qualification?.under_way];
  return h(
    "section.qualification",
    live(".row", summary, heading),
    live("div", latest, () => history(name, context)),
  );
}

function history(instrument, context) {
  const element = h("div");
  const draw = ({ qualifications }) => qualifications.length && fill(element, table(COLUMNS, qualifications));
  get("/api/qualifications", { instrument, limit: LISTED }, context.signal).then(draw, (error) =>
    fill(element, notice("bad", error.message)),
  );
  return element;
}

const COLUMNS = {
  Made: (result) => when(result.made_utc),
  Result: (result) => verdictBadge(result.verdict),
  By: (result) => result.operator,
  "Serial number.nowrap": (result) => result.serial_number,
  Finding: (result) => result.reasons[0]?.message ?? "Every limit was met.",
  ".number": (result) => button(".quiet", "Report", () => showQualificationReport(result.seq)),
};
