// What a pass covers. The station words it; this only lays it out.

import { h, useStyle } from "./dom.js";
import { count } from "./format.js";
import { badge, notice } from "./parts.js";

await useStyle("scope");

const VALIDATIONS = { met: ["good", "Validated"], "not met": ["bad", "Validation failed"], none: ["plain", "Not validated"] };

/** In red if an approver must own to one of them. Under a pass, red would read as a fail. */
export const cautionsOf = ({ cautions, objections }, tone = objections.length ? "bad" : "warn") =>
  cautions.map((text) => h(".scope-caution", notice(tone, text)));

/** What it would catch, and what it does not test. */
export const gistOf = ({ catches, not_tested: untested }) => [
  catches.map((text) => h("p", text)),
  untested && h("p", h("b", untested)),
];

export const detailsOf = ({ details }) =>
  details.length > 0 && h("ul.scope-details", details.map((text) => h("li", text)));

/** For under a pass. The cautions always show. If `folded`, the gist is a click away with the rest. */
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
    folded && gistOf(scope),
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
    !folded && gistOf(scope),
    h("details", summary, rest),
  );
}
