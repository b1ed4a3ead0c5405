// Opening a delivery, and choosing among those that have been opened.

import { ApiError, get, post } from "../../lib/api.js";
import { badge, button, empty, notice, verdictBadge } from "../../lib/components.js";
import { h } from "../../lib/dom.js";
import { when } from "../../lib/format.js";
import { askFor, closeButton, field, openDialog } from "../../lib/forms.js";
import { materialField, handleDialogScans } from "./labelling.js";

/** Ask for a new delivery's details, record it, and select it. */
export async function openDelivery(warehouse) {
  warehouse.sample?.clear();
  const unread = notice("warn", "That code does not settle the lot. Type it from the label.");
  const reopen = field("reopen", "Open it again, and test every container afresh", { type: "checkbox" });
  unread.hidden = reopen.hidden = true;
  const fields = [
    materialField(warehouse.materials),
    field("lot", "Lot", { maxlength: 200, hint: "Type it, or scan a container's label." }),
    unread,
    field("containers", "Containers", { hint: "How many there are, or their names with commas between." }),
    field("replicates", "Scans of each container", { type: "number", min: 1, max: 100, step: 1, value: 1 }),
    field("supplier", "Supplier", { maxlength: 200, optional: true, hint: "Optional." }),
    field("gtin", "GTIN", { maxlength: 20, optional: true, hint: "Optional. A label with another is questioned." }),
    reopen,
  ];
  const submit = async ({ reopen: confirmed, containers, supplier, gtin, ...rest }) => {
    const { deliveries } = await get("/api/deliveries", { lot: rest.lot });
    if (!confirmed && deliveries.some((each) => each.material === rest.material)) {
      reopen.hidden = false;
      throw new ApiError(`Lot ${rest.lot} of ${rest.material} has been opened before.`, 400);
    }
    const names = containers
      .split(/[,;]/)
      .map((name) => name.trim())
      .filter(Boolean);
    const counted = /^\s*\d{1,9}\s*$/.test(containers);
    Object.assign(rest, { supplier: supplier?.trim() || null, gtin: gtin?.trim() || null });
    return post("/api/deliveries", { ...rest, containers: counted ? Number(containers) : names });
  };
  const answer = askFor("Open a delivery", fields, "Open", submit);
  handleDialogScans(warehouse, (found, form) => {
    const agreed = (key) => {
      const values = new Set(found?.matches.map((match) => match[key]));
      return values.size === 1 && !found.question ? [...values][0] : null;
    };
    const [material, lot] = [agreed("material"), found?.matches.length === 0 ? found.code : agreed("lot")];
    if (material) form.elements.material.value = material;
    if (lot) form.elements.lot.value = lot;
    if (agreed("gtin")) form.elements.gtin.value = agreed("gtin");
    unread.hidden = Boolean(material || lot);
  });
  const opened = await answer;
  if (opened) selectDelivery(warehouse, opened);
}

/** Open the list of deliveries, and select the one that is chosen. */
export async function chooseDelivery(warehouse) {
  const list = h(".stack.options");
  let before;
  const load = async () => {
    const page = await get("/api/deliveries", { before, limit: 10 });
    list.append(...page.deliveries.filter((each) => !each.superseded).map(option));
    before = page.next;
    more.hidden = !before;
  };
  const option = (delivery) => {
    const choose = () => {
      dialog.close();
      selectDelivery(warehouse, delivery);
    };
    const about = h("span.muted", `Lot ${delivery.lot} · opened `, when(delivery.opened_utc, true));
    return button(
      ".option",
      [h("b", delivery.material), about, deliveryBadge(delivery.verdict, delivery.counts.untested)],
      choose,
    );
  };
  const more = button("", "Older", load);
  await load();
  const footer = h(".row", h(".grow"), more, closeButton());
  const all = list.children.length ? list : empty("None has been opened yet.");
  const dialog = openDialog("", "Deliveries", h(".stack", all, footer));
}

/** A delivery's verdict, or the number left to test: an unfinished one is not yet for review. */
const deliveryBadge = (verdict, left) =>
  verdict === "review" && left ? badge("plain", `${left} to test`) : verdictBadge(verdict);

function selectDelivery(warehouse, { seq, material, lot }) {
  if (warehouse.sample) warehouse.sample.pick({ material, lot, delivery: seq });
  else warehouse.delivery.show(seq);
}
