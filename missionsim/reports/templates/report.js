const LANE_COLOURS = { Eclipses: "#56627a", Passes: "#128b96", Uploads: "#8456c0", Magnetorquers: ORANGE, Burns: GREEN, Activities: GREEN, Regions: "#b0387a", "Faults, trips": "#8a5a00", Violations: RED };
const MODE_COLOURS = ["#bcd5f2", "#f8d9b4", "#bfe5cd", "#dccdf2", "#b7e3e7", "#f2c6dc", "#e9e2b0"];
const REGION_COLOURS = ["#b0387a", "#128b96", "#8a5a00", "#8456c0"];
const LEFT = 108;

const utc = (hours) => new Date(data.epoch + hours * 3.6e6).toISOString().slice(0, 19).replace("T", " ");
function elapsed(hours, seconds = true) {
  const s = Math.round(hours * 3600), two = (n) => String(Math.floor(n)).padStart(2, "0");
  return `${Math.floor(s / 3600)}:${two((s / 60) % 60)}` + (seconds ? `:${two(s % 60)}` : "");
}

function ticks([from, to]) {
  const steps = [1, 5, 15, 60, 300, 900, 1800, 3600, 7200, 21600, 43200, 86400, 172800, 604800, 2592000, 7776000];
  const step = (steps.find((s) => ((to - from) * 3600) / s <= 9) ?? steps.at(-1)) / 3600;
  const tickvals = [];
  for (let n = Math.ceil(from / step); n * step <= to; n++) tickvals.push(n * step);
  const fine = step < 1 / 60;
  const label = (h) => `${step >= 1 ? `${h} h` : elapsed(h, fine)}<br>${utc(h).slice(5, fine ? 19 : 16)}`;
  return { tickvals, ticktext: tickvals.map(label) };
}

function timeAxis(range, anchor) {
  return axis({ range, anchor, ...ticks(range), showline: true, ticks: "outside", tickangle: 0, hoverformat: ".3f" });
}
const axisKey = { text: "elapsed<br>UTC", xref: "paper", yref: "paper", x: 0, y: 0, xanchor: "right", yanchor: "top", xshift: -34, yshift: -4, showarrow: false, align: "right", font: { color: GREY } };

function unpacked(curve) {
  const high = unpack(curve.high);
  return { ...curve, x: unpack(curve.x), high, low: curve.low ? unpack(curve.low) : high };
}

function tracesOf(curve, colour, yaxis, unit) {
  const hovertemplate = `%{y:.4~g} ${plain(unit)} at %{x} h<extra></extra>`;
  const style = curve.points ? { mode: "markers", marker: { color: colour, size: 4.5 } } : { mode: "lines", line: { color: colour, width: 1.1 } };
  const top = { x: curve.x, y: curve.high, yaxis, hovertemplate, ...style };
  if (curve.low === curve.high) return [top];
  const fill = curve.high.some(Number.isNaN) ? {} : { fill: "tonexty", fillcolor: colour + "55" };
  return [top, { ...top, y: curve.low, ...fill }];
}

// The range that holds the values inside these spans of time, and the limits.
function rangeOf(curves, spans, limits = []) {
  let low = Math.min(...limits), high = Math.max(...limits);
  for (const curve of curves) {
    curve.x.forEach((x, i) => {
      if (Number.isFinite(curve.high[i]) && spans.some(([a, b]) => x >= a && x <= b)) {
        low = Math.min(low, curve.low[i]);
        high = Math.max(high, curve.high[i]);
      }
    });
  }
  const pad = 0.1 * (high - low) || 0.1 * Math.abs(high) || 1;
  return low <= high ? [low - pad, high + pad] : [0, 1];
}

// Panels one above another, between two heights of a figure.
function stack(panels, top, first, height, rangeFor) {
  const traces = [], layout = { annotations: [axisKey] }, each = top / panels.length;
  panels.forEach((panel, i) => {
    const n = first + i > 1 ? first + i : "", upper = top - i * each - 20 / height;
    const names = panel.curves.map((c, k) => (panel.curves.length > 1 && c.name ? `  <span style="color:${PALETTE[k]}">${c.points ? "●" : "—"} ${plain(c.name)}</span>` : ""));
    layout["yaxis" + n] = axis({ domain: [Math.max(0, top - (i + 1) * each), upper], range: rangeFor(panel), fixedrange: true, nticks: 5, ...levelTicks(panel) });
    layout.annotations.push({ text: `<b>${plain(panel.title)}</b>${panel.unit ? ", " + plain(panel.unit) : ""}${names.join("")}`, xref: "paper", yref: "paper", x: 0, y: upper, xanchor: "left", yanchor: "bottom", showarrow: false });
    panel.curves.forEach((curve, k) => traces.push(...tracesOf(curve, PALETTE[k], "y" + n, panel.unit).map((trace) => ({ ...trace, opacity: k && !curve.points ? 0.4 : 1 }))));
  });
  return { traces, layout };
}

