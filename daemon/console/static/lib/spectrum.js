// A decision's spectrum: over its reference band as the method judged it, as absorbance, and raw;
// and any impurity that the method found in it.

import { get } from "./api.js";
import { chart } from "./chart.js";
import { empty, notice } from "./components.js";
import { fill, h, useStyle } from "./dom.js";
import { words } from "./format.js";

await useStyle("spectrum");

const AXES = {
  nm: "Wavelength (nm)",
  um: "Wavelength (µm)",
  "cm-1": "Wavenumber (cm⁻¹)",
  "2theta": "2θ (degrees)",
  channel: "Channel",
  "m/z": "m/z",
  minutes: "Time (minutes)",
};
const FORMS = {
  judged: "Preprocessed",
  difference: "Half-widths of the band",
  impurity: "First derivative",
  absorbance: "Absorbance",
};

/** A card that loads and draws the spectrum of decision `seq`. */
export function spectrumCard(seq, signal, height = 260) {
  const choices = h(".choices", { role: "group", "aria-label": "Form of the spectrum" });
  const body = h(".spectrum-body", { style: { "--height": `${height}px` } }, empty("Loading the spectrum…"));
  const showTraces = ({ traces }) => {
    if (!traces.length) return fill(body, empty("The instrument gave no spectrum."));
    const views = traces.flatMap((trace) => [impurityOf(trace), trace, trace.band && differenceOf(trace)]).filter(Boolean);
    const show = (chosen) => {
      buttons.forEach((each, i) => each.setAttribute("aria-pressed", views[i] === chosen));
      fill(body, chart("Spectrum", height).show(chartContent(chosen)), legend(chosen));
    };
    const buttons = views.map((view) =>
      h("button", { type: "button", onclick: () => show(view) }, nameOf(view)),
    );
    fill(choices, buttons);
    show(views.find((view) => view.form === "impurity") ?? views[0]);
  };
  get(`/api/decisions/${seq}/spectrum`, {}, signal).then(showTraces, (error) =>
    fill(body, notice("bad", error.message)),
  );
  return h("section.card.spectrum", h(".row", h("h2", "Spectrum"), choices), body);
}

function nameOf({ form, stage, fitted }) {
  if (form === "judged") return stage ?? "As judged";
  const name = fitted ? "contaminant" : form;
  return stage ? `${stage}: ${name}` : words(name);
}

const impurityOf = ({ impurity, stage, band }) => impurity && { ...impurity, stage, host: band?.material };

/** A trace with its band stretched to ±1, since a band is often thinner than the line drawn over it. */
function differenceOf(trace) {
  const { low, high } = trace.band;
  const y = trace.y.map((value, i) =>
    high[i] > low[i] ? (2 * value - high[i] - low[i]) / (high[i] - low[i]) : null,
  );
  const band = { ...trace.band, low: y.map(() => -1), high: y.map(() => 1) };
  return { ...trace, form: "difference", y, band };
}

/** The values that are outside a band of limits. A sample may leave an envelope and still conform. */
const valuesOutsideLimits = ({ y, band }) =>
  band?.kind === "limit" ? y.map((v, i) => (v > band.high[i] || v < band.low[i] ? v : null)) : [];

function chartContent(view) {
  const { form, x, y, band, fitted, segments } = view;
  const outside = valuesOutsideLimits(view);
  const series = segments.flatMap((segment) => {
    const cut = (values) => values.slice(...segment);
    // Each stretch that is outside takes in its neighbours, so that a single point shows too.
    const marked = cut(
      y.map((v, i) => ([i - 1, i, i + 1].some((n) => Number.isFinite(outside[n])) ? v : null)),
    );
    return [
      band && { x: cut(x), low: cut(band.low), high: cut(band.high) },
      fitted && { x: cut(x), y: cut(fitted), tone: "fitted" },
      { x: cut(x), y: cut(y), tone: "sample" },
      { x: cut(x), y: marked, tone: "fail" },
    ].filter(Boolean);
  });
  const yLabel = FORMS[form] ?? (view.y_kind === "unknown" ? "Value" : words(view.y_kind));
  const xLabel = AXES[view.x_unit] ?? "Position";
  return { series, xLabel, yLabel, xFalls: view.x_unit === "cm-1" && view.y_kind !== "interferogram" };
}

const legendKey = (kind, text) => h("span", h(`i.key-${kind}`), text);

const impurityLegend = ({ host, fitted, words: suspect }) =>
  h(
    ".spectrum-legend",
    legendKey("sample", `This sample, less pure ${host ?? "material"}`),
    fitted ? legendKey("fitted", suspect) : h("span", "No known substance explains it."),
  );

function legend(view) {
  if (view.form === "impurity") return impurityLegend(view);
  const { band, of_image: image, preprocess } = view;
  const outside = valuesOutsideLimits(view).filter((value) => value !== null).length;
  const whose = band?.material ?? "the reference";
  return h(
    ".spectrum-legend",
    legendKey("sample", image ? "Median of the whole image" : "This sample"),
    band && legendKey("band", band.kind === "limit" ? `Limits for ${whose}` : `Range of the spectra of ${whose}`),
    outside > 0 && legendKey("outside", `Outside at ${outside} of ${view.y.length} points`),
    preprocess && h("code", { title: "Preprocessing" }, preprocess),
  );
}
