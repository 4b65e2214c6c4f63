// Puts interactive charts in place of the pictures. Without this script the pictures stay.
"use strict";

const INK = "#1f2933", MUTED = "#616e7c", RULE = "#e1e5ea";
const NARROW_PX = 520, MOST_POINTS = 800, MOST_CARD_CELLS = 14, DAY_S = 86400;
const IS_TOUCH = matchMedia("(pointer: coarse)").matches;
const CONFIG = { displayModeBar: false, showTips: false, doubleClick: "reset" };

async function unpack(id) {
  const bytes = Uint8Array.from(atob(document.getElementById(id).textContent), (c) => c.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).text();
}

function add(parent, tag, className = "", text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent: text }));
}

// plotly reads tags in its texts, so all that is not ours passes through here.
function literal(text) {
  return String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("\n", "<br>");
}

function wrapped(text, width) {
  const lines = [];
  for (const word of text.split(/\s+(?![^(]{0,12}\))/)) { // a short bracket stays whole
    if (lines.length && lines.at(-1).length + word.length < width) lines.push(`${lines.pop()} ${word}`);
    else lines.push(word);
  }
  return lines.map(literal).join("<br>");
}

function number(value) {
  if (typeof value !== "number") return value === null ? "–" : value.replace("T", " ").slice(0, 16);
  const digits = Math.abs(value) >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 };
  return (value + 0).toLocaleString("en", digits).replace("-", "−");
}

function short(value) {
  return value === null ? "" : number(Math.abs(value) < 100 ? Number(value.toPrecision(3)) : Math.round(value));
}

function baseLayout(width, height) {
  return {
    width,
    height,
    margin: { l: 8, r: 12, t: 8, b: 8 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 12.5, color: INK },
    hoverlabel: { bgcolor: "white", bordercolor: MUTED, font: { color: INK }, align: "left" },
    showlegend: false,
    dragmode: IS_TOUCH ? false : "zoom", // a finger must be able to scroll the page
  };
}

const AXIS = { automargin: true, zeroline: false, gridcolor: RULE, linecolor: MUTED, showline: true, exponentformat: "none", separatethousands: true, ticks: "outside", ticklen: 3, tickcolor: MUTED };
const DATES = {
  tickformatstops: [[999, "%H:%M:%S.%L"], [59e3, "%H:%M:%S"], [86399e3, "%H:%M\n%-d %b"], [24e8, "%-d %b\n%Y"], ["M11", "%b\n%Y"], [null, "%Y"]]
    .map(([most, value]) => ({ dtickrange: [null, most], value })),
};

// A row of buttons, each of which hides a series or shows it again.
function legend(parent, entries, hidden, redraw) {
  const row = add(parent, "div", "legend");
  let title = "";
  for (const entry of entries) {
    if (entry.title && entry.title !== title) add(row, "span", "", `${(title = entry.title)}:`);
    const button = (entry.button = add(row, "button"));
    add(button, "i", entry.mark).style.color = entry.colour;
    button.append(entry.name);
    button.setAttribute("aria-pressed", true);
    button.disabled = Boolean(entry.fixed);
    button.onclick = () => {
      if (!hidden.delete(entry.name)) hidden.add(entry.name);
      for (const each of parent.closest(".chart").querySelectorAll(".legend button")) each.setAttribute("aria-pressed", !hidden.has(each.textContent));
      redraw();
    };
  }
}

// ---- Copies of matplotlib figures

