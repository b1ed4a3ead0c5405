// A method's scope: what a pass covers. The station words it, and this only lays it out.

import { badge, notice } from "./components.js";
import { h, useStyle } from "./dom.js";
import { count } from "./format.js";

await useStyle("scope");

const VALIDATIONS = { met: ["good", "Validated"], "not met": ["bad", "Validation failed"], none: ["plain", "Not validated"] };

/**
 * The scope's cautions as notices, in red if an approver must acknowledge one.
 * Under a pass, give the tone: red would read as a fail.
 */
export const cautionsOf = ({ cautions, objections }, tone = objections.length ? "bad" : "warn") =>
  cautions.map((text) => h(".scope-caution", notice(tone, text)));

/** Paragraphs on what the method would catch, and what it does not test. */
export const summaryOf = ({ catches, not_tested: untested }) => [
  catches.map((text) => h("p", text)),
  untested && h("p", h("b", untested)),
];

/** A list of the scope's details, if it has any. */
export const detailsOf = ({ details }) =>
  details.length > 0 && h("ul.scope-details", details.map((text) => h("li", text)));

/** The scope as it is shown under a pass. The cautions always show; if `folded`, the summary is a click away. */
export function scopeNote(scope, { title = "What this pass covers", folded = false } = {}) {
  const { validation, warnings, cautions, method_hash: hash, method_name: name } = scope;
  const summary = h(
    "summary",
    h("span.grow", folded ? title : "More about the method"),
    warnings.length > 0 && badge("warn", count(warnings.length, "warning")),
    badge(...VALIDATIONS[validation.status]),
  );
  const rest = h(
    ".scope-rest",
    folded && summaryOf(scope),
    detailsOf(scope),
    warnings.map((text) => notice("warn", text)),
    h(
      "p",
      !cautions.includes(validation.words) && `${validation.words} `,
      h("a", { href: `#/methods/${hash}` }, `Open ${name ?? "the method"}`),
    ),
  );
  return h(
    `section.scope-note${folded ? "" : ".card"}`,
    { "aria-label": title },
    !folded && h("h2", title),
    cautionsOf(scope, "warn"),
    !folded && summaryOf(scope),
    h("details", summary, rest),
  );
}
