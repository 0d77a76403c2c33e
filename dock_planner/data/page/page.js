"use strict";
// The report. It follows map.js, whose helpers it uses.
const data = JSON.parse(document.getElementById("data").textContent);
const { track, plans, events } = data;
const duration = track.t.at(-1);
const compass = (degrees) => ((degrees % 360) + 360) % 360;
const followers = []; // called with the time and the track's row whenever the time moves
let now = 0;

/** The index of the last of the rising `times` that is not after `time`; -1 if none is. */
function lastBefore(times, time) {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] <= time) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

function seek(time) {
  now = clamp(time, 0, duration);
  const row = lastBefore(track.t, now + 1e-6);
  for (const follow of followers) follow(now, row);
}

function showSummary() {
  byId("subtitle").textContent = data.subtitle;
  Object.assign(byId("verdict"), { textContent: data.verdict.text, className: data.verdict.tone });
  for (const [name, value] of data.figures) {
    const figure = add(byId("figures"), "div");
    add(figure, "dt", {}, name);
    add(figure, "dd", {}, value);
  }
  byId("losses").hidden = !data.losses.length;
  for (const loss of data.losses) add(byId("losses").querySelector("ul"), "li", {}, loss);
}

function showMap() {
  const map = new HarbourMap(data);
  const positions = (series) => series.north.map((north, row) => [north, series.east[row]]);
  const sailed = positions(track);

  add(map.layer, "path", { class: "mapped", d: data.mapped.map(line).join("") });
  add(map.layer, "path", { class: "berth", d: ring(data.berth) });
  add(map.layer, "path", { class: "plan faint", d: plans.map((plan) => line(positions(plan))).join("") });
  add(map.layer, "path", { class: "track faint", d: line(sailed) });
  const inForce = add(map.layer, "path", { class: "plan", id: "plan-in-force" });
  const wake = add(map.layer, "path", { class: "track" });
  const frameAt = ({ t, places, lifetime }, time) => {
    const row = lastBefore(t, time + 1e-3);
    return time - t[row] <= lifetime + 1e-3 ? places[row] : [];
  };
  function vesselAt({ t, seen, ...vessel }, time) {
    const before = lastBefore(t, time + 1e-3);
    const after = Math.min(before + 1, t.length - 1);
    const share = after > before ? (time - t[before]) / (t[after] - t[before] || 1) : 0;
    const at = (key) => vessel[key][before] + share * (vessel[key][after] - vessel[key][before]);
    return seen[before] && time <= t.at(-1) + 1e-3 ? [{ ...vessel, pose: ["north", "east", "heading"].map(at) }] : [];
  }
  byId("mapped-key").hidden = !data.mapped.length;
  byId("returns-key").hidden = !data.returns.t.length;
  byId("seen-key").hidden = !data.boxes.places.flat().length;
  byId("fenders-key").hidden = !data.fenders.length;
  byId("traffic-key").hidden = !data.traffic.length;
  const planStarts = plans.map((plan) => plan.t[0]);

  byId("view-track").onclick = () => map.fit([...sailed, ...data.berth]);
  byId("view-harbour").onclick = () => map.fit([...sailed, ...data.shore.flat()]);
  byId("view-harbour").hidden = !data.shore.length;
  byId("view-track").click();

  followers.push((time, row) => {
    const [north, east] = sailed[row];
    const plan = plans[lastBefore(planStarts, time)];
    map.showShip([north, east, track.heading[row]], (name) => track[`actuator-${name}`][row]);
    map.showTraffic(data.traffic.flatMap((vessel) => vesselAt(vessel, time)));
    map.showSeen(frameAt(data.returns, time), frameAt(data.boxes, time));
    wake.setAttribute("d", line(sailed.slice(0, row + 1)));
    inForce.setAttribute("d", plan ? line(positions(plan)) : "");
    const [speed, from] = [track.wind[row], track.windFrom[row]];
    byId("wind-arrow").setAttribute("transform", `rotate(${from}) scale(${speed < 0.005 ? 0 : 1})`);
    byId("wind-text").textContent = speed < 0.005 ? "calm" : `${speed.toFixed(2)} m/s\nfrom ${from.toFixed(0)}°`;
    const [x, y] = [north + data.origin[0], east + data.origin[1]];
    byId("position").textContent = `north ${x.toFixed(2)}, east ${y.toFixed(2)} m`;
  });
}