function panels(host, view) {
  const hidden = new Set(), draws = [];
  const redraw = () => Promise.all(draws.map((draw) => draw()));
  const names = new Set(view.panels.flatMap((panel) => panel.traces.map((trace) => trace.name)));
  if (view.title) add(host, "h3", "", view.title);
  const explain = (parent, entries) => legend(parent, entries.map((entry) => ({ ...entry, fixed: !names.has(entry.name) })), hidden, redraw);
  explain(host, view.legend);
  const grid = add(host, "div", "panels");
  for (const panel of view.panels) {
    const cell = add(grid, "div", `panel of-${Math.min(panel.columns, 3)}`);
    if (panel.title) add(cell, "h3", "", panel.title);
    explain(cell, panel.legend);
    if (panel.y.label) add(cell, "p", "axis-label", panel.y.label);
    const plot = add(cell, "div", "plot");
    if (panel.x.label) add(cell, "p", "axis-label below", panel.x.label);
    if (panel.scale) colourBar(cell, panel.scale);
    const traces = panel.traces.map((trace) => copied(trace, panel));
    draws.push(() => {
      const shown = traces.map((trace) => ({ ...trace, visible: !hidden.has(trace.meta) }));
      return Plotly.react(plot, shown, panelLayout(panel, plot.clientWidth, hidden.size > 0), CONFIG);
    });
  }
  return redraw;
}

function colourBar(parent, scale) {
  const row = add(parent, "div", "colour-bar");
  add(row, "span", "name", scale.label);
  add(row, "span", "", short(scale.range[0]));
  add(row, "i").style.background = `linear-gradient(to right, ${scale.colours})`;
  add(row, "span", "", short(scale.range[1]));
}

function copied({ xnames, ynames, silent, name, scale, numbered, spans, ...trace }, panel) {
  const line = (label, value) => wrapped(label ? `${label}: ${value}` : value, 40);
  const along = trace.orientation === "h" ? "x" : "y";
  const at = (axis, names, i) => {
    if (!spans || axis !== along) return line(panel[axis].label, names?.[i] || number(trace[axis][i]));
    const [from, to] = spans[i];
    return line(panel[axis].label, panel.stacked || !from ? number(to - from) : `${number(from)} to ${number(to)}`);
  };
  trace.meta = name;
  trace.hoverinfo = silent ? "skip" : "text";
  if (trace.type === "heatmap") {
    const column = (i) => (panel.x.type === "date" ? trace.x[i].slice(0, 10) : at("x", xnames, i));
    const columns = trace.z[0].map((_, i) => column(i));
    trace.hovertext = trace.z.map((row, j) => {
      const y = at("y", ynames, j);
      return row.map((z, i) => `${columns[i]}<br>${y}<br><b>${line(scale.label, number(z))}</b>`);
    });
    const colorscale = scale.colours.map((colour, i, all) => [i / (all.length - 1), colour]);
    const numbers = numbered ? { text: trace.z.map((row) => row.map(short)), texttemplate: "%{text}" } : {};
    return { ...trace, ...numbers, colorscale, zmin: scale.range[0], zmax: scale.range[1], showscale: false, hoverongaps: false };
  }
  const title = name && !/^\d+$/.test(name) ? [`<b>${wrapped(name, 40)}</b>`] : [];
  if (!silent) trace.hovertext = trace.x.map((_, i) => [...title, at("x", xnames, i), at("y", ynames, i)].join("<br>"));
  if (trace.type !== "bar") return trace;
  const { base, ...bar } = trace;
  const labels = { text: trace.text.map(literal), textposition: "outside", cliponaxis: false, constraintext: "none" };
  return { ...bar, ...labels, ...(panel.stacked ? {} : { base }) };
}

