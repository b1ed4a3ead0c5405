// Keeping up with the record, whoever adds to it.

/** Run `work` when the chain has grown, never twice at once, and again if it failed. */
export function whenRecordGrows(context, work) {
  let [seen, busy] = [null, false];
  context.watch(async ({ head }) => {
    if (busy || head.link === seen) return;
    busy = true;
    try {
      await work();
      seen = head.link;
    } catch (error) {
      if (error.status === undefined) throw error;
    } finally {
      busy = false;
    }
  });
}