function laneTraces() {
  const modes = [...new Set(data.lanes[0].bars.map((bar) => bar[2]))];
  return data.lanes.map((lane, row) => {
    const color = row ? (LANE_COLOURS[lane.name] ?? GREY) : lane.bars.map((bar) => MODE_COLOURS[modes.indexOf(bar[2]) % MODE_COLOURS.length]);
    return {
      type: "bar", orientation: "h", width: 0.72, hoverinfo: "text", name: lane.name,
      y: lane.bars.map(() => row), base: lane.bars.map((bar) => bar[0]), x: lane.bars.map((bar) => Math.max(bar[1] - bar[0], 1e-4)),
      marker: { color, line: { color, width: ["Modes", "Eclipses", "Magnetorquers", "Burns"].includes(lane.name) ? 0.2 : 1.5 } },
      text: row ? [] : lane.bars.map((bar) => plain(bar[2])), textposition: "inside", insidetextanchor: "middle", textangle: 0,
      hovertext: lane.bars.map(([a, b, text]) => `${plain(text) || lane.name}<br>${elapsed(a)}${b > a ? " to " + elapsed(b) : ""}<br>${utc(a)} UTC`),
    };
  });
}

function drawTimeline() {
  const element = document.getElementById("timeline"), whole = [0, data.hours], height = element.clientHeight - 55;
  const plots = data.plots.map((plot) => ({ ...plot, curves: plot.curves.map(unpacked) }));
  const top = 1 - (14 + 23 * data.lanes.length) / height, { traces, layout } = stack(plots, top, 2, height, (plot) => rangeOf(plot.curves, [whole]));
  const names = data.lanes.map((lane) => lane.name);
  draw(element, [...laneTraces(), ...traces], {
    ...layout, margin: { l: LEFT, r: 42, t: 5, b: 50 }, barmode: "overlay",
    xaxis: { ...timeAxis(whole.slice(), "y" + (plots.length + 1)), showspikes: true, spikemode: "across", spikethickness: 1, spikecolor: GREY },
    yaxis: axis({ domain: [top, 1], range: [names.length - 0.5, -0.5], tickvals: names.map((_, i) => i), ticktext: names, fixedrange: true, ticksuffix: " " }),
  });
  element.on("plotly_relayout", (change) => {
    if ("xaxis.tickvals" in change || !Object.keys(change).some((key) => key.startsWith("xaxis"))) return;
    const range = element.layout.xaxis.range, { tickvals, ticktext } = ticks(range);
    const update = { "xaxis.tickvals": tickvals, "xaxis.ticktext": ticktext }, slack = data.hours / 3000;
    plots.forEach((plot, i) => (update[`yaxis${i + 2}.range`] = rangeOf(plot.curves, [[range[0] - slack, range[1] + slack]])));
    Plotly.relayout(element, update);
    drawMap(range);
  });
}

// A line on the map, broken where it leaves one side and where `keep` is false.
function mapLine(longitude, latitude, keep, line, name) {
  const x = [], y = [];
  longitude.forEach((east, i) => {
    if (x.length && x.at(-1) !== null && (!keep(i) || Math.abs(east - longitude[i - 1]) > 180)) x.push(null), y.push(null);
    if (keep(i)) x.push(east), y.push(latitude[i]);
  });
  return { x, y, mode: "lines", line, name, hoverinfo: "skip", showlegend: Boolean(name) };
}

// A region's polygon, and the contours of the field at the mean altitude.
function regionTraces({ name, outline, levels }, color) {
  const common = { name: plain(name), hoverinfo: "skip", line: { color, width: 1.6 } };
  const traces = levels.map((level) => ({
    ...common, type: "contour", z: data.map.field.map((row) => Array.from(unpack(row))),
    x0: -180, dx: data.map.grid, y0: -90, dy: data.map.grid,
    contours: { type: "constraint", operation: "=", value: level },
  }));
  if (outline) traces.push({ ...common, x: unpack(outline[0]), y: unpack(outline[1]), mode: "lines" });
  return traces.map((trace, i) => ({ ...trace, showlegend: i === 0 }));
}

function targetTrace(targets) {
  return {
    name: "targets", x: targets.map((target) => target[1]), y: targets.map((target) => target[2]),
    text: targets.map((target) => plain(target[0])), mode: targets.length > 40 ? "markers" : "markers+text",
    textposition: "bottom center", hoverinfo: "text", marker: { color: GREEN, size: 7, symbol: "diamond" },
  };
}

