// Hands the page's texts to DataTables and SearchBuilder.

/** Returns DataTables' `language` option. In English it keeps its own texts. @param {Grid} grid */
function tableLanguage({ config, texts }) {
  if (!config.isTranslated) return {};
  const { search, info, infoFiltered, zeroRecords, lengthMenu, first, previous, next, last } = texts;
  const sort = `: ${texts.sort}`;
  return {
    search,
    info,
    infoEmpty: info.replace(/_START_|_END_/g, "0"),
    infoFiltered,
    zeroRecords,
    emptyTable: zeroRecords,
    lengthMenu,
    loadingRecords: texts.loading,
    aria: { orderable: sort, orderableReverse: sort, orderableRemove: sort, paginate: { first, previous, next, last } },
    searchBuilder: builderLanguage(texts),
  };
}

/** @param {Record<string, string>} texts */
function builderLanguage(texts) {
  const { equals, empty, notEmpty, between, notBetween, contains, notContains, after, before } = texts;
  const common = { equals, not: texts.notEquals, empty, notEmpty };
  const ends = {
    startsWith: texts.starts,
    notStartsWith: texts.notStarts,
    endsWith: texts.ends,
    notEndsWith: texts.notEnds,
  };
  return {
    add: texts.add,
    clearAll: texts.clear,
    condition: texts.condition,
    data: texts.column,
    deleteTitle: texts.remove,
    leftTitle: texts.outdent,
    rightTitle: texts.indent,
    logicAnd: texts.and,
    logicOr: texts.or,
    search: texts.apply,
    title: { 0: texts.filters, _: `${texts.filters} (%d)` },
    value: texts.value,
    valueJoiner: "–",
    conditions: {
      string: { ...common, ...ends, contains, notContains },
      number: {
        ...common,
        between,
        notBetween,
        gt: texts.greater,
        gte: texts.atLeast,
        lt: texts.less,
        lte: texts.atMost,
      },
      date: { ...common, between, notBetween, after, before },
    },
  };
}

/**
 * Names SearchBuilder's controls, which it leaves without labels, whenever it makes new ones.
 * @param {Grid} grid
 */
function labelBuilder({ root, texts }) {
  const builder = root.querySelector(".dtsb-searchBuilder");
  if (!builder) return;
  const names = { data: texts.column, condition: texts.condition, value: texts.value, clearGroup: texts.remove };
  const label = () => {
    for (const [part, name] of Object.entries(names)) {
      for (const control of builder.querySelectorAll(`.dtsb-${part}:is(input, select, button)`))
        control.ariaLabel = name;
    }
    // It also sets `autocomplete` to a word that the attribute does not allow.
    for (const control of builder.querySelectorAll("[autocomplete]")) control.setAttribute("autocomplete", "off");
  };
  new MutationObserver(label).observe(builder, { childList: true, subtree: true });
  label();
}
