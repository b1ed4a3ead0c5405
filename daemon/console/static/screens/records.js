// The record: a search of its decisions, and the page of each.

import { useStyle } from "../lib/dom.js";
import { showDecision } from "./records/decision.js";
import { showSearch } from "./records/search.js";

await Promise.all(["finder", "records"].map(useStyle));

export default (root, context) => (context.path[0] ? showDecision : showSearch)(root, context);
