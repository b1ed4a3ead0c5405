// An instrument's dark and reference, and how long each is still valid.

import { button } from "../../lib/components.js";
import { h } from "../../lib/dom.js";
import { words } from "../../lib/format.js";
import { takeDarkAndReference } from "../../lib/wizards/dark-and-reference.js";

/** The section of an instrument's card on its dark and reference. */
export function darkAndReferenceSection(name, context, live) {
  const ages = ({ standards, captured_utc: captured, expires_utc: expires }, { time_utc: now }) =>
    standards.map((role) => {
      const minutes = (from, to) => (new Date(to) - new Date(from)) / 60_000;
      if (!captured[role]) return { role };
      const lifetime = minutes(captured[role], expires[role]);
      return {
        role,
        lifetime,
        age: Math.floor(Math.max(minutes(captured[role], now), 0)),
        expired: now > expires[role],
      };
    });
  const action = ({ roles, ready, automatic }) => {
    if (!roles.length) return h("p.muted", "None is taken from here.");
    const take = button("", `Take ${roles.join(" and ")}`, () => takeDarkAndReference(name, context));
    take.disabled = !ready;
    return [automatic && h("p.muted", "They are renewed automatically."), context.may("measure") && take];
  };
  return h(
    "section",
    h("h3", "Standards"),
    live(".ages", ages, (all) => all.map(drawAge)),
    live(
      ".ages",
      (each) => ({ roles: each.standards, ready: each.state === "ready", automatic: each.auto_reference }),
      action,
    ),
  );
}

function drawAge({ role, age, lifetime, expired }) {
  const left = age === undefined || expired ? 0 : 1 - age / lifetime;
  const text =
    age === undefined
      ? "not taken"
      : `${duration(age)} old · ${expired ? "expired" : `${duration(lifetime - age)} left`}`;
  return h(
    `.age.${left > 0.2 ? "good" : "warn"}`,
    h("b", words(role)),
    h("span.muted", text),
    h(".time-left", h("i", { style: { width: `${100 * left}%` } })),
  );
}

function duration(minutes) {
  if (minutes < 120) return `${Math.round(minutes)} min`;
  return minutes < 2880 ? `${Math.round(minutes / 60)} h` : `${Math.round(minutes / 1440)} days`;
}
