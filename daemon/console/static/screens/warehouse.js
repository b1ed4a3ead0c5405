// The warehouse: is this container what its label says?

import { get } from "../lib/api.js";
import { button, card, toast } from "../lib/components.js";
import { fill, h, redraw, useStyle } from "../lib/dom.js";
import { icon } from "../lib/icons.js";
import { chooseInstrument } from "../lib/instrument.js";
import { readiness } from "../lib/readiness.js";
import { collect } from "./warehouse/collect.js";
import { openDelivery } from "./warehouse/deliveries.js";
import { deliveryCard } from "./warehouse/delivery.js";
import { feed } from "./warehouse/feed.js";
import { resultView } from "./warehouse/result.js";
import { sampleCard } from "./warehouse/sample.js";
import { listenForScans } from "./warehouse/scanner.js";

await useStyle("warehouse");

/** Draw the Warehouse screen. */
export default function (root, context) {
  const { name, tabs, triggered } = chooseInstrument("warehouse", context);
  const instrument = () => context.status().instruments.find((each) => each.name === name);

  // What the cards of this screen share. `materials` is null until the method has been read.
  const warehouse = { context, name, instrument, materials: null };
  warehouse.result = resultView(warehouse, triggered);
  warehouse.delivery = deliveryCard(warehouse);
  warehouse.sample = triggered ? sampleCard(warehouse) : null;
  warehouse.feed = feed(warehouse, triggered);
  if (!triggered) {
    const onScan = () => toast("plain", `${name} labels its samples by itself, so the scan was not used.`);
    listenForScans({ box: h("input"), signal: context.signal, onBegin() {}, onScan });
  }

  const tools = h(".row");
  fill(
    root,
    h(".row", h("h1", "Warehouse"), tabs, tools),
    readiness(name, context),
    warehouse.feed.alert,
    h(
      ".warehouse-layout",
      h(".stack.inputs", warehouse.sample?.element ?? automaticCard(instrument()), warehouse.delivery.element),
      h(".stack.outputs", warehouse.result.panel, warehouse.result.details, warehouse.feed.element),
    ),
  );

  let method;
  context.watch(async () => {
    if (method === instrument().method_hash) return;
    method = instrument().method_hash;
    if (warehouse.materials) warehouse.sample?.clear();
    try {
      warehouse.materials = (await get("/api/materials", { instrument: name }, context.signal)).materials;
    } catch (error) {
      method = undefined; // so that it is tried again
      return warehouse.result.showError(error.message);
    }
    warehouse.sample?.draw();
    redraw(
      tools,
      warehouse.materials.length > 0,
      (knowsMaterials) =>
        context.may("measure") && [
          instrument().takes_orders && button("", "Collect spectra", () => collect(warehouse)),
          knowsMaterials && button("", [icon("add"), "Open a delivery"], () => openDelivery(warehouse)),
        ],
    );
  });
}

function automaticCard({ name, takes_orders: continuous }) {
  const how = continuous
    ? `${name} measures without being asked.`
    : `Measure in the software of ${name}, and save the spectrum.`;
  const element = card(
    "Results come by themselves",
    h("p.muted", `${how} Each result appears here once it is in the record.`),
  );
  element.classList.add("sample");
  return element;
}
