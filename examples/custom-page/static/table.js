/** @type {typeof import('datatables.net').default} */
const Table = Reflect.get(window, 'DataTable');
const element = /** @type {HTMLTableElement} */ (document.querySelector('#planets'));
const innerOnly = /** @type {HTMLInputElement} */ (document.querySelector('#inner-only'));

const table = new Table(element, {
  serverSide: true,
  ajax: { url: '/planets', type: 'POST', data: (request) => ({ ...request, inner_only: innerOnly.checked }) },
  columns: JSON.parse(element.dataset.planetColumns ?? '[]'),
  order: [],
});

innerOnly.addEventListener('change', () => table.draw());
