// The lists of points: those that need attention, and all of them.
// Only one page of a table is ever in the document, which is why a large report opens at once.

const PAGE = 25;
const MOST_TROUBLES = 8;

// `sort` is the title of a column, and `sign` is -1 for the largest first.
const listing = { section: "#points", status: ALL, search: "", page: 0, sort: null, sign: 1 };

const badge = (row) => html("span", { class: `status ${urgencyAt(row)}` }, urgencyAt(row));

function whyAt(row) {
  const reason = urgencyAt(row) === "flagged" ? [] : [textAt("reason", row)];
  return [...reason, ...flagsAt(row).map(flagInWords)].filter(Boolean).join("; ");
}

function showAttention() {
  const rows = data.byUrgency.filter(needsAttention);
  const item = (row) =>
    html(
      "li",
      { class: urgencyAt(row) },
      html("button", { class: "text", onclick: () => openPoint(row) }, pointLabel(row)),
      " ",
      html("strong", {}, urgencyAt(row)),
      `: ${urgencyAt(row) === "flagged" ? whyAt(row) : textAt("reason", row)}`,
    );
  const more = rows.length - MOST_TROUBLES;
  find("#attention").hidden = !rows.length;
  find("#attention ul").replaceChildren(...rows.slice(0, MOST_TROUBLES).map(item));
  find("#attention .note").textContent = more > 0 ? `${grouped(more)} more head the table of points.` : "";
}

// A column is {title, unit, number, cell(row), rank(row)}; it can be sorted if it has a rank.
const axisColumn = (axis) => ({
  title: axisTitle(axis),
  unit: axisUnit(axis),
  number: axis.numeric,
  cell: (row) => valueText(axis, valueAt(axis, row)),
  rank: (row) => (axis.numeric ? valueAt(axis, row) : `${valueAt(axis, row)}`.toLowerCase()),
});

function observableColumn(observable) {
  const ofBranch = (row) => (branch) =>
    html("div", {}, `${branch.slice(0, 3)}. ${interval(estimateAt(observable, row, branch))}`);
  return {
    name: observable.name,
    title: titleOf(observable),
    unit: unitOf(observable),
    number: true,
    cell: (row) => (data.branches[row] ? branchesAt(row).map(ofBranch(row)) : interval(estimateAt(observable, row))),
    rank: (row) => estimateAt(observable, row)?.mean,
  };
}

// The columns for which some of these rows have a value; a mixture's are not a pure gas's.
function observableColumns(rows) {
  const isShown = (each) => !isLoading(each) || each.kind === view.kind;
  const has = (each) => rows.some((row) => each.mean[row] != null || data.branches[row]?.[branchesAt(row)[0]][each.name]);
  return data.observables.filter((each) => isShown(each) && has(each)).map(observableColumn);
}

const statusColumn = { title: "Status", cell: badge, rank: (row) => data.columns.urgency[row] };
const costColumn = (title, name, text) =>
  ({ title, number: true, cell: (row) => text(data.columns[name][row]), rank: (row) => data.columns[name][row] });

function sorted(rows, columns, { sort, sign }) {
  const rank = columns.find((column) => column.title === sort)?.rank;
  if (!rank) return rows;
  const ranks = rows.map((row) => [rank(row), row]);
  const order = ([a], [b]) => (a == null || b == null ? (a == null) - (b == null) : sign * ((a > b) - (a < b)));
  return ranks.sort(order).map(([, row]) => row);
}

// Every word must be in a point's id, its reason, its flags or one of its values.
function searched(rows, search) {
  for (const word of search.toLowerCase().split(/\s+/).filter(Boolean)) {
    const holds = (text) => text.toLowerCase().includes(word);
    const texts = data.texts.map(holds);
    const values = data.axes.map((axis) => axis.values.map((value) => holds(valueLabel(axis, value))));
    const { id, reason, flags } = data.columns;
    rows = rows.filter((row) =>
      texts[reason[row]] || texts[flags[row]] || (word.length > 5 && id[row].startsWith(word)) ||
      data.axes.some((axis, index) => values[index][axis.at[row]]));
  }
  return rows;
}

function heading(column, state, redraw) {
  const isSorted = state.sort === column.title;
  const onclick = () => {
    Object.assign(state, { sort: column.title, sign: isSorted ? -state.sign : column.number ? -1 : 1, page: 0 });
    redraw();
  };
  return html(
    "th",
    { class: column.number && "number", "aria-sort": isSorted && (state.sign > 0 ? "ascending" : "descending") },
    column.rank ? html("button", { class: "text", onclick }, column.title) : column.title,
    column.unit && html("small", {}, prettyUnit(column.unit)),
  );
}

function showTable(state, rows, columns, caption, redraw) {
  const part = (selector) => find(`${state.section} ${selector}`);
  state.page = Math.max(Math.min(state.page, Math.ceil(rows.length / PAGE) - 1), 0);
  const [first, end] = [state.page * PAGE, Math.min((state.page + 1) * PAGE, rows.length)];
  const line = (row) => {
    const onclick = (event) => {
      if (!event.target.matches("input")) openPoint(row);
    };
    const onkeydown = (event) => {
      if (event.key === "Enter") openPoint(row);
    };
    const cells = columns.map((column) => html("td", { class: column.number && "number" }, column.cell(row)));
    return html("tr", { tabindex: 0, onclick, onkeydown }, cells);
  };
  const turn = (text, step, disabled) => {
    const onclick = () => {
      state.page += step;
      redraw();
    };
    return html("button", { disabled, onclick }, text);
  };
  const pages = [`${grouped(first + 1)}–${grouped(end)} of ${grouped(rows.length)}`, turn("Previous", -1, !first), turn("Next", 1, end === rows.length)];
  find(state.section).hidden = false;
  part(".caption").replaceChildren(caption, html("span", { class: "hint" }, " Choose a row to see its trace."));
  part("thead").replaceChildren(html("tr", {}, columns.map((column) => heading(column, state, redraw))));
  part("tbody").replaceChildren(...rows.slice(first, end).map(line));
  part(".pager").replaceChildren(...(rows.length > PAGE ? pages : rows.length ? [] : ["No point matches."]));
}

function showListing() {
  const isWanted = (row) => listing.status === ALL || urgencyAt(row) === listing.status;
  const rows = searched(data.byUrgency.filter(isWanted), listing.search);
  const columns = [
    ...varying().map(axisColumn),
    ...observableColumns(rows),
    statusColumn,
    costColumn("Cycles", "cycles", grouped),
    costColumn("CPU", "cpu_seconds", duration),
  ];
  const fixed = labelAt(0, data.axes.filter((axis) => axis.values.length === 1));
  const order = needsAttention(data.byUrgency[0]) && !listing.sort ? " Points that need attention come first." : "";
  const caption = `Means and 95% half-widths${fixed && `: ${fixed}`}.${order}`;
  showTable(listing, sorted(rows, columns, listing), columns, caption, showListing);
}

const tableSetting = (state, name, redraw) => (value) => {
  Object.assign(state, { [name]: value, page: 0 });
  redraw();
};

function showTableControls() {
  const statuses = [[ALL, "all"], ...data.urgencies.map((each) => [each, each])];
  const filters = [
    menu("Status", statuses, listing.status, tableSetting(listing, "status", showListing)),
    searchBox("Filter", listing.search, tableSetting(listing, "search", showListing)),
  ];
  find("#points .controls").replaceChildren(...(data.rows.length > PAGE ? filters : []));
}
