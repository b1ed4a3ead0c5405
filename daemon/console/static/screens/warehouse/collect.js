// Collecting spectra of a known sample, to build a method from.

import { ApiError, post } from "../../lib/api.js";
import { notice } from "../../lib/components.js";
import { fill, h } from "../../lib/dom.js";
import { field, form, openDialog } from "../../lib/forms.js";

/** Open the dialog that collects spectra, one at a time. */
export function collect(warehouse) {
  warehouse.sample?.clear();
  const counts = new Map();
  const totals = h("div", { role: "status" });
  const take = async ({ material, lot }) => {
    fill(totals);
    const request = { instrument: warehouse.name, expected: material, lot, collect: true };
    const [row] = (await post("/api/measure", request)).decisions;
    if (row.verdict === "invalid") throw new ApiError(`This one is left out. ${row.reasons[0].message}`, 400);
    const what = [row.expected, row.lot].filter(Boolean).join(", lot ");
    counts.set(what, (counts.get(what) ?? 0) + 1);
    fill(
      totals,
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
      warehouse.materials.map((value) => h("option", { value })),
    ),
    field("lot", "Lot", {
      optional: true,
      maxlength: 200,
      hint: "Validation leaves out whole lots, so give it if you can.",
    }),
    totals,
  ];
  const entry = form(fields, "Collect one", take, () => dialog.close());
  entry.querySelector("footer button").textContent = "Close";
  const dialog = openDialog("", "Collect spectra", entry);
}
