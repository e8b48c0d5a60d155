// Virtual scrolling.

/**
 * Returns Scroller's options. The height is limited so that a window of several screenfuls stays
 * within the row limit.
 * @param {Config} config @param {Json} options
 */
function scrollerOptions({ mostRows }, options) {
  const displayBuffer = options.scroller?.displayBuffer ?? (mostRows >= 200 ? 7 : 3);
  const mostVisible = Math.max(Math.floor(mostRows / displayBuffer) - 1, 1);
  const wanted = /^[\d.]+$/.test(options.scrollY) ? `${options.scrollY}px` : options.scrollY;
  // Above 2000px, a window would be taller than the region at each end of the scrollbar that
  // Scroller leaves unscaled.
  const scrollY = `min(${wanted}, 2000px, var(--datagrid-row-height, 2.5rem) * ${mostVisible})`;
  return { scrollY, scroller: { displayBuffer } };
}

/**
 * Keeps the scrollbar in step with the rows.
 *
 * Above 1,000,000px, Scroller scales the scrollbar, and its position drifts from the visible row.
 * Scrolling then stops before the first row, and jumps and restored positions miss. This function
 * treats the top row as the true position, and moves the scrollbar to match it on each draw.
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

  /**
   * Returns the scroll position of a row. Scroller pins the first window to the top and the last to
   * the bottom.
   * @param {number} row
   */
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

  /** Requests the rows in view if they are not loaded, and returns whether it did. */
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

  /** A row that was asked for while the count did not reach it. @type {number | undefined} */
  let awaitedRow;
  const remember = () => recordRow(grid, Math.floor(state.topRowFloat + 0.01));
  viewport.addEventListener("scroll", afterTyping(remember).schedule);
  grid.root.addEventListener("datagrid:change", () => void (awaitedRow = undefined));
  grid.resize = () => {
    scroller._scrollForce();
    grid.scrollTo?.(awaitedRow ?? state.topRowFloat);
  };

  grid.scrollTo = (row) => {
    awaitedRow = isCapped(grid, "recordsFiltered") && row >= api.page.info().recordsDisplay ? row : undefined;
    if (awaitedRow !== undefined) return;
    clearTimeout(state.drawTO);
    anchor(row);
    // Do not reposition while a request is pending, because its window's position would be applied
    // to the current rows.
    if (!fetchMissing() && isIdle()) scroller._draw();
    api.state.save();
    remember();
  };

  // Decides whether a scroll event is a jump or continuous scrolling. Scroller treats any step of
  // more than one screenful as a jump, but a fast wheel can go further, and a drag can be shorter.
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

  viewport.addEventListener("keydown", (event) => {
    if (event.target !== viewport || !["Home", "End"].includes(event.key)) return;
    event.preventDefault();
    grid.scrollTo?.(event.key === "Home" ? 0 : Infinity);
  });

  const place = scroller._draw.bind(scroller);
  scroller._draw = () => {
    const isNewSelection = (settings.wasOrdered || settings.wasFiltered) && !settings.drawHold && settings.doingDraw;
    // Do not move the scrollbar while the user is dragging it.
    if (!state.mousedown) anchor(isNewSelection ? 0 : state.topRowFloat);
    place();
    // Scroller shifts `baseScrollTop` when a late window ends above the view, so restore it.
    state.baseScrollTop = viewport.scrollTop;
    queueMicrotask(() => isIdle() && fetchMissing());
  };
  const lifetime = new AbortController();
  api.on("destroy", () => lifetime.abort());
  window.addEventListener("resize", fetchMissing, { signal: lifetime.signal });
  window.addEventListener("mouseup", () => (state.mousedown = false), { signal: lifetime.signal });
  grid.scrollTo(firstRow);
}
