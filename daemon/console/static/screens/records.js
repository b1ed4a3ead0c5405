// The record: a search of its decisions, and the page of each.

import { useStyle } from "../lib/dom.js";
import { showDecision } from "./records/decision.js";
import { showSearch } from "./records/search.js";

await Promise.all(["filters", "records"].map(useStyle));

/** Draw the Records screen: a decision if the address names one, and otherwise the search. */
export default (root, context) => (context.path[0] ? showDecision : showSearch)(root, context);