function drawMap([from, to] = [0, data.hours]) {
  if (!data.map) return;
  const [hours, east, north, acting] = ["hours", "longitude", "latitude", "acting"].map((key) => unpack(data.map[key]));
  const shown = (i) => hours[i] >= from && hours[i] <= to, width = to - from > 30 ? 0.6 : 1.3;
  const traces = data.map.bands.map(([name, low, high], i) => {
    const strips = low ? [[low, high], [-high, -low]] : [[-high, high]];
    return {
      x: strips.flatMap(() => [-180, 180, 180, -180, null]), y: strips.flatMap(([a, b]) => [a, a, b, b, null]), name: plain(name),
      mode: "none", fill: "toself", fillcolor: PALETTE[(i + 2) % PALETTE.length] + "1c", hoverinfo: "skip",
    };
  });
  const [coastEast, coastNorth] = data.map.coast.map(unpack);
  traces.push({ x: coastEast, y: coastNorth, mode: "lines", line: { color: "#7d8a7a", width: 0.8 }, hoverinfo: "skip", showlegend: false });
  traces.push(mapLine(east, north, shown, { color: "#9db2cf", width }, "track"));
  if (acting.some(Boolean)) traces.push(mapLine(east, north, (i) => shown(i) && acting[i], { color: ORANGE + "99", width }, "magnetorquers on"));
  data.map.regions.forEach((region, i) => traces.push(...regionTraces(region, REGION_COLOURS[i % REGION_COLOURS.length])));
  if (data.map.targets.length) traces.push(targetTrace(data.map.targets));
  for (const { name, place, longitude, latitude } of data.map.stations) {
    traces.push(mapLine(unpack(longitude), unpack(latitude), () => true, { color: "#1c2430", width: 1.5 }));
    traces.push({ x: [place[0]], y: [place[1]], text: [`<b>${plain(name)}</b>`], mode: "markers+text", textposition: "top center", marker: { color: "#1c2430", size: 9, symbol: "triangle-up" }, textfont: { size: 13 }, showlegend: false });
  }
  const degrees = (limit) => axis({ range: [-limit, limit], dtick: 30, ticksuffix: "°", fixedrange: true, showline: true, mirror: true, constrain: "domain" });
  draw(document.getElementById("map"), traces, {
    margin: { l: LEFT, r: 42, t: 30, b: 30 }, xaxis: degrees(180), yaxis: { ...degrees(90), scaleanchor: "x" },
    showlegend: true, legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
  });
}

function drawEvidence(element) {
  const { applies, grace, broken, deadline, moment, met, ...rest } = data.evidence[element.dataset.key];
  const panels = rest.panels.map((panel) => ({ ...panel, curves: panel.curves.map(unpacked) }));
  const end = Math.max(data.hours, deadline ? Math.min(deadline * 1.03, 3 * data.hours) : 0), inset = data.hours / 1000;
  const judged = (applies ?? [[0, end]]).map(([a, b]) => [a + grace, b]).filter(([a, b]) => a <= b);
  const focus = judged.length && (applies || grace) ? judged.map(([a, b]) => (b - a > 4 * inset ? [a + inset, b - inset / 2] : [a, b])) : [[0, end]];
  const worst = moment === null ? [] : [[moment - inset / 2, moment + inset / 2]];
  const { traces, layout } = stack(panels, 1, 1, element.clientHeight - 50, (p) => rangeOf(p.curves, [...focus, ...worst], p.limits));
  const upright = (x0, x1, more) => ({ type: x0 === x1 ? "line" : "rect", x0, x1, yref: "paper", y0: 0, y1: 1, layer: "below", line: { width: 0 }, ...more });
  const edges = applies ? [0, ...applies.flat(), end] : [];
  const shapes = edges.flatMap((x, i) => (i % 2 || x >= edges[i + 1] ? [] : [upright(x, edges[i + 1], { fillcolor: "#eceff3" })]));
  shapes.push(...broken.map(([a, b]) => upright(a, b, { fillcolor: RED + "26", line: { width: 1, color: RED + "55" } })));
  panels.forEach((panel, i) => panel.limits.forEach((y) => shapes.push({ type: "line", xref: "paper", x0: 0, x1: 1, yref: i ? `y${i + 1}` : "y", y0: y, y1: y, line: dashed(RED) })));
  for (const [x, text, line] of [[deadline, "deadline", dashed(RED)], [moment, met ? "met" : deadline ? "nearest" : "worst", { color: met ? GREEN : GREY, width: 1.3 }]]) {
    if (x === null || x > end) continue;
    shapes.push(upright(x, x, { line }));
    layout.annotations.push({ x, y: 1, yref: "paper", yanchor: "bottom", xanchor: !deadline ? "center" : x >= Math.max(deadline, moment) && !(text !== "deadline" && x === deadline) ? "left" : "right", text, showarrow: false, font: { color: line.color } });
  }
  const anchor = panels.length > 1 ? `y${panels.length}` : "y";
  draw(element, traces, { yaxis: { visible: false }, ...layout, shapes, margin: { l: LEFT, r: 42, t: 16, b: 42 }, xaxis: timeAxis([0, end], anchor) });
  element.on("plotly_relayout", (change) => {
    const { tickvals, ticktext } = ticks(element.layout.xaxis.range);
    if (!("xaxis.tickvals" in change)) Plotly.relayout(element, { "xaxis.tickvals": tickvals, "xaxis.ticktext": ticktext });
  });
}

const drawForecast = (element) => drawDecay(element, data.evidence[element.dataset.key].forecast);
const jobsFor = (selector, drawOne) => [...document.querySelectorAll(selector)].map((element) => () => drawOne(element));
drawInTurn([drawTimeline, drawMap, ...jobsFor(".evidence", drawEvidence), ...jobsFor(".forecast", drawForecast)]);