function panelLayout(panel, width, isFiltered) {
  const isNarrow = width < NARROW_PX;
  const bars = panel.traces.filter((trace) => trace.type === "bar");
  const isFlat = bars[0]?.orientation === "h";
  const [x, y] = [panel.x, panel.y].map((axis) => ({ ...AXIS, ...(axis.type === "date" ? DATES : {}), type: axis.type, range: [...axis.range], showgrid: axis.grid, fixedrange: bars.length > 0 }));
  let height = Math.min(Math.max(96 * panel.height + 30, 170), isNarrow ? 300 : 460);
  if (panel.y.ticks) {
    y.tickvals = panel.y.ticks;
    y.ticktext = panel.y.names.map((name) => wrapped(name, Math.max(16, width / 24)));
    const lines = Math.max(...y.ticktext.map((text) => text.split("<br>").length));
    const perRow = bars.length > 1 && bars.some((bar) => bar.text.some(Boolean)) && bars[0].width[0] < 0.7 ? bars.length : 1;
    const rows = y.tickvals.length * Math.max(18 * perRow + 12, 16 * lines + 8) + 40;
    height = isFlat ? rows : Math.max(height, Math.min(rows, 460));
  }
  if (panel.x.ticks) {
    // Numbers and dates may be thinned out. Words must all stay.
    const longest = Math.max(...panel.x.names.map((name) => name.length), 1);
    const room = (width - 60) / panel.x.ticks.length / 7.5;
    const every = panel.x.names.every((name) => /\d/.test(name)) && longest < 12 ? Math.ceil((longest + 1) / room) : 1;
    x.tickvals = panel.x.ticks.filter((_, i) => i % every === 0);
    x.ticktext = panel.x.names.filter((_, i) => i % every === 0).map((name) => wrapped(name, Math.max(every * room, 12)));
  } else {
    x.nticks = Math.max(3, Math.round(width / (isFlat ? 130 : 80)));
    x.tickangle = 0;
  }
  if (panel.x.type === "linear" && /^year$/i.test(panel.x.label)) x.separatethousands = false;
  if (isFlat && bars.some((bar) => bar.text.some(Boolean))) {
    // Room for the number at the end of each bar.
    const ends = bars.flatMap((bar) => bar.x.map((value, i) => value + bar.base[i])), starts = bars.flatMap((bar) => bar.base);
    const [low, high] = [Math.min(...ends, ...starts), Math.max(...ends, ...starts)];
    const letters = Math.max(...bars.flatMap((bar) => bar.text.map((text) => text.length)));
    const sides = [bars.some((bar) => bar.x.some((value) => value < 0)), bars.some((bar) => bar.x.some((value) => value >= 0))];
    const share = Math.min((7.5 * letters + 8) / (0.62 * width), 0.36);
    const room = ((high - low || 1) * share) / (1 - share * (sides[0] + sides[1]));
    x.range = [Math.min(x.range[0], low - room * sides[0]), Math.max(x.range[1], high + room * sides[1])];
  }
  if (isFiltered && !panel.scale) Object.assign(isFlat ? x : y, { autorange: true });
  if (panel.square) height = Math.min(width, 460);
  return {
    ...baseLayout(width, height),
    xaxis: x,
    yaxis: y,
    barmode: panel.stacked ? "relative" : "overlay",
    hovermode: "closest",
    shapes: panel.shapes,
    annotations: panel.notes.map((note) => ({ ...note, text: literal(note.text) })),
    plot_bgcolor: panel.background ?? "white",
  };
}

// ---- The Sankey diagram

function sankey(host, view) {
  const plot = add(host, "div", "plot");
  const pale = (colour) => `rgba(${[1, 3, 5].map((i) => parseInt(colour.slice(i, i + 2), 16))},0.35)`;
  const names = view.nodes.map((node) => literal(node.name));
  return () => {
    const width = plot.clientWidth < NARROW_PX ? 12 : 40;
    const trace = {
      type: "sankey",
      arrangement: "fixed",
      textfont: { color: INK, shadow: "auto" },
      node: {
        label: view.nodes.map((node) => wrapped(node.name, width) + (width < 20 && node.column === 1 ? "" : `<br>${node.words}`)),
        color: view.nodes.map((node) => node.colour),
        line: { width: 0 }, pad: width < 20 ? 56 : 34, thickness: 14, hoverinfo: "none",
      },
      link: {
        source: view.links.map((link) => link[0]),
        target: view.links.map((link) => link[1]),
        value: view.links.map((link) => link[2]),
        color: view.links.map((link) => pale(view.nodes[link[0]].colour)),
        customdata: view.links.map(([a, b, value]) => `${names[a]} → ${names[b]}<br><b>${number(value)} ${view.unit}</b>`),
        hovertemplate: "%{customdata}<extra></extra>",
      },
    };
    const rows = Math.max(...[0, 2].map((column) => view.nodes.filter((node) => node.column === column).length));
    const layout = { ...baseLayout(plot.clientWidth, 220 + 50 * rows), margin: { l: 2, r: 2, t: 22, b: 26 } };
    return Plotly.react(plot, [trace], layout, CONFIG);
  };
}

