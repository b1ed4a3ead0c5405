// Draws the form that the station describes for a job, and reads the job's options from it.

import { ApiError } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { field } from "../../lib/forms.js";

const common = ({ hint, required }) => ({ hint, optional: !required });
const typedField = (type) => (input, value) =>
  field(input.name, input.label, { ...common(input), type, value, placeholder: input.empty, ...input.attributes });

/** How each control is drawn. `typed` finds its value in the form's; `parse` and `format` go to the API's and back. */
const CONTROLS = {
  text: { draw: typedField("text") },
  number: { draw: typedField("number") },
  checkbox: { draw: ({ name, label }, value) => field(name, label, { type: "checkbox", value }) },
  choice: {
    draw(input, value) {
      const element = field(input.name, input.label, { ...common(input), choices: { "": input.empty } });
      const select = element.querySelector("select");
      select.append(...input.choices.map(([key, text]) => h("option", { value: key }, text)));
      select.value = input.choices.some(([key]) => key === value) ? value : (input.usual ?? "");
      return element;
    },
  },
  limits: {
    draw: (input, value) =>
      ["Lower", "Upper"].map((end, i) => {
        const [name, label] = [`${input.name}.${i}`, `${end} ${input.label.toLowerCase()}`];
        return typedField("number")({ ...input, name, label, hint: i ? null : input.hint }, value?.[i]);
      }),
    typed: ({ name }, values) => [values[`${name}.0`], values[`${name}.1`]],
    parse([low, high]) {
      if ((low === undefined) !== (high === undefined)) throw new ApiError("Give both limits, or neither.", 400);
      if (low >= high) throw new ApiError("The lower limit must be below the upper.", 400);
      return low === undefined ? undefined : [low, high];
    },
  },
  ranges: {
    draw: typedField("text"),
    format: (ranges) => ranges?.map((ends) => ends.join(":")).join(", "),
    parse(text) {
      const ranges = text
        ?.split(/[,;]/)
        .filter((part) => part.trim())
        .map((part) => part.split(":").map((x) => Number(x.trim() || NaN)));
      if (ranges?.some((ends) => ends.length !== 2 || !ends.every(Number.isFinite))) {
        throw new ApiError("Write each range as two numbers with a colon between them, such as 1100:1650.", 400);
      }
      return ranges;
    },
  },
};

/** What a control does unless it says otherwise. It holds one value of a repeated option. */
const PLAIN = {
  typed: ({ name }, values) => values[name],
  format: (value, { repeated }) => (repeated ? value?.[0] : value),
  parse: (value, { repeated }) => (repeated && value !== undefined ? [value] : value),
};
const controlOf = (input) => ({ ...PLAIN, ...CONTROLS[input.control] });

/** The fields of a form. They show the form's values if any were `typed`, and else the last run's `options`. */
export function optionFields({ main, more }, options, typed) {
  const draw = (input) => {
    const control = controlOf(input);
    return control.draw(input, typed ? control.typed(input, typed) : control.format(options?.[input.name], input));
  };
  const further = h(".pairs", more.map(draw));
  const open = [...further.querySelectorAll("input, select")].some((input) =>
    input.type === "checkbox" ? input.checked : input.value,
  );
  return [h(".pairs", main.map(draw)), more.length > 0 && h("details", { open }, h("summary", "More options"), further)];
}

/** The API's options, from the form's values. */
export function asOptions({ main, more }, values) {
  const read = (input, control = controlOf(input)) => control.parse(control.typed(input, values), input);
  return Object.fromEntries([...main, ...more].map((input) => [input.name, read(input)]));
}
