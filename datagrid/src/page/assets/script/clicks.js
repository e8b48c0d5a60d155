// Keeps a reply from changing a table in the middle of a click. New rows change the columns' widths,
// and new counts replace the page buttons, so the click would miss what it was aimed at.

/** A longer press is a drag or a selection of text, and holds nothing up. */
const LONGEST_CLICK_MS = 1000;

/** Resolves once the latest click in a table has been handled. @type {Promise<unknown>} */
let clickHandled = Promise.resolve();

/** @param {PointerEvent} event */
function awaitClick({ button, target }) {
  const isOnControl = target instanceof Element && target.closest("[data-datagrid] :is(a, button, input, label, tr)");
  if (button !== 0 || !isOnControl) return;
  const over = new AbortController();
  clickHandled = new Promise((resolve) => {
    setTimeout(resolve, LONGEST_CLICK_MS);
    // The timer lets the click's own listeners run first.
    const finish = () => setTimeout(resolve);
    for (const name of ["click", "pointercancel"]) {
      window.addEventListener(name, finish, { capture: true, signal: over.signal });
    }
  }).then(() => over.abort());
}

window.addEventListener("pointerdown", awaitClick, { capture: true });
