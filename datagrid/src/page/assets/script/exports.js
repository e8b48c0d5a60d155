// The export buttons, which download a file with progress and can be cancelled.

/**
 * The export route below the URL that the rows came from, with the same query string.
 * @param {Grid} grid @param {string} extension @param {string} original The route below the grid's own URL.
 */
function exportUrl({ config, latest }, extension, original) {
  if (latest.url === config.url) return original;
  const url = new URL(latest.url, document.baseURI);
  url.pathname = `${url.pathname.replace(/\/$/, "")}/export.${extension}`;
  return url.href;
}

/** The name that a response asks to be saved under, if any. @param {Response} response */
function fileName({ headers }) {
  const disposition = headers.get("Content-Disposition") ?? "";
  const encoded = disposition.match(/filename\*=UTF-8''([^;]+)/i)?.[1];
  return encoded ? decodeURIComponent(encoded) : disposition.match(/filename="?([^";]+)/)?.[1];
}

/**
 * The language of the page around `node`, or else the browser's.
 * @param {Element} node
 */
function languageOf(node) {
  try {
    return Intl.getCanonicalLocales(node.closest("[lang]")?.getAttribute("lang")?.replaceAll("_", "-") ?? "")[0];
  } catch {
    return navigator.language;
  }
}

/**
 * The parameters for a file with the columns that are on screen, in their order, and with the
 * punctuation that spreadsheets expect in the page's language.
 * @param {Grid} grid @param {Api} api
 */
function exportLayout({ config, root }, api) {
  const shown = api
    .columns()
    .indexes()
    .toArray()
    .filter((index) => api.column(index).visible());
  const hasData = (/** @type {string} */ key) =>
    config.columns.some((column) => column.key === key && column.kind !== "display");
  const hasDecimalComma = new Intl.NumberFormat(languageOf(root)).format(0.5).includes(",");
  return {
    _datagrid_columns: shown.map((index) => keyAt(api, index)).filter(hasData),
    ...(hasDecimalComma && { _datagrid_separator: ";", _datagrid_decimal: "," }),
  };
}

/**
 * Downloads an export, and saves it only if it arrived complete.
 * @param {Grid} grid @param {string} url @param {Json} body @param {AbortSignal} signal
 * @param {(bytes: number) => void} showProgress
 */
async function download(grid, url, body, signal, showProgress) {
  // Sending a window in the body makes the server treat a `start` or `length` in the URL as the
  // application's, as it does for rows.
  const response = await post(grid, url, { ...body, start: 0, length: -1 }, signal);
  // A sign-in page also comes with status 200, but not as an attachment.
  const name = fileName(response);
  if (!response.ok || !name) throw refusal(grid, response, await response.json().catch(() => null));
  let bytes = 0;
  const counter = new TransformStream({
    transform(chunk, output) {
      showProgress((bytes += chunk.byteLength));
      output.enqueue(chunk);
    },
  });
  const counted = new Response(response.body?.pipeThrough(counter), { headers: response.headers });
  const file = await counted.blob().catch(() => null);
  // A proxy may hide that the stream broke off. The server's last line is then the only sign of it.
  // Up to 32 kB of spaces can follow that line.
  const brokenEnd = "\r\nERROR: the export failed here, and this file is incomplete.";
  const end = await file?.slice(-34_000).text();
  if (!file || end?.trimEnd().endsWith(brokenEnd)) throw new Error(grid.texts.exportBroken);
  signal.throwIfAborted();
  const link = element("a", { href: URL.createObjectURL(file), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** @param {Grid} grid @param {number} bytes */
function sizeText({ config }, bytes) {
  const [size, unit] = bytes < 1e6 ? [Math.ceil(bytes / 1e3).toString(), "kB"] : [(bytes / 1e6).toFixed(1), "MB"];
  return `${size.replace(".", config.values.decimal)}\u00a0${unit}`;
}

/**
 * Runs the export that `control` stands for, with its progress and a button to cancel it beside it.
 * @param {Grid} grid @param {HTMLElement} control @param {string} url @param {Json} body
 */
async function runExport(grid, control, url, body) {
  if (control.ariaBusy) return;
  control.ariaBusy = "true";
  if (!grid.root.classList.contains("datagrid-failed")) showError(grid, "");
  const running = new AbortController();
  const size = element("bdi");
  const status = element("span", { role: "status" });
  const cancel = button(grid.texts.cancel, () => running.abort());
  const progress = element("span", { className: "datagrid-progress" }, status, size, cancel);
  control.after(progress);
  status.append(grid.texts.exporting);
  try {
    await download(grid, url, body, running.signal, (bytes) => void (size.textContent = sizeText(grid, bytes)));
  } catch (error) {
    if (!running.signal.aborted) showFailure(grid, error);
  }
  if (document.activeElement === cancel) control.focus();
  progress.remove();
  control.ariaBusy = null;
}

/** @param {Grid} grid @param {Api} api */
function exportButtons(grid, api) {
  const buttons = grid.config.exports.map(({ extension, url }) => {
    const control = button(extension.toUpperCase(), () =>
      runExport(grid, control, exportUrl(grid, extension, url), {
        ...exportLayout(grid, api),
        ...grid.latest.selection,
      }),
    );
    return control;
  });
  return buttons.length ? element("div", { className: "datagrid-exports" }, ...buttons) : null;
}
