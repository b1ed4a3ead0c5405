// Running a screen's updates without overlap.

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

/** Wrap `work`, so that a call does nothing while an earlier one is still under way. */
export function oneAtATime(work) {
  let busy = false;
  return async () => {
    if (busy) return;
    busy = true;
    try {
      await work();
    } finally {
      busy = false;
    }
  };
}
