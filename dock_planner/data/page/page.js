"use strict";
// Text from the data reaches the page only through textContent and attributes, never as markup.
const data = JSON.parse(document.getElementById("data").textContent);
const { track, plans, events } = data;
const duration = track.t.at(-1);
const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const compass = (degrees) => ((degrees % 360) + 360) % 360;
const followers = []; // called with the time and the track's row whenever the time moves
let now = 0;

function add(parent, tag, attributes = {}, text = "") {
  const isDrawn = tag === "svg" || parent instanceof SVGElement;
  const element = isDrawn ? document.createElementNS(byId("map").namespaceURI, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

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

/** The greatest of 1, 2 and 5 times a power of ten that is at most `size`. */
function roundStep(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * ([5, 2].find((digit) => digit * power <= size) ?? 1);
}

function extent(values) {
  return values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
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
  const map = byId("map");
  const line = (points) => points.map(([north, east], i) => `${i ? "L" : "M"}${east} ${-north}`).join("");
  const ring = (points) => (points.length ? `${line(points)}Z` : "");
  const positions = (series) => series.north.map((north, row) => [north, series.east[row]]);
  const sailed = positions(track);

  map.classList.toggle("has-shore", data.shore.length > 0);
  add(map, "path", { class: "water", d: data.shore.map(ring).join("") });
  add(map, "path", { class: "fenders", d: data.fenders.map(ring).join("") });
  add(map, "path", { class: "mapped", d: data.mapped.map(line).join("") });
  add(map, "path", { class: "berth", d: ring(data.berth) });
  add(map, "path", { class: "plan faint", d: plans.map((plan) => line(positions(plan))).join("") });
  add(map, "path", { class: "track faint", d: line(sailed) });
  const inForce = add(map, "path", { class: "plan", id: "plan-in-force" });
  const wake = add(map, "path", { class: "track" });
  const vessels = data.traffic.map((vessel) => {
    const { name, length, beam } = vessel;
    const place = add(map, "g", { class: "vessel" });
    const box = ring([[1, 1], [-1, 1], [-1, -1], [1, -1]].map(([x, y]) => [(x * length) / 2, (y * beam) / 2]));
    const shoulder = (length - Math.min(beam, length)) / 2;
    const bow = line([[shoulder, -beam / 2], [length / 2, 0], [shoulder, beam / 2]]);
    return { ...vessel, place, hull: add(place, "path", { d: box + bow }), label: add(place, "text", {}, name) };
  });
  const [returns, boxes] = ["returns", "seen"].map((name) => add(map, "path", { class: name }));
  const frameAt = ({ t, places, lifetime }, time) => {
    const row = lastBefore(t, time + 1e-3);
    return time - t[row] <= lifetime + 1e-3 ? places[row] : [];
  };
  byId("mapped-key").hidden = !data.mapped.length;
  byId("returns-key").hidden = !data.returns.t.length;
  byId("seen-key").hidden = !data.boxes.places.flat().length;
  byId("fenders-key").hidden = !data.fenders.length;
  byId("traffic-key").hidden = !vessels.length;
  const ship = add(map, "g", { id: "ship" });
  add(ship, "path", { class: "hull", d: ring(data.hull) });
  const drives = data.drives.map((drive) => {
    const mount = add(ship, "g", { class: "drive" });
    const wash = add(mount, "path", { class: "wash", d: `M0 0L${-data.length / 20} ${data.length / 2.5}h${data.length / 10}Z` });
    add(mount, "path", { class: "blade", d: `M0 0V${data.length / 12}` });
    return { ...drive, mount, wash };
  });
  const planStarts = plans.map((plan) => plan.t[0]);

  const view = { north: 0, east: 0, metresPerPixel: 1, follows: false };
  function look(changes) {
    const { north, east, metresPerPixel, follows } = Object.assign(view, changes);
    const [width, height] = [map.clientWidth * metresPerPixel, map.clientHeight * metresPerPixel];
    map.setAttribute("viewBox", `${east - width / 2} ${-north - height / 2} ${width} ${height}`);
    for (const { label } of vessels) label.setAttribute("transform", `scale(${metresPerPixel})`);
    const bar = roundStep(100 * metresPerPixel);
    byId("scale").textContent = `${+bar.toPrecision(1)} m`;
    byId("scale").style.width = `${bar / metresPerPixel}px`;
    byId("view-ship").setAttribute("aria-pressed", follows);
  }
  function fit(points, follows = false) {
    const [[south, north], [west, east]] = [0, 1].map((axis) => extent(points.map((point) => point[axis])));
    const margin = (follows ? 3 : 1.5) * data.length;
    const metresPerPixel = Math.max(
      (north - south + margin) / Math.max(map.clientHeight - 90, 100),
      (east - west + margin) / Math.max(map.clientWidth, 100),
    );
    look({ north: (south + north) / 2, east: (west + east) / 2, metresPerPixel, follows });
  }
  byId("view-track").onclick = () => fit([...sailed, ...data.berth]);
  byId("view-harbour").onclick = () => fit([...sailed, ...data.shore.flat()]);
  byId("view-harbour").hidden = !data.shore.length;
  byId("view-ship").onclick = () => fit([sailed[lastBefore(track.t, now + 1e-6)]], !view.follows);
  map.onpointerdown = (event) => map.setPointerCapture(event.pointerId);
  map.onpointermove = (event) => {
    if (!map.hasPointerCapture(event.pointerId)) return;
    const { north, east, metresPerPixel: size } = view;
    look({ north: north + event.movementY * size, east: east - event.movementX * size, follows: false });
  };
  map.onwheel = (event) => {
    event.preventDefault();
    const box = map.getBoundingClientRect();
    const size = clamp(view.metresPerPixel * 1.2 ** Math.sign(event.deltaY), data.length / 3000, data.length * 10);
    const pull = view.follows ? 0 : view.metresPerPixel - size; // keeps the point under the pointer still
    look({
      north: view.north - (event.clientY - box.top - box.height / 2) * pull,
      east: view.east + (event.clientX - box.left - box.width / 2) * pull,
      metresPerPixel: size,
    });
  };
  byId("view-track").click();
  new ResizeObserver(() => look({})).observe(map);

  followers.push((time, row) => {
    const [north, east] = sailed[row];
    const plan = plans[lastBefore(planStarts, time)];
    ship.setAttribute("transform", `translate(${east} ${-north}) rotate(${track.heading[row]})`);
    for (const { x, y, direction_deg, sense, shaft, full, angle, mount, wash } of drives) {
      const turned = direction_deg + (angle ? sense * track[`actuator-${angle}`][row] : 0);
      mount.setAttribute("transform", `translate(${y} ${-x}) rotate(${turned})`);
      wash.setAttribute("transform", `scale(${shaft ? track[`actuator-${shaft}`][row] / full : 0})`);
    }
    for (const { t, seen, place, hull, ...series } of vessels) {
      const before = lastBefore(t, time + 1e-3);
      const after = Math.min(before + 1, t.length - 1);
      const share = after > before ? (time - t[before]) / (t[after] - t[before] || 1) : 0;
      const at = (key) => series[key][before] + share * (series[key][after] - series[key][before]);
      const isSeen = seen[before] && time <= t.at(-1) + 1e-3;
      place.setAttribute("display", isSeen ? "inline" : "none");
      if (!isSeen) continue;
      place.setAttribute("transform", `translate(${at("east")} ${-at("north")})`);
      hull.setAttribute("transform", `rotate(${at("heading")})`);
    }
    returns.setAttribute("d", frameAt(data.returns, time).map((point) => `${line([point])}h0`).join(""));
    boxes.setAttribute("d", frameAt(data.boxes, time).map(ring).join(""));
    wake.setAttribute("d", line(sailed.slice(0, row + 1)));
    inForce.setAttribute("d", plan ? line(positions(plan)) : "");
    const [speed, from] = [track.wind[row], track.windFrom[row]];
    byId("wind-arrow").setAttribute("transform", `rotate(${from}) scale(${speed < 0.005 ? 0 : 1})`);
    byId("wind-text").textContent = speed < 0.005 ? "calm" : `${speed.toFixed(2)} m/s\nfrom ${from.toFixed(0)}°`;
    const [x, y] = [north + data.origin[0], east + data.origin[1]];
    byId("position").textContent = `north ${x.toFixed(2)}, east ${y.toFixed(2)} m`;
    if (view.follows) look({ north, east });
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
