// Dialogs that ask the operator what a barcode does not say.
// Each resolves to labels, or to nothing if it is dismissed. A scan while one is open is the next sample, and goes
// to `rescan`.

import { ApiError, get } from "../../lib/api.js";
import { button } from "../../lib/components.js";
import { h } from "../../lib/dom.js";
import { askFor, field, openDialog } from "../../lib/forms.js";

/** Ask which of a barcode's matches is meant. */
export function chooseMatch({ code, question, matches }, rescan) {
  const describe = (match) => {
    const { material, lot, container, delivery } = match;
    const where = [lot && `Lot ${lot}`, container && `container ${container}`, !delivery && "in no delivery"];
    return [match, material ?? "Material not known", where.filter(Boolean).join(" · ")];
  };
  return choose(
    matches.length > 1 ? "Which is it?" : "Is this right?",
    question,
    code,
    matches.map(describe),
    rescan,
  );
}

/** Ask whether an unknown code is a lot or a sample's name. */
export function askAboutUnknownCode(code, rescan) {
  const options = [
    [{ lot: code }, "It is the lot", "You then choose the material"],
    [{ sample_id: code }, "It names this sample", "You then choose the material"],
  ];
  return choose(
    "This code is not known",
    "No material, lot or container here has it.",
    code,
    options,
    rescan,
  );
}

const choose = (title, question, code, options, rescan) =>
  new Promise((resolve) => {
    const finish = (labels) => {
      resolve(labels);
      dialog.close();
    };
    const dialog = openDialog(
      "",
      title,
      h(
        ".stack",
        // The focus rests here, so that a scanner's second Enter chooses nothing.
        h("p.question", { tabindex: -1, autofocus: true }, question, h("code", code)),
        options.map(([labels, name, more]) =>
          button(".option", [h("b", name), h("span.muted", more)], () => finish(labels)),
        ),
        button("", options.length > 1 ? "None of these" : "No", () => finish()),
      ),
    );
    dialog.addEventListener("close", () => resolve());
    dialog.onscan = (next) => {
      finish();
      rescan(next);
    };
  });

/** A choice among the method's materials. */
export function materialField(materials, value) {
  const choices = Object.fromEntries([["", "Choose…"], ...materials.map((name) => [name, name])]);
  const element = field("material", "Material on the label", { choices });
  element.querySelector("select").value = materials.includes(value) ? value : "";
  return element;
}

/** Have `use(found, form)` deal with a code that is scanned into the dialog that was just opened. */
export function handleDialogScans(warehouse, use) {
  const dialog = [...document.querySelectorAll("dialog")].at(-1);
  const form = dialog.querySelector("form");
  dialog.onscan = async (code, input) => {
    const found = await get("/api/barcode", { code, instrument: warehouse.name }).catch(() => null);
    if (!dialog.open || (input && !found?.gs1)) return; // typed, or a plain code in its right place
    if (input) input.value = "";
    use(found, form, code);
  };
  return dialog;
}

/** Ask for the material, lot and container to be typed. */
export function askForLabels(warehouse, given, rescan) {
  const text = (name, label) => field(name, label, { value: given[name], optional: true, maxlength: 200 });
  const fields = [
    warehouse.materials.length > 0 && materialField(warehouse.materials, given.material),
    h(".columns", text("lot", "Lot"), text("container", "Container")),
    text("sample_id", "Sample id"),
  ];
  const answer = askFor("What does the label say?", fields, "Use these", async (typed) => {
    const lot = typed.lot?.trim();
    const dates = lot === given.lot ? { expires: given.expires, expired: given.expired } : {};
    const labels = {
      ...dates,
      ...Object.fromEntries(Object.entries(typed).filter(([, value]) => value.trim())),
    };
    const opened = lot
      ? (await get("/api/deliveries", { lot })).deliveries.filter((each) => !each.superseded)
      : [];
    const own = opened.find((each) => each.material === typed.material);
    if (opened.length && !own) {
      throw new ApiError(
        `Lot ${lot} was delivered as ${opened[0].material}. Open a delivery of this material first.`,
        400,
      );
    }
    return own ? { ...labels, lot: own.lot, delivery: own.seq } : labels;
  });
  const dialog = handleDialogScans(warehouse, (found, form, code) => {
    const [match] = found?.matches ?? [];
    if (match?.material && !found.gs1 && !found.question && !match.lot) {
      form.elements.material.value = match.material;
    } else {
      dialog.close();
      rescan(code);
    }
  });
  return answer;
}
