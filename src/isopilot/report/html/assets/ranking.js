// The ranking of frameworks. Its order and its ties come from rankings.py, as the command's do.

const ranking = { section: "#ranking", title: null, per: "mass", search: "", page: 0, sort: null, sign: -1 };
const QUANTITIES = { loading: "Loading", capacity: "Working capacity", henry: "Henry coefficient", selectivity: "Selectivity" };

const chosenRanking = () => data.rankings.find((each) => each.title === ranking.title) ?? data.rankings[0];
const chosenTable = () => chosenRanking().tables[ranking.per] ?? chosenRanking().tables.mass;

// The entries in order. Each is known by the row of its most urgent point.
function rankedEntries() {
  const { urgency } = data.columns;
  const byNeed = (a, b) => (textAt("status", a) === "converged") - (textAt("status", b) === "converged") || urgency[a] - urgency[b];
  const entry = ([rows, best, worst, mean, width, why]) => [rows.toSorted(byNeed)[0], { rows, best, worst, mean, width, why }];
  return new Map(data.rankings.length ? chosenTable().entries.map(entry) : []);
}

function tickTheBest(count) {
  const names = [...rankedEntries().keys()].map((row) => valueAt(ranked(), row));
  view.frameworks = new Set((names.length ? names : ranked().values).slice(0, count));
}

// The value on this axis at which the frameworks are ranked.
const rankedAt = (axis) => (data.rankings.length ? valueAt(axis, chosenTable().entries[0][0][0]) : null);

function tickBox(row) {
  const name = valueAt(ranked(), row);
  const onchange = (event) => {
    view.frameworks[event.target.checked ? "add" : "delete"](name);
    view.ticked = true;
    showResults();
  };
  return html("input", { type: "checkbox", checked: view.frameworks.has(name), onchange, "aria-label": `Plot ${name}` });
}

function showRanking() {
  if (!data.rankings.length || !data.observables.length) return;
  const entries = rankedEntries();
  const { title, by, terms } = chosenRanking();
  const place = ({ best, worst }) => (best ? [...new Set([best, worst])].map(grouped).join("–") : "none");
  const notes = (row) => {
    const { rows, best, why } = entries.get(row);
    const words = [...new Set(rows.flatMap(flagsAt)), !best && (why ?? textAt("reason", row))].filter(Boolean).join(", ");
    return html("span", { title: words }, words);
  };
  const value = (row) => {
    const { mean, width } = entries.get(row);
    return interval(mean != null && { mean, width, bound: !mean && width ? width : null });
  };
  const rows = [...entries.keys()];
  // A value that is one point's has that point's other observables beside it.
  const others = terms.length > 1 ? [] : observableColumns(rows).filter(({ name }) => name !== terms[0]);
  const columns = [
    { title: "Plot", cell: tickBox },
    { title: "Place", number: true, cell: (row) => place(entries.get(row)) },
    axisColumn(ranked()),
    { title: QUANTITIES[by], unit: chosenTable().unit, number: true, cell: value, rank: (row) => (entries.get(row).best ? entries.get(row).mean : null) },
    ...others,
    statusColumn,
    { title: "Notes", cell: notes },
  ];
  const unplaced = [...entries.values()].filter(({ best }) => !best).length;
  const caption =
    `${title}. Frameworks whose intervals overlap share a range of places.` +
    (unplaced ? ` Those with no place, ${grouped(unplaced)} of ${grouped(entries.size)}, come last.` : "") +
    (data.hasAllRankings ? "" : " The page has no room for every ranking; isopilot rank gives the others.");
  showTable(ranking, sorted(searched(rows, ranking.search), columns, ranking), columns, caption, showRanking);
}

function showRankingControls() {
  if (!data.rankings.length) return;
  const choose = (name) =>
    tableSetting(ranking, name, () => {
      if (name === "title") ranking.sort = null;
      showRanking();
      if (name === "title") find("#ranking select[aria-label=Per]").disabled = !chosenRanking().tables.volume;
    });
  const twice = (values) => values.map((value) => [value, value]);
  const controls = [
    menu("Rank by", twice(data.rankings.map((each) => each.title)), chosenRanking().title, choose("title")),
    menu("Per", twice(["mass", "volume"]), ranking.per, choose("per")),
    searchBox("Filter", ranking.search, choose("search")),
  ];
  find("#ranking .controls").replaceChildren(...controls.filter(Boolean));
}
