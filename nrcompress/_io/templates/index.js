// The catalog's page: filters, plots and a table, all drawn from the rows in the element "data".
// Text from a source is only ever set as text, and never as HTML.
"use strict";

const ROWS_ON_A_PAGE = 100;
const ROUNDING = 1e-3; // by which `select` lets a mass ratio, a spin or a tilt miss the end of a range
const ROUNDED_COLUMNS = ["mass_ratio", "chi_eff", "chi_p", "chi1", "chi2", "tilt1", "tilt2"];
const PLOT = { width: 440, height: 250, left: 56, right: 14, top: 10, bottom: 24 };

const byId = id => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const rows = data.rows.map(values => Object.fromEntries(data.names.map((name, i) => [name, values[i]])));
const columns = Object.fromEntries(data.columns.map(column => [column.name, column]));
const numericColumns = data.columns.filter(column => column.form !== "text");

const ranges = []; // for each filter, its column's name and the inputs of its two ends
const plots = [];
const state = { selection: rows, page: 0, sortedBy: null, direction: 1, chosen: null };

// Elements and values

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function link(path, text) {
  return element("a", { href: "./" + path.split("/").map(encodeURIComponent).join("/") }, text);
}

function formatted(value, form) {
  if (value === null) return "\u2013";
  if (form === "text") return value;
  if (form === "count") return value.toLocaleString("en-US");
  if (form === "power") return value === 0 ? "0" : value.toExponential(1);
  const decimals = Number(form.split(" ")[1]);
  return (Number(value.toFixed(decimals)) + 0).toFixed(decimals); // without the sign of a rounded zero
}

function cellContent(row, column) {
  if (column.name === "file" && row.status === "ok") return [link(row.file, row.file)];
  if (column.name !== "status") return [formatted(row[column.name], column.form)];
  const parts = [row.status];
  if (row.warnings) parts.push(element("span", { className: "open", title: row.warnings }, ", with warnings"));
  if (row.report) parts.push(" (", link(row.report, "report"), ")");
  return parts;
}

// The selection, and the command that makes the same one

function activeRanges() {
  const bounds = ranges.map(range => ({ name: range.name, low: range.low.value, high: range.high.value }));
  return bounds.filter(range => range.low !== "" || range.high !== "");
}

function isInRange(row, range) {
  const value = row[range.name];
  const margin = end => (ROUNDED_COLUMNS.includes(range.name) ? ROUNDING * Math.max(1, Math.abs(end)) : 0);
  if (value === null) return false;
  if (range.low !== "" && value < Number(range.low) - margin(range.low)) return false;
  return range.high === "" || value <= Number(range.high) + margin(range.high);
}

function selectedRows() {
  const text = byId("search").value.toLowerCase();
  const origin = byId("origin").value.toLowerCase();
  const limits = activeRanges();
  return rows.filter(
    row =>
      [row.file, row.name || ""].some(name => name.toLowerCase().includes(text)) &&
      (origin === "" || (row.catalog || "").toLowerCase() === origin) &&
      limits.every(range => isInRange(row, range)),
  );
}

function forShell(word) {
  return /^[\w.=+-]+$/.test(word) ? word : "'" + word.replaceAll("'", "'\\''") + "'";
}

