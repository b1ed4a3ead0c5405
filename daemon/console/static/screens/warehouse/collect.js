// Collecting spectra of a known sample, to build a method from.

import { ApiError, post } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { field, form, openDialog } from "../../lib/forms.js";
import { notice } from "../../lib/parts.js";

export function collect(desk) {
  desk.sample?.clear();
  const counts = new Map();
  const tally = h("div", { role: "status" });
  const take = async ({ material, lot }) => {
    fill(tally);
    const order = { instrument: desk.name, expected: material, lot, collect: true };
    const [row] = (await post("/api/measure", order)).decisions;
    if (row.verdict === "invalid") throw new ApiError(`This one is left out. ${row.reasons[0].message}`, 400);
    const what = [row.expected, row.lot].filter(Boolean).join(", lot ");
    counts.set(what, (counts.get(what) ?? 0) + 1);
    fill(
      tally,
      notice("plain", `${counts.get(what)} collected of ${what}. Repack the sample before the next.`),
    );
  };
  const fields = [
    h("p.muted", "For a sample whose identity is known. It is not tested, and counts towards no delivery."),
    field("material", "Material", {
      list: "known-materials",
      maxlength: 200,
      hint: "It may be new to the library.",
    }),
    h(
      "datalist",
      { id: "known-materials" },
      desk.materials.map((value) => h("option", { value })),
    ),
    field("lot", "Lot", {
      optional: true,
      maxlength: 200,
      hint: "Validation leaves out whole lots, so give it if you can.",
    }),
    tally,
  ];
  const entry = form(fields, "Collect one", take, () => dialog.close());
  entry.querySelector("footer button").textContent = "Close";
  const dialog = openDialog("", "Collect spectra", entry);
}
