// An instrument's dark and reference, and how much of their life is left.

import { h } from "../../lib/dom.js";
import { words } from "../../lib/format.js";
import { takeStandards } from "../../lib/guides.js";
import { button } from "../../lib/parts.js";

export function standardsPart(name, context, live) {
  const ages = ({ standards, captured_utc: captured, expires_utc: expires }, { time_utc: now }) =>
    standards.map((role) => {
      const minutes = (from, to) => (new Date(to) - new Date(from)) / 60_000;
      if (!captured[role]) return { role };
      const life = minutes(captured[role], expires[role]);
      return {
        role,
        life,
        age: Math.floor(Math.max(minutes(captured[role], now), 0)),
        expired: now > expires[role],
      };
    });
  const action = ({ roles, able, automatic }) => {
    if (!roles.length) return h("p.muted", "None is taken from here.");
    const take = button("", `Take ${roles.join(" and ")}`, () => takeStandards(name, context));
    take.disabled = !able;
    return [automatic && h("p.muted", "They are renewed automatically."), context.may("measure") && take];
  };
  return h(
    "section",
    h("h3", "Standards"),
    live(".ages", ages, (all) => all.map(drawAge)),
    live(
      ".ages",
      (each) => ({ roles: each.standards, able: each.state === "ready", automatic: each.auto_reference }),
      action,
    ),
  );
}

function drawAge({ role, age, life, expired }) {
  const left = age === undefined || expired ? 0 : 1 - age / life;
  const text =
    age === undefined
      ? "not taken"
      : `${span(age)} old · ${expired ? "expired" : `${span(life - age)} left`}`;
  return h(
    `.age.${left > 0.2 ? "good" : "warn"}`,
    h("b", words(role)),
    h("span.muted", text),
    h(".life", h("i", { style: { width: `${100 * left}%` } })),
  );
}

function span(minutes) {
  if (minutes < 120) return `${Math.round(minutes)} min`;
  return minutes < 2880 ? `${Math.round(minutes / 60)} h` : `${Math.round(minutes / 1440)} days`;
}