const anyStep = (span) => roundStep(span / 2);
const angleStep = (span) => (span < 180 ? anyStep(span) : 90 * Math.ceil(span / 400));
const CHARTS = [
  { key: "surge", name: "Surge (m/s)", digits: 3 },
  { key: "sway", name: "Sway (m/s)", digits: 3 },
  { key: "heading", name: "Heading (°)", digits: 1, label: compass, step: angleStep },
  { key: "yawRate", name: "Yaw rate (°/s)", digits: 2 },
  ...data.actuators.map(({ name, label, wraps }) => ({
    key: `actuator-${name}`,
    orders: `order-${name}`,
    name: label[0].toUpperCase() + label.slice(1).replace("(deg)", "(°)"),
    digits: 1,
    ...(wraps && { includes: [-180, 180], step: angleStep, wraps }),
  })),
  { key: "wind", name: "True wind (m/s)", digits: 2, includes: [0] },
  { key: "windFrom", name: "Wind from (°)", digits: 0, includes: [0, 360], step: angleStep, wraps: true },
  { key: "clearance", name: "Hull to shore (m)", digits: 2, includes: [0], wide: true },
  { key: "passing", name: "Hull to nearest vessel (m)", digits: 2, includes: [0], wide: true },
];

const ticks = (from, to, size) =>
  Array.from({ length: Math.floor(to / size) - Math.ceil(from / size) + 1 }, (_, i) => (Math.ceil(from / size) + i) * size);

/** A figure over the time axis, with the cursor. `paint` draws in its frame; `read` gives a row's readout. */
function showFigure(parent, attributes, name, paint, read) {
  const figure = add(byId(parent), "figure", attributes);
  const caption = add(figure, "figcaption", {}, name);
  const readout = add(caption, "output");
  const svg = add(figure, "svg", { role: "img", "aria-label": name });
  const [left, top, bottom] = [38, 6, svg.clientHeight - 16];
  const width = () => svg.clientWidth - left - 10;
  const x = (time) => left + (time / duration) * width();
  let cursor;
  function draw() {
    svg.replaceChildren();
    for (const time of ticks(0, duration, roundStep((duration * 110) / Math.max(width(), 110)))) {
      add(svg, "text", { x: x(time), y: bottom + 13, "text-anchor": "middle" }, time ? +time.toPrecision(6) : "0 s");
    }
    paint({ svg, x, top, bottom });
    cursor = add(svg, "path", { class: "cursor", d: `M0 ${top}V${bottom}`, transform: `translate(${x(now)})` });
  }
  draw();
  new ResizeObserver(draw).observe(svg);
  svg.onpointerdown = svg.onpointermove = (event) => {
    if (event.buttons) seek(((event.clientX - svg.getBoundingClientRect().left - left) / width()) * duration);
  };
  followers.push((time, row) => {
    cursor.setAttribute("transform", `translate(${x(time)})`);
    readout.textContent = read(row);
  });
  return caption;
}

/** The stretches of `points` that have a value, parted also where `isBreak` holds between two values. */
function stretches(points, isBreak = () => false) {
  const all = [];
  points.forEach((point, i) => {
    const before = points[i - 1]?.[1] ?? null;
    if (point[1] === null) return;
    if (before === null || isBreak(before, point[1])) all.push([]);
    all.at(-1).push(point);
  });
  return all;
}

function showChart(chart, parent = "charts") {
  const { key, orders, name, digits, includes = [], label = Number, step = anyStep, wraps, wide } = chart;
  const { values = track[key], deviations = [] } = chart;
  const points = (times, series = [], until = duration) =>
    series.map((value, row) => [times[row], value]).filter(([t]) => t >= 0 && t <= until);
  // Each plan is drawn for as long as it was in force.
  const planned = plans.map((plan, i) => points(plan.t, plan[key], Math.min(plans[i + 1]?.t[0] ?? duration, duration)));
  const [sailed, ordered] = [points(track.t, values), points(track.t, track[orders])];
  const bands = stretches(deviations.map((size, row) => [track.t[row], size === null ? null : values[row], size]));
  // The axis has room for the usual deviation. A filter's first ones would flatten all the rest.
  const sizes = bands.flat().map(([, , size]) => size).sort((a, b) => a - b);
  const room = 1.5 * (sizes[sizes.length >> 1] ?? 0);
  const shown = [...sailed, ...ordered, ...planned.flat()].map(([, value]) => value).filter((value) => value !== null);
  let [low, high] = extent(shown);
  [low, high] = extent([...includes, low - room, high + room]);
  if (high - low < 10 ** -digits) [low, high] = [includes.length ? low : low - 1, high + 1];
  if (!wraps) high += (high - low) / 20;

  function paint({ svg, x, top, bottom }) {
    const y = (value) => bottom - clamp((value - low) / (high - low), 0, 1) * (bottom - top);
    const path = (series) => `M${series.map(([time, value]) => `${x(time).toFixed(1)} ${y(value).toFixed(1)}`).join("L")}h0`;
    const line = (series) => stretches(series, (a, b) => wraps && Math.abs(a - b) > 180).map(path).join("");
    const edge = (band, side) => band.map(([time, value, size]) => [time, value + side * size]);
    for (const value of ticks(low, high, step(high - low))) {
      add(svg, "path", { class: "grid", d: `M${x(0)} ${y(value)}H${x(duration)}` });
      add(svg, "text", { x: x(0) - 5, y: y(value) + 3, "text-anchor": "end" }, +label(value).toPrecision(6));
    }
    const outlines = bands.map((band) => path([...edge(band, 1), ...edge(band, -1).reverse()]));
    add(svg, "path", { class: "deviation", d: outlines.join("") });
    add(svg, "path", { class: "order", d: line(ordered) });
    add(svg, "path", { class: "track", d: line(sailed) });
    add(svg, "path", { class: "plan", d: planned.map(line).join("") });
  }
  function read(row) {
    if (values[row] === null) return "–";
    const deviation = deviations[row] ?? null;
    return label(values[row]).toFixed(digits) + (deviation === null ? "" : ` ± ${deviation.toFixed(digits)}`);
  }
  const caption = showFigure(parent, { id: key, class: wide ? "wide" : "" }, name, paint, read);
  if (orders in track) caption.lastChild.before(add(caption, "span", { class: "swatch order" }, "order"));
}

