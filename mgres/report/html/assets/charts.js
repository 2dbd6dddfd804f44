// Draws the charts that the page's data describes.

const SHADES = { outage: "rgba(194, 59, 51, 0.11)", smart: "rgba(43, 108, 176, 0.15)" };
const AXIS = {
  gridcolor: "#e9edf1",
  zerolinecolor: "#b9c2cc",
  automargin: true,
  ticklabelstandoff: 4,
  exponentformat: "none",
  separatethousands: true,
  title: { standoff: 8, font: { size: 12 } },
};
const STYLE = {
  font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#3c4856" },
  margin: { l: 64, r: 16, t: 30, b: 44 },
  legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
  hoverlabel: { namelength: -1 },
  showlegend: true,
  barmode: "relative",
  xaxis: AXIS,
  yaxis: AXIS,
};
const CLOCK = {
  hoverformat: "%a %e %b %Y, %H:%M",
  tickformatstops: [
    { dtickrange: [null, DAY_MS - 1], value: "%e %b %H:%M" },
    { dtickrange: [DAY_MS, null], value: "%e %b" },
  ],
};
const CONFIG = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// Text, because plotly would read milliseconds in the viewer's own time zone.
function clockText(ms) {
  return new Date(ms).toISOString().slice(0, 16).replace("T", " ");
}

function overTime(chart, run) {
  const at = (edge) => clockText(run.edges.at(edge));
  const bands = Object.entries(SHADES)
    .filter(([kind]) => run[kind].length)
    .map(([kind, fillcolor]) => ({
      type: "path",
      path: run[kind]
        .map((span) => span.map((edge) => at(edge).replace(" ", "_")))
        .map(([from, to]) => `M${from},0L${from},1L${to},1L${to},0Z`)
        .join(""),
      yref: "paper",
      layer: "below",
      line: { width: 0 },
      fillcolor,
    }));
  const range = [at(0), at(-1)];
  const years = [...new Set([run.edges[0], run.edges.at(-2)].map((ms) => clockText(ms).slice(0, 4)))];
  const title = { text: `Site time (${run.zone}), ${years.join(" to ")}` };
  const layout = {
    ...chart.layout,
    xaxis: { type: "date", range, title, ...CLOCK },
    shapes: [...bands, ...(chart.layout.shapes ?? [])],
    margin: { l: 72, r: 60, t: chart.layout.showlegend ? 30 : 10 },
    hovermode: "x unified",
  };
  const { x, y } = visiblePoints(chart, run, range);
  return { traces: chart.traces.map((trace, i) => ({ ...trace, x: x[i], y: y[i] })), layout };
}

function zoomTogether(plots, charts, run) {
  plots.forEach((plot) => {
    plot.on("plotly_relayout", (change) => {
      if (!Object.keys(change).some((key) => key.startsWith("xaxis"))) return;
      const whole = [run.edges[0], run.edges.at(-1)].map(clockText);
      const range = change["xaxis.autorange"] ? whole : plot.layout.xaxis.range;
      plots.forEach((other, place) => {
        Plotly.update(other, visiblePoints(charts[place], run, range), { "xaxis.range": [...range] });
      });
    });
  });
}

// Replaces the charts in `holder`. A click on a run's point calls `choose` with its name.
function drawCharts(holder, charts, run, choose) {
  for (const old of holder.querySelectorAll(".plot")) Plotly.purge(old);
  const plots = charts.map(() => element("div", "", "plot"));
  const figures = charts.map((chart, place) => {
    const figure = element("figure", "", chart.wide ? "wide" : "");
    const caption = element("figcaption");
    caption.append(element("h3", chart.title), element("p", chart.caption));
    plots[place].style.height = `${chart.height}px`;
    figure.append(caption, plots[place]);
    return figure;
  });
  holder.replaceChildren(...figures);
  charts.forEach((chart, place) => {
    const { traces, layout } = structuredClone(chart.timed ? overTime(chart, run) : chart);
    Plotly.newPlot(plots[place], traces, { ...layout, template: { layout: STYLE } }, CONFIG);
    if (chart.runs.length) {
      plots[place].on("plotly_click", (event) => choose(chart.runs[event.points[0].customdata]));
    }
  });
  if (charts[0]?.timed) zoomTogether(plots, charts, run);
}

function fitCharts() {
  for (const plot of document.querySelectorAll(".plot")) Plotly.relayout(plot, { autosize: true });
}
