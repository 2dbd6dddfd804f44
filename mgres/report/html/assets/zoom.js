// The points of a time chart to draw. Months of hourly lines are a blur, so they are drawn by the day.

const DAY_MS = 864e5;
const MOST_DAYS_IN_FULL = 62;

function isLong(run) {
  return run.pointsADay > 1 && run.edges.at(-1) - run.edges[0] > MOST_DAYS_IN_FULL * DAY_MS;
}

function combined(values, how) {
  const known = values.filter((value) => value !== null);
  if (!known.length) return null;
  if (how === "lowest") return Math.min(...known);
  return Number((known.reduce((sum, value) => sum + value) / known.length).toPrecision(4));
}

// The x and y of each trace, for a range of plotly's date texts.
function visiblePoints(chart, run, range) {
  const [from, to] = range.map((text) => Date.parse(`${text.slice(0, 10)}T00:00Z`));
  const size = isLong(run) && to - from > MOST_DAYS_IN_FULL * DAY_MS ? run.pointsADay : 1;
  const last = run.edges.length - 1;
  const near = (edge) => run.edges[edge] >= from - DAY_MS && run.edges[edge] <= to + 2 * DAY_MS;
  const starts = [...run.edges.keys()]
    .filter((edge) => edge % size === 0 || edge === last)
    .filter((edge) => !isLong(run) || near(edge));
  const x = starts.map((edge) => clockText(run.edges[edge]));
  const y = chart.traces.map((trace) =>
    starts.map((edge) => {
      if (size === 1) return trace.y[edge];
      const first = edge === last ? last - 1 - ((last - 1) % size) : edge;
      return combined(trace.y.slice(first, Math.min(first + size, last)), trace.meta);
    }),
  );
  return { x: y.map(() => x), y };
}