// ---- The flows over time. Times are seconds on the local clock, written as if that were UTC.

const iso = (seconds) => new Date(1000 * seconds).toISOString().slice(0, 23);
const parsed = (text) => Date.parse(`${text.replace(" ", "T")}${text.length <= 10 ? "T00:00" : text.length === 13 ? ":00" : ""}Z`) / 1000;
const DATE = new Intl.DateTimeFormat("en-GB", { weekday: "short", day: "numeric", month: "short", year: "numeric", timeZone: "UTC" });

function timeline(view) {
  const wall = [view.start];
  for (const step of view.clock) wall.push(wall.at(-1) + step);
  wall.push(wall.at(-1) + view.seconds.at(-1));
  // The hour that comes twice in autumn is squeezed into one, so that time never runs back.
  const x = [...wall];
  view.clock.forEach((step, i) => {
    const back = view.seconds[i] - step, from = wall[i + 1];
    if (back <= 0 || step > 0) return;
    for (let j = i; j >= 0 && wall[j] >= from; j--) x[j] = from + (wall[j] - from) / 2;
    for (let j = i + 1; j < wall.length && wall[j] < from + back; j++) x[j] = from + (back + wall[j] - from) / 2;
  });
  return { wall, x };
}

function explorer(host, view) {
  const { wall, x } = timeline(view);
  const count = view.seconds.length, [first, last] = [x[0], x[count]];
  const hidden = new Set();
  let range = [first, last];

  const show = (from, span) => {
    span = Math.min(Math.max(span, view.seconds[0]), last - first);
    from = Math.min(Math.max(from, first), last - span);
    range = [from, from + span];
    return draw();
  };
  const isLong = last - first > 1.1 * DAY_S;
  const controls = isLong && add(host, "div", "controls");
  const button = (text, label, action) => {
    const made = Object.assign(add(controls, "button", "", text), { onclick: action });
    made.setAttribute("aria-label", label);
  };
  const spans = { Month: 31 * DAY_S, Week: 7 * DAY_S, Day: DAY_S, "3 hours": DAY_S / 8 };
  if (isLong) {
    button("All", "Show the whole period", () => show(first, last - first));
    for (const [text, span] of Object.entries(spans).filter(([, span]) => span < last - first)) {
      button(text, `Zoom to: ${text}`, () => {
        const start = (range[0] + range[1] - span) / 2, unit = span < DAY_S ? 3600 : DAY_S;
        show(Math.round(start / unit) * unit, span);
      });
    }
    button("‹", "Earlier", () => show(2 * range[0] - range[1], range[1] - range[0]));
    button("›", "Later", () => show(range[1], range[1] - range[0]));
    const day = Object.assign(add(controls, "input"), { type: "date", min: iso(first).slice(0, 10), max: iso(last - 1).slice(0, 10) });
    day.setAttribute("aria-label", "Go to a day");
    day.onchange = () => day.value && day.validity.valid && show(parsed(day.value), DAY_S);
  }
  const heading = add(host, "h3");
  const entries = new Map();
  for (const { name, colour, kind } of view.series) {
    if (!entries.has(name)) entries.set(name, { name, colour, kind, mark: ["supply", "use"].includes(kind) ? "area" : "line" });
  }
  legend(host, [...entries.values()], hidden, () => draw());
  const label = add(host, "p", "axis-label");
  const plot = add(host, "div", "plot");
  if (isLong) add(host, "p", "axis-label below", IS_TOUCH ? "Tap the chart for its values, and a name to hide it." : "Drag to zoom in, and double-click to go back. Click a name to hide it.");

  // The finest of steps, hours, days and weeks that leaves few enough intervals in view.
  function intervals() {
    const from = Math.max(x.findIndex((time) => time > range[0]) - 1, 0);
    const to = Math.max(x.findIndex((time) => time >= range[1]), from + 1);
    for (const [size, words] of [[0, ""], [900, "quarter hour"], [3600, "hour"], [DAY_S, "day"], [7 * DAY_S, "week"], [28 * DAY_S, "four weeks"]]) {
      const group = (i) => (size ? Math.floor((wall[i] + 3 * DAY_S) / size) : i); // weeks begin on Monday
      let i = from;
      while (i > 0 && group(i - 1) === group(from)) i--;
      const edges = [i];
      for (i++; i < count && (i < to || group(i) === group(i - 1)); i++) if (group(i) !== group(i - 1)) edges.push(i);
      edges.push(i);
      const most = size >= DAY_S ? plot.clientWidth / 2 : (isLong ? 1 : 2) * MOST_POINTS;
      if (edges.length <= most || size > 7 * DAY_S) return { edges, words, size };
    }
  }

  function draw() {
    const { edges, words, size } = intervals(), starts = edges.slice(0, -1);
    const isMean = size > 0 || view.averaged;
    const summed = ({ values, unit, kind }) => starts.map((start, k) => {
      let sum = 0, seconds = 0, most = -Infinity;
      for (let i = start; i < edges[k + 1]; i++) {
        sum += values[i] * view.seconds[i];
        seconds += view.seconds[i];
        most = Math.max(most, values[i]);
      }
      const value = kind === "peak" ? most : sum / seconds;
      return { value: unit * value, rounded: unit * Math.round(value) };
    });
    const series = view.series
      .filter(({ name, kind }) => !hidden.has(name) && (kind !== "peak" || isMean))
      .map((each) => ({ ...each, points: summed(each) }));
    const peak = [...entries.values()].find((entry) => entry.kind === "peak");
    if (peak) peak.button.hidden = !isMean;

    const lower = ["stored", "price"].filter((kind) => series.some((each) => each.kind === kind));
    const axisOf = (kind) => (lower.includes(kind) ? `y${lower.indexOf(kind) + 2}` : "y");
    const middles = starts.map((start, k) => iso((x[start] + x[edges[k + 1]]) / 2));
    const sides = starts.flatMap((start, k) => [iso(x[start] + 0.001), iso(x[edges[k + 1]])]);
    const traces = series.map(({ kind, colour, points }) => {
      const y = points.map(({ value }) => (kind === "use" ? -value : value));
      const stepped = { x: sides, y: y.flatMap((value) => [value, value]) };
      const common = { ...(kind === "stored" ? { x: middles, y } : stepped), yaxis: axisOf(kind), mode: "lines", hoverinfo: "skip" };
      if (kind === "supply" || kind === "use") return { ...common, stackgroup: kind, fillcolor: colour, line: { width: 0 } };
      return { ...common, line: { color: colour, width: kind === "peak" ? 0.8 : 1.4 } };
    });
    const time = (seconds) => iso(seconds).slice(11, view.seconds[0] < 60 ? 19 : 16);
    const UNITS = { supply: "kW", use: "kW", peak: "kW", stored: "kWh stored", price: "ct/kWh" };
    const hovertext = starts.map((start, k) => {
      const end = edges[k + 1] - 1, [from, to] = [wall[start], wall[end] + view.seconds[end]];
      const when = size > DAY_S ? ` to ${DATE.format(1000 * (to - 1))}` : size === DAY_S ? "" : `, ${time(from)} to ${time(to)}`;
      const rows = series.filter(({ points, kind }) => points[k].rounded || kind === "price").map(({ name, colour, kind, points }) =>
        `<span style="color:${colour}">■</span> ${literal(name)}: ${number((kind === "use" ? -1 : 1) * points[k].rounded)} ${UNITS[kind]}`);
      return [`<b>${DATE.format(1000 * from)}${when}</b>`, ...rows].join("<br>");
    });
    for (const yaxis of ["y", ...lower.map(axisOf)]) {
      traces.push({ x: middles, y: middles.map(() => 0), yaxis, mode: "lines", line: { width: 0 }, hovertext, hoverinfo: "text" });
    }

    const [top, each, gap] = [plot.clientWidth < NARROW_PX ? 240 : 300, 80, 34];
    const whole = top + lower.length * (each + gap);
    const layout = {
      ...baseLayout(plot.clientWidth, whole + 50),
      hovermode: "x",
      hoverdistance: -1,
      xaxis: { ...AXIS, ...DATES, type: "date", range: range.map(iso), anchor: axisOf(lower.at(-1)), tickangle: 0, nticks: Math.round(plot.clientWidth / 65), showspikes: true, spikemode: "across", spikethickness: 1, spikedash: "solid", spikecolor: INK, hoverformat: " " },
      yaxis: { ...AXIS, fixedrange: true, zeroline: true, zerolinecolor: INK, domain: [1 - top / whole, 1] },
      annotations: [],
    };
    lower.forEach((kind, i) => {
      const upper = 1 - (top + gap + i * (each + gap)) / whole;
      layout[`yaxis${i + 2}`] = { ...AXIS, fixedrange: true, nticks: 4, rangemode: "tozero", domain: [Math.max(upper - each / whole, 0), upper] };
      const text = kind === "stored" ? "Stored energy in kWh" : "Price in ct/kWh";
      layout.annotations.push({ text, x: 0, y: upper, xref: "paper", yref: "paper", xanchor: "left", yanchor: "bottom", showarrow: false, font: { color: MUTED } });
    });
    const days = [...new Set([range[0], range[1] - 1].map((seconds) => DATE.format(1000 * seconds)))];
    heading.textContent = days.join(" to ");
    const finest = view.seconds[0] % 60 ? `${view.seconds[0]} s` : `${view.seconds[0] / 60} min`;
    label.textContent = `Supply (+) and use (−) in kW, ${words ? `mean of each ${words}` : `in steps of ${finest}`}`;
    return Plotly.react(plot, traces, layout, { ...CONFIG, doubleClick: false });
  }

  draw().then(() => {
    plot.on("plotly_relayout", (changed) => {
      if (!changed["xaxis.range[0]"]) return;
      const [from, to] = [0, 1].map((side) => parsed(changed[`xaxis.range[${side}]`]));
      if (to > from) show(from, to - from);
    });
    plot.on("plotly_doubleclick", () => show(first, last - first));
  });
  return draw;
}

