// Virtual scrolling.

/**
 * Bounds the height, so that a window of several screenfuls stays within the row limit.
 * @param {Config} config @param {Json} options
 */
function scrollerOptions({ mostRows }, options) {
  const displayBuffer = options.scroller?.displayBuffer ?? (mostRows >= 200 ? 7 : 3);
  const mostVisible = Math.max(Math.floor(mostRows / displayBuffer) - 1, 1);
  const wanted = /^[\d.]+$/.test(options.scrollY) ? `${options.scrollY}px` : options.scrollY;
  // Beyond 2000px, a window outgrows the stretch at each end that Scroller leaves unscaled.
  const scrollY = `min(${wanted}, 2000px, var(--datagrid-row-height, 2.5rem) * ${mostVisible})`;
  return { scrollY, scroller: { displayBuffer } };
}

/**
 * Past 1,000,000px Scroller scales the scrollbar, and its place there drifts from the row on show:
 * scrolling runs out before the first row, and jumps and restored positions miss. So the top row is
 * what counts here, and each draw moves the scrollbar to where that row belongs.
 *
 * @param {Grid} grid @param {Api} api @param {number} firstRow
 */
function steerScroller(grid, api, firstRow) {
  const settings = /** @type {any} */ (api.settings()[0]);
  const { scroller } = settings;
  const { s: state, c: options } = scroller;
  const { heights } = state;
  const viewport = /** @type {HTMLElement} */ (grid.table.parentElement);
  const isIdle = () => settings.json.draw === settings.drawCount;
  let hasJumped = false;

  /** Scroller pins the first window to the top and the last to the bottom. @param {number} row */
  function pixelsOf(row) {
    const { start, length, recordsDisplay } = api.page.info();
    if (start === 0 && row < length) return row * heights.row;
    if (start + length >= recordsDisplay && row >= start) return heights.scroll - (recordsDisplay - row) * heights.row;
    return scroller._domain("virtualToPhysical", row * heights.row);
  }

  /** @param {number} row */
  function anchor(row) {
    const lastTop = api.page.info().recordsDisplay - viewport.clientHeight / heights.row;
    state.topRowFloat = state.baseRowTop = Math.max(Math.min(row, lastTop), 0);
    state.scrollType = "cont";
    state.forceReposition = hasJumped = false;
    viewport.scrollTop = pixelsOf(state.topRowFloat);
    state.lastScrollTop = state.baseScrollTop = viewport.scrollTop;
  }

  /** Whether it had to ask for the rows in view. */
  function fetchMissing() {
    const { start, length, recordsDisplay } = api.page.info();
    const top = Math.floor(state.topRowFloat);
    const isLoaded = top >= start && Math.min(top + state.viewportRows, recordsDisplay) <= start + api.rows().count();
    const above = Math.ceil(((options.displayBuffer - 1) / 2) * state.viewportRows);
    const wanted = Math.max(Math.min(top - above, recordsDisplay - length), 0);
    const wasAsked = wanted === start && length === /** @type {Json} */ (api.ajax.params()).length;
    if (isLoaded || wasAsked || recordsDisplay === 0) return false;
    clearTimeout(state.drawTO);
    settings.displayStart = wanted;
    api.draw("page");
    return true;
  }

  grid.scrollTo = (row) => {
    clearTimeout(state.drawTO);
    anchor(row);
    // A window that is still on its way would be placed over the rows that are here.
    if (!fetchMissing() && isIdle()) scroller._draw();
    api.state.save();
  };

  // Scroller takes any step beyond one screenful for a jump, and any shorter one for a wheel's. But a
  // fast wheel goes further, and a drag can be finer.
  const classifyStep = (/** @type {Event} */ { target }) => {
    const { scrollTop } = viewport;
    const step = scrollTop - state.lastScrollTop;
    if (target !== viewport || step === 0) return;
    const finestDrag = Math.min((0.9 * heights.scroll) / heights.viewport, heights.viewport);
    hasJumped ||= Math.abs(step) > (state.mousedown ? finestDrag : 10 * heights.viewport);
    state.lastScrollTop = scrollTop - Math.sign(step);
    if (!hasJumped) return;
    state.baseScrollTop = scrollTop;
    state.baseRowTop = scroller._domain("physicalToVirtual", scrollTop) / heights.row;
  };
  grid.root.addEventListener("scroll", classifyStep, { capture: true });
  scroller.pixelsToRow = (/** @type {number} */ pixels) =>
    state.baseRowTop + (pixels - state.baseScrollTop) / heights.row;

  viewport.tabIndex = 0;
  viewport.addEventListener("keydown", (event) => {
    if (event.target !== viewport || !["Home", "End"].includes(event.key)) return;
    event.preventDefault();
    grid.scrollTo?.(event.key === "Home" ? 0 : Infinity);
  });

  const place = scroller._draw.bind(scroller);
  scroller._draw = () => {
    const isNewSelection = (settings.wasOrdered || settings.wasFiltered) && !settings.drawHold && settings.doingDraw;
    // The scrollbar is not moved from under the mouse.
    if (!state.mousedown) anchor(isNewSelection ? 0 : state.topRowFloat);
    place();
    // It shifts this when a late window ends above the view.
    state.baseScrollTop = viewport.scrollTop;
    queueMicrotask(() => isIdle() && fetchMissing());
  };
  const lifetime = new AbortController();
  api.on("destroy", () => lifetime.abort());
  window.addEventListener("resize", fetchMissing, { signal: lifetime.signal });
  window.addEventListener("mouseup", () => (state.mousedown = false), { signal: lifetime.signal });
  grid.scrollTo(firstRow);
}
