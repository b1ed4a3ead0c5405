// Each instrument's health, standards and qualification, and the station's services.

import { SHAPES, badge, card, facts, table } from "../lib/components.js";
import { fill, h, redraw, useStyle } from "../lib/dom.js";
import { oneLine, words } from "../lib/format.js";
import { healthOf } from "../lib/health.js";
import { icon } from "../lib/icons.js";
import { readiness } from "../lib/readiness.js";
import { darkAndReferenceSection } from "./instruments/dark-and-reference.js";
import { qualificationSection } from "./instruments/qualification.js";

await useStyle("instruments");

/** Draw the Instruments screen. */
export default function (root, context) {
  const list = h(".stack");
  const station = h(".columns");
  fill(root, h("h1", "Instruments"), list, station);
  context.watch((status) => {
    redraw(
      list,
      status.instruments.map((each) => each.name),
      (names) => names.map((name) => instrumentCard(name, context)),
    );
    const { software, regulated, sign_in: signIn, garbage, services } = status;
    redraw(station, { software, regulated, signIn, garbage, services }, drawStation);
  });
}

function instrumentCard(name, context) {
  /** An element that is drawn again when what `pick` takes from the instrument's status changes. */
  const live = (tag, pick, draw) => {
    const element = h(tag);
    context.watch((status) => {
      const instrument = status.instruments.find((each) => each.name === name);
      if (instrument) redraw(element, pick(instrument, status), draw);
    });
    return element;
  };
  const section = (title, pick) => live("section", pick, (entries) => [h("h3", title), facts(entries)]);
  const state = ({ tone, word }) => badge(tone, [icon(SHAPES[tone]), word]);
  return h(
    "section.card.instrument",
    { "aria-label": name },
    h(".row", icon("instruments"), h("h2", name), live("span", healthOf, state)),
    readiness(name, context),
    h(
      ".sections",
      section("Identity and settings", (each) => ({
        Driver: each.driver,
        ...labelled(each.details),
        Measures: !each.takes_orders
          ? "files as they arrive"
          : each.mode === "continuous"
            ? "continuously"
            : "when asked",
      })),
      h(
        ".stack",
        live("section", (each) => each.method, drawMethod),
        section("Health", ({ state, health: { warnings = [], ...readings }, out_of_control: charts }) => ({
          State: state,
          ...labelled(readings),
          Warnings: warnings.length || "none",
          "Out of control": charts.length ? charts.map(words).join(", ") : undefined,
        })),
      ),
      darkAndReferenceSection(name, context, live),
    ),
    qualificationSection(name, context, live),
  );
}

const labelled = (entries) =>
  Object.fromEntries(Object.entries(entries ?? {}).map(([key, value]) => [words(key), oneLine(value)]));

const drawMethod = ({ hash, name, type, state }) => [
  h("h3", "Method"),
  facts({
    Name: h("a", { href: `#/methods/${hash}` }, name),
    Kind: `${type}, ${state}`,
    Hash: h("code", hash.slice(0, 12)),
  }),
];

function drawStation({ software, regulated, signIn, garbage, services }) {
  const about = {
    Software: software,
    Regulated: oneLine(regulated),
    "Sign-in": oneLine(signIn),
    "Messages ignored": garbage,
  };
  const columns = {
    Service: ([name]) => words(name),
    State: ([, { state, error }]) =>
      badge(error ? "bad" : state === "ready" ? "good" : "plain", words(state)),
    Details: ([, { state, pid, error, ...rest }]) => error ?? oneLine(rest),
  };
  return [card("Station", facts(about)), card("Services", table(columns, Object.entries(services)))];
}
