// The options of each kind of job, as a form.

import { ApiError } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { RATIOS } from "../../lib/format.js";
import { field } from "../../lib/forms.js";
import { UNITS } from "./survey.js";
import { holds } from "./words.js";

const KINDS = { absorbance: "Absorbance", ...RATIOS, kubelka_munk: "Kubelka-Munk", counts: "Raw counts" };
const CHOSEN = "Chosen for you";

/** `given` holds what was typed or run before, by the names of the inputs. */
export function optionFields(type, survey, given, method) {
  const { columns, axes } = survey.spectra;
  const any = (name, label, more) => field(name, label, { optional: true, value: given[name], ...more });
  const number = (name, label, placeholder, hint) => any(name, label, { type: "number", placeholder, hint });
  const pick = (name, label, none, choices, more) => {
    const value = Object.hasOwn(choices, given[name]) ? given[name] : more?.usual;
    return any(name, label, {
      choices: { "": none, ...choices },
      optional: !more?.needed,
      hint: more?.hint,
      value,
    });
  };
  const among = (names) => Object.fromEntries(names.map((name) => [name, name]));
  const names = columns.map((each) => each.name);
  const numeric = among(columns.filter((each) => each.numeric).map((each) => each.name));
  const like = (pattern) => names.find((name) => pattern.test(name));

  const group = pick("group", "Batch column", "None", among(names), {
    hint:
      type === "validation" ? "The batch, day or analyst." : "Each batch stays whole in cross-validation.",
  });
  const range = any("range", "Spectral ranges", { placeholder: "All", hint: "Such as 1100:1650, 1800:2200" });
  const recipe = any("preprocess", "Preprocessing", {
    placeholder: CHOSEN,
    hint: "Such as savgol window=15 derivative=1, snv",
  });
  const components = any("components", "Components", {
    type: "number",
    min: 1,
    step: 1,
    placeholder: CHOSEN,
  });
  const alpha = (usual) =>
    number("alpha", "False-alarm rate", usual, "The share of good samples that may be refused. Under 0.01, only review widens.");
  const substances = among(survey.pure?.ids ?? []);
  const assays = method && holds(method, "assay");

  const [main, further] = {
    identity: () => [
      [
        pick("label", "Material column", "Choose…", among(names), {
          needed: true,
          usual: like(/^(material|label)$/i),
        }),
        group,
        pick("form", "Form column", "None", among(names), {
          hint: "A grade or supplier. Each passes, and their blends do not.",
        }),
      ],
      [
        range,
        recipe,
        number("min_correlation", "Least correlation", CHOSEN),
        number("max_distance", "Greatest distance", CHOSEN),
        any("no_purity", "Leave out the purity tests", { type: "checkbox" }),
      ],
    ],
    conformity: () => [
      [any("product", "Product", { hint: "Its name, so that a claim can be verified." }), group],
      [range, recipe, components, alpha("0.01")],
    ],
    assay: () => [
      [
        pick("target", "Reference values", "Choose…", numeric, { needed: true }),
        group,
        number("low", "Lower limit", "None", "With no limits, content is not tested."),
        number("high", "Upper limit", "None"),
      ],
      [
        any("guard_band", "Guard band", { placeholder: "None", hint: "A width, or the word interval." }),
        any("cv", "Cross-validation", { placeholder: CHOSEN, hint: "A number of folds, loo or batch." }),
        range,
        recipe,
        components,
        pick("screen", "Outliers to exclude", "As usual", {
          confirmed: "Confirmed",
          strict: "All suspects",
          off: "None",
        }),
        number("false_alarm_rate", "False-alarm rate", "0.01", "The share of good samples that its gates may hold."),
        any("accept_unfit", "Reason to accept it if unfit", {
          maxlength: 500,
          hint: "It then passes samples that it cannot tell from bad ones. The reason stays in the method.",
        }),
      ],
    ],
    kiosk: () => [
      [
        any("product", "Product", { optional: false, hint: "Its name, for the screen and the report." }),
        survey.pure && [
          pick("active", "Active", "None", substances),
          pick("coating", "Coating", "None", substances),
        ],
        number("pixel_um", "Pixel on the tablet, µm", "Not known"),
        group,
      ],
      [
        range,
        alpha("0.0001"),
        survey.pure && pick("pure_kind", "Values of the pure substances", "As their files say", KINDS),
      ],
    ],
    validation: () =>
      assays
        ? [
            [
              pick("target", "Reference values", "As in calibration", numeric),
              pick("label", "Replicates of one sample", "None", among(names)),
              group,
              pick("factor", "Condition varied, for robustness", "None", among(names)),
            ],
            [
              number("label_claim", "Label claim", "None", "The range must span 80 to 120% of it."),
              number("max_rmsep", "Greatest RMSEP", "1.5 RMSECV"),
              number("max_bias", "Greatest bias", "0.5 RMSECV"),
              number("max_rsd", "Greatest RSD, %", "5"),
              number("min_correlation", "Least correlation", "0.95"),
            ],
          ]
        : [[pick("label", "Material column", "As in calibration", among(names)), group], []],
  }[type]();

  if (type === "validation") {
    main.push(any("leave_out_copies", "Leave out copies of calibration spectra", { type: "checkbox" }));
  }
  const unstated = (key) => axes.some((axis) => axis[key] === "unknown");
  if (unstated("unit")) main.push(pick("x_unit", "Axis unit", "Not stated", UNITS));
  else further.push(pick("x_unit", "Axis unit", "As the files say", UNITS));
  if (unstated("kind")) main.push(pick("y_kind", "Values", "Taken as absorbance", KINDS));
  else further.push(pick("y_kind", "Values", "As the files say", KINDS));
  const more = h(".pairs", further);
  const open = [...more.querySelectorAll("input, select")].some((input) =>
    input.type === "checkbox" ? input.checked : input.value,
  );
  return [
    h(".pairs", main),
    further.length > 0 && h("details", { open }, h("summary", "More options"), more),
  ];
}

/** From the form's values to the API's options. */
export function asOptions({ low, high, range, factor, ...rest }) {
  if ((low === undefined) !== (high === undefined)) throw new ApiError("Give both limits, or neither.", 400);
  if (low >= high) throw new ApiError("The lower limit must be below the upper.", 400);
  const spans = range
    ?.split(/[,;]/)
    .filter((text) => text.trim())
    .map((text) => text.split(":").map((x) => Number(x.trim() || NaN)));
  if (spans?.some((ends) => ends.length !== 2 || !ends.every(Number.isFinite))) {
    throw new ApiError("Write each range as two numbers with a colon between them, such as 1100:1650.", 400);
  }
  return {
    ...rest,
    range: spans,
    limits: low === undefined ? undefined : [low, high],
    factor: factor && [factor],
  };
}

export const asValues = ({ limits, range, factor, ...rest }) => ({
  ...rest,
  low: limits?.[0],
  high: limits?.[1],
  range: range?.map((ends) => ends.join(":")).join(", "),
  factor: factor?.[0],
});
