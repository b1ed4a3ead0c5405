// A case in plain words, with its evidence. A match is never called genuine.

import { get } from "../../lib/api.js";
import { badge, button, notice, verdictBadge } from "../../lib/components.js";
import { fill, h } from "../../lib/dom.js";
import { figure, when } from "../../lib/format.js";
import { closeButton, openDialog, showReport } from "../../lib/forms.js";
import { icon } from "../../lib/icons.js";
import { mapsCard } from "../../lib/maps.js";
import { scopeNote } from "../../lib/scope.js";
import { spectrumCard } from "../../lib/spectrum.js";

const MOST_SERIOUS_FIRST = ["fail", "review", "invalid", "pass"];

const rank = (tablet) => MOST_SERIOUS_FIRST.indexOf(tablet.verdict);
const shapeOf = (tone) => icon(tone === "neutral" ? "info" : tone);
const headlineBadge = ({ tone, word }) => badge(tone, [shapeOf(tone), word]);

/** The answers for the tablets of one image. It opens at decision `seq`, or else at the most serious. */
export function caseView(tablets, context, seq) {
  const detail = h(".stack");
  const choose = (tablet) => {
    choices.forEach((each, i) => each.setAttribute("aria-pressed", tablets[i] === tablet));
    fill(detail, drawTablet(tablet, tablets, context));
  };
  const choices = tablets.map((each, i) =>
    button("", [`Tablet ${i + 1}`, headlineBadge(each.headline)], () => choose(each)),
  );
  choose(tablets.find((each) => each.seq === seq) ?? tablets.toSorted((a, b) => rank(a) - rank(b))[0]);
  return h(".stack.case", tablets.length > 1 && h(".row.tablets", choices), detail);
}

function drawTablet(tablet, tablets, context) {
  const { seq, verdict, sample_id: name, similar, resolution, imaged, scope } = tablet;
  const others = tablets.filter((each) => each.verdict !== "pass").length;
  const print = () => showReport(`Case ${name}`, `/api/decisions/${seq}/case`);
  return [
    panelOf(tablet),
    tablet.assays.map(assayOf),
    verdict === "pass" && others > 0 && notice("warn", `Not so for ${others} of the ${tablets.length} tablets.`),
    resolution && notice("plain", `It was later resolved as a ${resolution.verdict}, with a signature.`),
    [verdict, resolution?.verdict].includes("pass") &&
      scopeNote({ ...scope, not_tested: tablet.not_tested ? null : scope.not_tested }), // or the panel says it
    h(
      ".row",
      h("span.grow", h("b", `Case ${name}`), h("span.muted", " · ", when(tablet.time_utc))),
      h("a.button", { href: `#/records/${seq}` }, icon("records"), "Record"),
      button(".primary", [icon("print"), "Case report"], print),
    ),
    imaged ? mapsCard(seq, context.signal) : verdict !== "invalid" && spectrumCard(seq, context.signal),
    "similar_cases" in tablet.scores && similarCases(similar, context),
  ];
}

function panelOf({ headline, advice, findings, not_tested: untested, reference }) {
  const words = [
    h("strong", headline.text),
    reference && h("p.reference-name", reference),
    advice && h("p", advice),
    findings.length > 0 && h("ul", findings.map((text) => h("li", text))),
    untested && h("p.untested", untested),
  ];
  return h(`.verdict.${headline.tone}`, shapeOf(headline.tone), h("div", words));
}

/** What a calibrated assay measured, beside its limits. */
function assayOf({ stage, target, limits, verdict, value, interval, reportable }) {
  const span = (ends) => ends.map((end) => figure(end)).join(" to ");
  const labelled = (label, text) => h("div", h("span.muted", label), h("b", text));
  return h(
    "section.card.assay",
    { "aria-label": `Assay of ${target}` },
    labelled(reportable ? target : `${target}, not reportable`, figure(value)),
    interval && labelled("95% interval", span(interval)),
    labelled("Limits", limits ? span(limits) : "None"),
    stage && h("span.muted", stage, " ", verdict !== "pass" && verdictBadge(verdict)),
  );
}

function similarCases(similar, context) {
  const entry = ({ seq, sample_id: name, acquired_utc: time }) =>
    button("", [h("b", name), when(time)], () => openCase(seq, context));
  const remark = similar.length ? "They seem to share its source; likest first." : "None seems to share its source.";
  const heading = h(".grow", h("h2", "Similar earlier cases"), h("p.muted", remark));
  return h("section.card.similar", h(".row", heading, similar.map(entry)));
}

/** A list of earlier cases, each of which opens in a dialog. */
export function caseList(cases, context) {
  const entry = ({ seq, sample_id: name, time_utc: time, headline }) =>
    button(".quiet", [h("span", h("b", name), when(time, true)), headlineBadge(headline)], () => openCase(seq, context));
  return h(".cases", cases.map(entry));
}

async function openCase(seq, context) {
  const { tablets } = await get(`/api/decisions/${seq}/answer`, {}, context.signal);
  document.querySelector("dialog.earlier-case")?.close();
  openDialog(".earlier-case", "An earlier case", closeButton("Close", ".dismiss"), caseView(tablets, context, seq));
}
