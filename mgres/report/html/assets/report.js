// Ties the table, the charts and the choice of a run together.

function tilesOf(table, row) {
  return [...row.querySelectorAll(".key")]
    .filter((cell) => "value" in cell.dataset)
    .map((cell) => {
      const [title, unit] = table.tHead.rows[0].cells[cell.cellIndex].firstChild.childNodes;
      const name = title.textContent + (unit ? ` (${unit.textContent})` : "");
      const tile = element("div");
      tile.append(element("dt", name), element("dd", cell.textContent));
      return tile;
    });
}

function shadingOf(run) {
  if (!run.edges) return [];
  const names = { outage: `Outage: ${run.outageNames.join(", ")}`, smart: "Smart control" };
  const swatches = Object.keys(SHADES)
    .filter((kind) => run[kind].length)
    .map((kind) => {
      const swatch = element("span", names[kind], "swatch");
      swatch.prepend(element("i"));
      swatch.firstChild.style.background = SHADES[kind];
      return swatch;
    });
  const hint = element("span", "Drag on a chart to zoom all; double-click to go back. ", "screen");
  const daily =
    `Over more than ${MOST_DAYS_IN_FULL} days, a point is a day's mean, or its lowest state of ` +
    "charge or resilience; zoom in for more. ";
  return [...swatches, hint, isLong(run) ? daily : "", run.thinning];
}

function setUpArticle(article) {
  const find = (selector) => article.querySelector(selector);
  const data = JSON.parse(find('script[type="application/json"]').textContent);
  const table = find("table");
  const select = find("select");
  const rows = new Map([...table.tBodies[0].rows].map((row) => [data.names[row.dataset.place], row]));
  const runs = new Map(data.details.map((run) => [run.name, run]));

  function show(name) {
    const run = runs.get(name);
    select.value = name;
    for (const [own, row] of rows) row.classList.toggle("chosen", own === name);
    find(".tiles").replaceChildren(...tilesOf(table, rows.get(name)));
    find(".shading").replaceChildren(...shadingOf(run));
    drawCharts(find(".untimed"), run.charts.filter((chart) => !chart.timed), run);
    drawCharts(find(".timed"), run.charts.filter((chart) => chart.timed), run);
  }

  function goTo(name) {
    if (!runs.has(name)) return;
    show(name);
    find(".detail").scrollIntoView({ behavior: "smooth" });
  }

  setUpTable(table, find("input"));
  for (const name of runs.keys()) {
    select.add(new Option(name, name));
    rows.get(name).classList.add("charted");
    rows.get(name).addEventListener("click", () => goTo(name));
  }
  select.addEventListener("change", () => show(select.value));
  drawCharts(find(".overview"), data.overview, null, goTo);
  if (runs.size) show(runs.has(data.chosen) ? data.chosen : select.value);
}

document.querySelectorAll("article").forEach(setUpArticle);
matchMedia("print").addEventListener("change", fitCharts);