function showEstimator() {
  byId("estimator").hidden = !data.estimates.length && !data.refusals.length;
  for (const { source, count, t } of data.refusals) {
    const paint = ({ svg, x, top, bottom }) => {
      add(svg, "path", { class: "grid", d: `M${x(0)} ${bottom}H${x(duration)}` });
      add(svg, "path", { class: "refused", d: t.map((time) => `M${x(time).toFixed(1)} ${top}V${bottom}`).join("") });
    };
    showFigure("refusals", {}, `Refused measurements of ${source.replaceAll("_", " ")}`, paint, () => `${count} in all`);
  }
  data.estimates.forEach((chart, i) => showChart({ key: `estimate-${i}`, ...chart }, "estimates"));
}

function showEvents() {
  const share = (time) => `${clamp((100 * time) / duration, 0, 100)}%`;
  const phases = events.filter((event) => event.phase);
  phases.forEach(({ t, phase, title }, i) => {
    const band = add(byId("timeline"), "span", { class: "band phase", "data-phase": phase, title });
    Object.assign(band.style, { left: share(t), width: share((phases[i + 1]?.t ?? duration) - t) });
  });
  const rows = events.map(({ t, until, kind, phase, title, text }) => {
    const row = add(byId("events").querySelector("tbody"), "tr", { class: kind, "data-phase": phase, tabindex: 0 });
    for (const cell of [`${t.toFixed(1)} s`, title, text]) add(row, "td", {}, cell);
    row.onclick = () => seek(t);
    row.onkeydown = (event) => event.key === "Enter" && seek(t);
    if (kind === "fault") {
      const band = add(byId("timeline"), "span", { class: "band fault", title: `${title}: ${text}` });
      Object.assign(band.style, { left: share(t), width: share(until - t) });
      band.onclick = row.onclick;
    } else if (!phase && kind !== "cleared") {
      const mark = add(byId("timeline"), "button", { class: kind, title: `${title}: ${text}`, tabindex: -1 });
      mark.style.left = share(t);
      mark.onclick = row.onclick;
    }
    return row;
  });
  byId("events").hidden = !events.length;
  const [eventTimes, phaseTimes] = [events, phases].map((list) => list.map((event) => event.t));
  followers.push((time) => {
    const current = lastBefore(eventTimes, time);
    rows.forEach((row, i) => row.classList.toggle("current", i === current));
    byId("phase").textContent = phases[lastBefore(phaseTimes, time)]?.title ?? "";
  });
}

function showTransport() {
  const [slider, button] = [byId("time"), byId("play")];
  let frame = 0; // the animation's request; 0 while paused
  function advance(before) {
    frame = requestAnimationFrame((stamp) => {
      seek(now + ((stamp - (before ?? stamp)) / 1000) * byId("rate").value);
      if (now < duration) advance(stamp);
      else toggle();
    });
  }
  function toggle() {
    if (frame) {
      cancelAnimationFrame(frame);
      frame = 0;
    } else {
      if (now >= duration) seek(0);
      advance();
    }
    button.textContent = frame ? "Pause" : "Play";
  }
  button.onclick = toggle;
  slider.max = duration;
  slider.oninput = () => seek(slider.valueAsNumber);
  document.onkeydown = (event) => {
    const seconds = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (event.altKey || event.ctrlKey || event.metaKey || event.target.matches("select")) return;
    if (seconds) seek(now + seconds * (event.shiftKey ? 10 : 1));
    else if (event.key === " " && !event.target.matches("button")) toggle();
    else return;
    event.preventDefault();
  };
  followers.push((time) => {
    slider.value = time;
    byId("clock").textContent = `${time.toFixed(1)} s`;
  });
}

showSummary();
CHARTS.filter(({ key }) => key in track).forEach((chart) => showChart(chart));
showEstimator();
showMap();
showEvents();
showTransport();
seek(duration);