function selectCommand() {
  const words = ["nrcompress", "select", data.catalog];
  const text = byId("search").value;
  if (text) words.push("--name", "*" + text.replace(/[[*?]/g, "[$&]") + "*");
  if (byId("origin").value) words.push("--where", "catalog=" + byId("origin").value);
  for (const range of activeRanges()) words.push("--where", `${range.name}=${range.low}..${range.high}`);
  return words.map(forShell).join(" ");
}

function compareRows(first, second) {
  const a = first[state.sortedBy];
  const b = second[state.sortedBy];
  if (a === null || b === null) return (a === null) - (b === null); // unknown values come last either way
  return state.direction * (typeof a === "string" ? a.localeCompare(b) : a - b);
}

function update() {
  state.selection = selectedRows();
  if (state.sortedBy) state.selection.sort(compareRows);
  state.page = 0;
  byId("count").textContent = `${state.selection.length} of ${rows.length} runs are selected.`;
  byId("command").textContent = selectCommand();
  plots.forEach(drawPlot);
  drawTable();
}

// The table, and one run's figures

function drawTable() {
  const shown = data.columns.filter(column => column.is_shown);
  const first = state.page * ROWS_ON_A_PAGE;
  const onPage = state.selection.slice(first, first + ROWS_ON_A_PAGE);
  const pages = Math.max(Math.ceil(state.selection.length / ROWS_ON_A_PAGE), 1);

  byId("table").tHead.replaceChildren(element("tr", {}, ...shown.map(heading)));
  byId("table").tBodies[0].replaceChildren(...onPage.map(row => tableRow(row, shown)));
  byId("page").textContent = `Page ${state.page + 1} of ${pages}`;
  byId("previous").disabled = state.page === 0;
  byId("next").disabled = state.page === pages - 1;
}

function heading(column) {
  const cell = element("th", { className: column.form === "text" ? "text" : "" }, column.heading);
  if (state.sortedBy === column.name) cell.ariaSort = state.direction === 1 ? "ascending" : "descending";
  cell.onclick = () => {
    state.direction = state.sortedBy === column.name ? -state.direction : 1;
    state.sortedBy = column.name;
    update();
  };
  return cell;
}

function tableRow(row, shown) {
  const line = element("tr", { className: row === state.chosen ? "chosen" : "" });
  for (const column of shown) {
    const cell = element("td", { className: column.form === "text" ? "text" : "" }, ...cellContent(row, column));
    if (column.name === "status") cell.classList.add({ ok: "good", unsuited: "faint" }[row.status] || "bad");
    line.append(cell);
  }
  line.onclick = event => {
    if (event.target.tagName !== "A") choose(row);
  };
  return line;
}

function choose(row) {
  state.chosen = row;
  state.page = Math.floor(state.selection.indexOf(row) / ROWS_ON_A_PAGE);
  const entries = data.columns.map(column =>
    element(
      "div",
      {},
      element("dt", { className: "faint" }, column.heading),
      element("dd", {}, ...cellContent(row, column)),
    ),
  );
  const cause = element("p", { className: "bad" }, row.cause || "");
  byId("run").replaceChildren(element("h2", {}, row.name || row.file), element("dl", {}, ...entries), cause);
  byId("run").hidden = false;
  plots.forEach(drawPlot);
  drawTable();
  byId("run").scrollIntoView({ block: "nearest" });
}

// The plots

// The position along an axis of each value, and round values for its ticks. Errors get a logarithmic axis.
function axisFor(column, values, from, to) {
  const isLogarithmic = column.form === "power" && values.length > 0 && values.every(value => value > 0);
  const scaled = isLogarithmic ? Math.log10 : value => value;
  let low = values.reduce((least, value) => Math.min(least, scaled(value)), Infinity);
  let high = values.reduce((most, value) => Math.max(most, scaled(value)), -Infinity);
  if (values.length === 0) [low, high] = [0, 1];
  const margin = Math.max(0.05 * (high - low), isLogarithmic ? 0.5 : 0.01 * Math.max(Math.abs(high), 1));
  low -= margin;
  high += margin;

  const rough = (high - low) / 6;
  const power = 10 ** Math.floor(Math.log10(rough));
  let step = [1, 2, 5, 10].map(factor => factor * power).find(candidate => candidate >= rough);
  if (isLogarithmic) step = Math.max(step, 1);
  const place = value => from + ((value - low) / (high - low)) * (to - from);
  const ticks = [];
  for (let count = Math.ceil(low / step); count * step <= high; count++) {
    const value = Number((count * step).toPrecision(6));
    ticks.push({ position: place(value), label: isLogarithmic ? `1e${value}` : String(value) });
  }
  return { position: value => place(scaled(value)), ticks };
}

function drawPlot(plot) {
  const across = columns[plot.across.value];
  const up = columns[plot.up.value];
  const known = state.selection.filter(row => row[across.name] !== null && row[up.name] !== null);
  const right = PLOT.width - PLOT.right;
  const bottom = PLOT.height - PLOT.bottom;
  const x = axisFor(across, known.map(row => row[across.name]), PLOT.left, right);
  const y = axisFor(up, known.map(row => row[up.name]), bottom, PLOT.top);

  const drawing = document.createDocumentFragment();
  for (const tick of x.ticks) {
    drawing.append(shape("line", { x1: tick.position, x2: tick.position, y1: PLOT.top, y2: bottom, stroke: "#e8ebef" }));
    drawing.append(shape("text", { x: tick.position, y: bottom + 15, "text-anchor": "middle" }, tick.label));
  }
  for (const tick of y.ticks) {
    drawing.append(shape("line", { x1: PLOT.left, x2: right, y1: tick.position, y2: tick.position, stroke: "#e8ebef" }));
    drawing.append(shape("text", { x: PLOT.left - 5, y: tick.position + 4, "text-anchor": "end" }, tick.label));
  }

  // The chosen run is drawn last, on top of the others.
  known.sort((first, second) => (first === state.chosen) - (second === state.chosen));
  const radius = known.length > 500 ? 2.2 : 4;
  for (const row of known) {
    const place = { cx: x.position(row[across.name]), cy: y.position(row[up.name]), r: radius };
    const point = shape("circle", place, shape("title", {}, row.file));
    if (row.status !== "ok") point.classList.add("bad");
    if (row === state.chosen) point.classList.add("chosen");
    point.onclick = () => choose(row);
    drawing.append(point);
  }
  plot.svg.replaceChildren(drawing);
}

// Setting up

function addRangeFilter(column) {
  const end = which =>
    element("input", { type: "number", step: "any", id: `${column.name}-${which}`, placeholder: which, oninput: update });
  const range = { name: column.name, low: end("from"), high: end("to") };
  ranges.push(range);
  byId("filters").append(element("label", {}, element("span", {}, column.heading), range.low, range.high));
}

function addPlot(acrossName, upName) {
  const chooser = name => {
    const options = numericColumns.map(column => new Option(column.heading, column.name, false, column.name === name));
    return element("select", { onchange: () => drawPlot(plot) }, ...options);
  };
  const svg = shape("svg", { viewBox: `0 0 ${PLOT.width} ${PLOT.height}`, role: "img" });
  const plot = { across: chooser(acrossName), up: chooser(upName), svg };
  plots.push(plot);
  byId("plots").append(element("div", {}, plot.up, " against ", plot.across, svg));
}

function addColumnChoice(column) {
  const box = element("input", { type: "checkbox", id: `show-${column.name}`, checked: column.is_shown });
  box.onchange = () => {
    column.is_shown = box.checked;
    drawTable();
  };
  document.querySelector("#columns div").append(element("label", {}, box, column.heading));
}

function turnPage(step) {
  state.page += step;
  drawTable();
}

function clearFilters() {
  for (const input of document.querySelectorAll("#filters input, #filters select")) input.value = "";
  update();
}

const origins = [...new Set(rows.map(row => row.catalog).filter(Boolean))].sort();
byId("origin").append(new Option("any", ""), ...origins.map(origin => new Option(origin, origin)));
data.columns.filter(column => column.has_filter).forEach(addRangeFilter);
data.columns.forEach(addColumnChoice);
addPlot("mass_ratio", "chi_eff");
addPlot("mass_ratio", "chi_p");
addPlot("orbits", "eccentricity");
byId("search").oninput = update;
byId("origin").onchange = update;
byId("reset").onclick = clearFilters;
byId("previous").onclick = () => turnPage(-1);
byId("next").onclick = () => turnPage(1);
update();