// ---- The page

function unfoldForPrint() {
  let folded = [];
  addEventListener("beforeprint", () => {
    folded = [...document.querySelectorAll("details:not([open])")];
    for (const details of folded) details.open = true;
  });
  addEventListener("afterprint", () => folded.forEach((details) => (details.open = false)));
}

// A table that is wider than the screen shows each row as a card. A large matrix scrolls instead.
function fitTables() {
  for (const box of document.querySelectorAll(".scroll")) {
    box.classList.remove("cards");
    const names = [...box.querySelectorAll("th")].map((cell) => cell.textContent);
    if (box.scrollWidth <= box.clientWidth + 1 || names.length > MOST_CARD_CELLS) continue;
    for (const cell of box.querySelectorAll("td")) cell.dataset.label = names[cell.cellIndex];
    box.classList.add("cards");
  }
}

async function drawCharts() {
  add(document.head, "script", "", await unpack("library"));
  const views = JSON.parse(await unpack("charts")), redraws = [];
  for (const figure of document.querySelectorAll("figure[data-view]")) {
    const view = views[figure.dataset.view], host = document.createElement("div");
    host.className = "chart";
    figure.prepend(host);
    try {
      const redraw = { panels, sankey, explorer }[view.kind](host, view);
      await redraw();
      redraws.push(redraw);
      figure.classList.add("live");
    } catch (error) {
      host.remove(); // its picture stays
      console.error(error);
    }
    await new Promise(setTimeout); // so that the page can be read meanwhile
  }
  let width = innerWidth;
  addEventListener("resize", () => {
    if (width === innerWidth || matchMedia("print").matches) return;
    width = innerWidth;
    redraws.forEach((redraw) => redraw());
  });
}

unfoldForPrint();
fitTables();
addEventListener("resize", fitTables);
addEventListener("toggle", fitTables, true);
(document.getElementById("charts") && "DecompressionStream" in window ? drawCharts() : Promise.resolve())
  .then(() => (document.body.dataset.ready = ""));
