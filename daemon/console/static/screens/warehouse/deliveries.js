// Opening a delivery, and choosing among those that have been opened.

import { ApiError, get, post } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { when } from "../../lib/format.js";
import { askFor, closeButton, field, openDialog } from "../../lib/forms.js";
import { badge, button, empty, notice, verdictBadge } from "../../lib/parts.js";
import { materialField, takeScans } from "./labelling.js";

export async function openDelivery(desk) {
  desk.sample?.clear();
  const unread = notice("warn", "That code does not settle the lot. Type it from the label.");
  const anew = field("anew", "Open it again, and test every container afresh", { type: "checkbox" });
  unread.hidden = anew.hidden = true;
  const fields = [
    materialField(desk.materials),
    field("lot", "Lot", { maxlength: 200, hint: "Type it, or scan a container's label." }),
    unread,
    field("containers", "Containers", { hint: "How many there are, or their names with commas between." }),
    field("replicates", "Scans of each container", { type: "number", min: 1, max: 100, step: 1, value: 1 }),
    field("supplier", "Supplier", { maxlength: 200, optional: true, hint: "Optional." }),
    field("gtin", "GTIN", { maxlength: 20, optional: true, hint: "Optional. A label with another is questioned." }),
    anew,
  ];
  const answer = askFor("Open a delivery", fields, "Open", async ({ anew: meant, containers, supplier, gtin, ...rest }) => {
    const { deliveries } = await get("/api/deliveries", { lot: rest.lot });
    if (!meant && deliveries.some((each) => each.material === rest.material)) {
      anew.hidden = false;
      throw new ApiError(`Lot ${rest.lot} of ${rest.material} has been opened before.`, 400);
    }
    const names = containers
      .split(/[,;]/)
      .map((name) => name.trim())
      .filter(Boolean);
    const counted = /^\s*\d{1,9}\s*$/.test(containers);
    Object.assign(rest, { supplier: supplier?.trim() || null, gtin: gtin?.trim() || null });
    return post("/api/deliveries", { ...rest, containers: counted ? Number(containers) : names });
  });
  takeScans(desk, (found, form) => {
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
  if (opened) turnTo(desk, opened);
}

export async function chooseDelivery(desk) {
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
      turnTo(desk, delivery);
    };
    const about = h("span.muted", `Lot ${delivery.lot} · opened `, when(delivery.opened_utc, true));
    return button(
      ".option",
      [h("b", delivery.material), about, standing(delivery.verdict, delivery.counts.untested)],
      choose,
    );
  };
  const more = button("", "Older", load);
  await load();
  const footer = h(".row", h(".grow"), more, closeButton());
  const all = list.children.length ? list : empty("None has been opened yet.");
  const dialog = openDialog("", "Deliveries", h(".stack", all, footer));
}

/** A delivery that is only unfinished is not yet anyone's to review. */
const standing = (verdict, left) =>
  verdict === "review" && left ? badge("plain", `${left} to test`) : verdictBadge(verdict);

function turnTo(desk, { seq, material, lot }) {
  if (desk.sample) desk.sample.pick({ material, lot, delivery: seq });
  else desk.delivery.show(seq);
}
