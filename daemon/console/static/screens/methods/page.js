// One method: its state, validation, facts and history.

import { address, get } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { when } from "../../lib/format.js";
import { showReport } from "../../lib/forms.js";
import { icon } from "../../lib/icons.js";
import { badge, button, card, empty, facts, notice, table } from "../../lib/components.js";
import { cautionsOf } from "../../lib/scope.js";
import { actionsFor, apartFromValidation, lastValidation, validationNotices } from "./actions.js";
import { criteriaOf, factList, hashOf, sourceOf, warningsOf } from "./facts.js";
import { scopeCard } from "./scope.js";
import { back, missing, stateBadge } from "./parts.js";
import { typeName } from "./types.js";

const EVENTS = {
  method_submitted: () => "Submitted",
  method_validated: ({ detail }) => `Validated: criteria ${detail.met ? "met" : "not met"}`,
  method_approved: () => "Approved",
  method_activated: ({ instrument }) => `Activated on ${instrument}`,
  method_retired: () => "Retired",
};
const TONES = { met: "good", "not met": "bad" };

export async function showMethod(root, context, key) {
  fill(root, back(), empty("Loading…"));
  const draw = async () => {
    const method = await get(`/api/methods/${key}`, {}, context.signal);
    fill(root, back(), heading(method, actionsFor(method, context, draw)), cautions(method), body(method, context));
  };
  await draw().catch((error) => {
    if (error.status !== 404) throw error;
    fill(root, missing(error));
  });
}

const heading = (method, actions) =>
  h(
    ".row",
    h(
      ".grow",
      h(".row.title", h("h1", method.name), stateBadge(method.state)),
      h("p.muted", typeName(method.type)),
    ),
    h("a.button", { href: `/api/methods/${method.hash}/file`, download: "" }, icon("download"), "Download"),
    actions,
  );

const cautions = (method) => [cautionsOf(apartFromValidation(method.scope)), activeNotice(method)];

function activeNotice({ state, active_on: using }) {
  if (!using.length || state === "approved") return null;
  return state === "retired"
    ? notice(
        "bad",
        `It is retired, so ${using.join(", ")} gives no verdict until another method is activated.`,
      )
    : notice("warn", `It is active on ${using.join(", ")}, but has not been approved.`);
}

function body(method, { signal }) {
  const built = method.history.findLast(
    (e) => e.kind === "method_submitted" && Object.keys(e.detail.source).length,
  );
  const author = ({ name, authenticated }) => (authenticated ? name : `${name} (not signed in)`);
  const about = facts({
    "Active on": method.active_on.join(", ") || "No instrument",
    Authors: [...new Set(method.authors.map(author))].join(", ") || "None yet",
    Added: when(method.added_utc),
    Hash: h("code", method.hash),
  });
  const left = [
    scopeCard(`/api/methods/${method.hash}/scope`, signal),
    validationCard(method),
    card("Facts", warningsOf(method.facts), factList(method.facts)),
  ];
  const right = [
    card("On this station", about),
    card(
      "History and signatures",
      h(
        "ol.history",
        method.history.toReversed().map((e) => historyEntry(method, e)),
      ),
    ),
    built && card("How it was made", sourceOf(built.detail.source)),
  ];
  return h(".columns", { style: { "--columns": "3fr 2fr" } }, h(".stack", left), h(".stack", right));
}

const reportButton = (classes, label, method, { seq }) =>
  button(classes, label, () =>
    showReport("Validation report", address(`/api/methods/${method.hash}/report`, { seq })),
  );

function validationCard(method) {
  const event = lastValidation(method);
  if (!event) return card("Validation", validationNotices(method));
  const { facts: found, operator } = event.detail;
  const columns = {
    Criterion: (c) => [c.name, h("small.muted", c.criterion)],
    Found: (c) => c.result,
    "Outcome.number": (c) => badge(TONES[c.status] ?? "plain", c.status),
  };
  return card(
    null,
    h(".row", h("h2", "Validation"), reportButton("", [icon("records"), "Read the report"], method, event)),
    validationNotices(method),
    table(columns, criteriaOf(found)),
    warningsOf(found),
    h("p.muted", `Run by ${operator}, `, when(event.time_utc)),
    sourceOf(found.source),
  );
}

function historyEntry(method, event) {
  const { operator, reason, signature, met, report_hash: report } = event.detail;
  const tone = met === false ? ".bad" : met || event.kind === "method_approved" ? ".good" : "";
  const seen = method.history.findLast((e) => e.kind === "method_validated" && e.seq < event.seq);
  const basis = seen
    ? `On a validation that ${seen.detail.met ? "met" : "did not meet"} its criteria`
    : "With no validation";
  return h(
    `li${tone}`,
    h(".row", h("b.grow", EVENTS[event.kind]?.(event) ?? event.kind), h("span.muted", when(event.time_utc))),
    h("p", operator, reason && h("span.muted", ` · ${reason}`)),
    event.kind === "method_approved" && h("p.muted", basis),
    signature && signatureOf(signature),
    event.kind === "method_validated" && reportButton(".quiet", ["Report ", hashOf(report)], method, event),
  );
}

const signatureOf = ({ full_name: name, meaning, authenticated }) =>
  h(
    "p.signature",
    icon("sign"),
    h(
      "span",
      `Signed as ${meaning} by `,
      h("b", name),
      !authenticated && " (a typed name, not authenticated)",
    ),
  );
