// Methods: the list, one method's page (#/methods/HASH), and a job (#/methods/jobs/ID).

import { useStyle } from "../lib/dom.js";
import { showJob } from "./methods/job.js";
import { showList } from "./methods/list.js";
import { showMethod } from "./methods/page.js";
import { loadTypes } from "./methods/types.js";

await useStyle("methods");

export default async function (root, context) {
  await loadTypes();
  if (context.signal.aborted) return;
  const [first, second] = context.path;
  if (first === "jobs" && second) return showJob(root, context, encodeURIComponent(second));
  return first ? showMethod(root, context, encodeURIComponent(first)) : showList(root, context);
}
