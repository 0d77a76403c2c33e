"use strict";
// The operator's page. It follows map.js, whose helpers it uses. Times are in seconds.
const POLL = 0.2; // from one request for a frame to the next
const PATIENCE = 1.5; // for an answer
const SCENE_TIME = 60; // a large harbour is megabytes
const FRESH = 1.5; // the age up to which data count as live
const VERDICT_LIFE = 20;
const CUT_TRIES = 10; // for so long; a cut that came much later could set a waiting vessel adrift
const CUT_ECHO = 1.5; // in which the controller should confirm one
const ARMING = 0.5; // before a question takes a yes, so that a double tap is none
const QUESTION_LIFE = 30;
const TAP_REACH = 36; // pixels from a berth
const WAKE_POINTS = 600;

const PHASES = {
  idle: "Idle", wait_for_data: "Waiting for data", plan: "Planning", transit: "Transit", approach: "Approach",
  docked: "Docked", depart: "Departing", undocked: "Undocked", calibrate: "Calibrating", calibrated: "Calibrated",
  go_around: "Going around", hold: "Waiting", abort: "Gave up", off_berth: "Off the berth",
};
const GOING = ["transit", "approach", "depart", "calibrate"];
const ENDINGS = { cancelled: "Cancelled", overridden: "Stopped" }; // which say more than their phase, abort
const STAY = "Keep this page on the screen: if it is lost, the goal is cancelled.";
const QUESTIONS = {
  dock: ["Dock?", STAY, "Dock"],
  undock: ["Undock?", STAY, "Undock"],
  calibrate: ["Calibrate?", `The vessel sails steps, reversals and turns, and needs open water. ${STAY}`, "Calibrate"],
  hold: ["Hold at the berth?", "Once docked, the vessel is kept at its berth under power.", "Hold"],
  release: ["Stop holding?", "At the berth the drives go to zero, so get the lines on first.", "Stop holding"],
  restore: ["Give the power back?", "Nothing moves until a new goal is given.", "Give power back"],
  clear: ["Clear the faults?", "This says that the fix is true, the drives are mended, and silent vessels are gone.", "Clear faults"],
};

const client = crypto.getRandomValues(new Uint32Array(6)).join("-").slice(0, 64);
// One clock stands still while a phone sleeps, and the other can be set back.
const clocks = () => [performance.now(), Date.now()];
const since = (then) => (then ? Math.max(...clocks().map((now, i) => now - then[i])) / 1000 : Infinity);
const sleep = (seconds) => new Promise((wake) => setTimeout(wake, 1000 * seconds));
const spoken = (age) => (age < 100 ? `${age.toFixed(0)} s` : `${(age / 60).toFixed(0)} min`);

let scene, map, drawing, screenLock, toastTimer;
let frame = null; // the latest, with `asked`: it is no older than its request
let drawn = null; // the `time` of the last that reached the screen
let question = null; // the order that waits for a yes, and since when
let cut = null; // when this page last ordered one, until the controller confirms it
let isRefused = false;

/** Only where it differs, so that a screen reader is not told the same again. */
function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function fill(list, rows, build) {
  const key = JSON.stringify(rows);
  if (list.shown === key) return;
  list.shown = key;
  list.replaceChildren();
  rows.forEach(build);
}

function toast(text) {
  write(byId("toast"), text);
  byId("toast").hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId("toast").hidden = true), 5000);
}

async function get(path, patience, options) {
  const response = await fetch(path, { ...options, signal: AbortSignal.timeout(1000 * patience) });
  isRefused = response.status === 403;
  if (!response.ok) throw new Error(response.statusText);
  return response.json();
}

/** Gives the frame that answers it, or nothing. */
async function request(fields = {}) {
  const [asked, headers] = [clocks(), { "Content-Type": "application/json" }];
  const body = JSON.stringify({ client, drawn, ...fields });
  const answer = await get("frame", PATIENCE, { method: "POST", headers, body }).catch(() => null);
  if (answer && !(answer.time <= frame?.time && since(frame.asked) < FRESH)) {
    if (scene && answer.checksum !== scene.checksum) location.reload();
    frame = { ...answer, asked };
    show();
    requestAnimationFrame(() => (drawn = answer.time)); // which a hidden or frozen tab never gets
  }
  return answer;
}

async function order(name, berth = "") {
  byId("toast").hidden = true;
  if (since(cut) > CUT_TRIES) cut = null;
  const answer = await request({ order: name, berth });
  if (!answer) toast("no answer: the order may or may not have arrived");
  else if (answer.refusal) toast(`refused: ${answer.refusal}`);
}

async function cutPower() {
  const own = (cut = clocks());
  ask(null);
  navigator.vibrate?.(200);
  do await Promise.all([request({ order: "cut" }), sleep(POLL)]);
  while (cut === own && since(own) < CUT_TRIES);
}

function ask(name, berth = frame?.berth) {
  question = name && { name, asked: clocks() };
  if (name === "dock") {
    byId("berths").value = berth;
    order("check", berth);
  }
  show();
  if (name) byId("no").focus({ preventScroll: true });
}

function confirmed() {
  const { name } = question;
  ask(null);
  order(name, name === "dock" ? byId("berths").value : "");
}

function show() {
  const vessel = frame?.vessel;
  const linkAge = since(frame?.asked);
  const age = linkAge + (vessel?.age ?? Infinity);
  const [isLinked, isLive] = [linkAge < FRESH, age < FRESH];
  const commands = isLinked && frame.control === "yours";
  if (isLive && vessel.isCut) cut = null;
  if (!(commands && isLive) || since(question?.asked) > QUESTION_LIFE) question = null;

  const classes = { "is-unlinked": !isLinked, "is-old": !isLive, "is-blind": vessel?.isBlind, "is-paused": vessel?.isPaused };
  for (const [name, is] of Object.entries(classes)) document.body.classList.toggle(name, Boolean(is));
  fadeAfter(FRESH - age, "link-veil", [0, 1]);
  fadeAfter(vessel?.isBlind ? 0 : FRESH - age, "map-veil", [0, 1]);
  for (const id of ["state", "panel"]) fadeAfter(FRESH - age, id, [1, 0.4]);
  write(byId("link-text"), vessel?.isPaused ? "Paused" : "Live");
  write(byId("staleness"), isLive ? (vessel.isBlind ? "No position" : "Not live") : vessel ? `${spoken(age)} old` : "No data");

  showAlarms(vessel, isLinked, isLive);
  showButtons(vessel, isLinked, isLive, commands);
  showQuestion();
  if (!frame) return;
  showVerdict(byId("verdict"), vessel?.hasGoal ? verdictOfGoal(vessel) : verdictFor(frame.berth), isLive);
  showLists();
  if (vessel) showState(vessel);
  if (map && drawing.frame !== frame) showMap(vessel);
  keepAwake(commands);
}

/** The browser runs an animation even while the script hangs, so old data are then greyed all the same. */
function fadeAfter(seconds, id, opacity) {
  for (const earlier of byId(id).getAnimations()) earlier.cancel();
  if (seconds > 0) byId(id).animate({ opacity }, { duration: 1000 * seconds, easing: "step-end", fill: "forwards" });
}

/** Browsers grant it only on localhost or over HTTPS. */
function keepAwake(isWanted) {
  if (isWanted) screenLock ??= navigator.wakeLock?.request("screen").catch(() => null);
  else screenLock = void screenLock?.then((lock) => lock?.release());
}

function showAlarms(vessel, isLinked, isLive) {
  const wait = vessel?.isHolding ? "It is still held at its berth." : vessel?.isDriven ? "It is waiting in open water, under power." : "It is not being driven.";
  const alarms = [
    since(cut) > CUT_ECHO && cut && ["grave", "The cut is NOT confirmed.", "Use the vessel's own switch."],
    isRefused && ["grave", "This link is out of date.", "The vessel printed a new one when it started."],
    frame && !isLinked && !isRefused && ["grave", "No link to the vessel.", frame.control === "yours" ? "A goal that you gave is cancelled if this lasts." : "Trying again."],
    isLinked && !isLive && ["grave", "The controller is silent.", "Its last order runs out at the drives."],
    isLive && vessel.isCut && ["grave", "Power is cut.", "Nothing keeps the vessel clear."],
    isLive && vessel.override && !vessel.isCut && ["", "Overridden:", `${vessel.override}.`],
    isLive && vessel.isLinkLost && !vessel.override && ["", "The operator's link was lost, so the goal was cancelled.", wait],
    isLinked && frame.hasLapsed && !vessel?.isLinkLost && ["", "You lost control", "while this page was out of touch."],
  ];
  fill(byId("alarms"), alarms.filter(Boolean), ([kind, headline, text]) => {
    const alarm = add(byId("alarms"), "p", { class: kind });
    add(alarm, "strong", {}, headline);
    alarm.append(` ${text}`);
  });
}

function showButtons(vessel, isLinked, isLive, commands) {
  // Until a frame has been drawn, the vessel would refuse any order as late.
  const control = isLinked && drawn !== null ? frame.control : "unknown";
  write(byId("control"), { yours: "Hand over", taken: "Watching" }[control] ?? "Take control");
  byId("control").classList.toggle("is-wanted", control === "free");
  const mayAsk = commands && isLive;
  const mayStart = mayAsk && !vessel.override && since(cut) > CUT_TRIES;
  const enabled = {
    control: control === "free" || control === "yours",
    dock: mayStart, hold: mayStart, undock: mayStart, calibrate: mayStart, restore: mayAsk, clear: mayAsk,
    cancel: commands && (!isLive || vessel.hasGoal),
  };
  for (const [id, is] of Object.entries(enabled)) byId(id).disabled = !is;
  byId("hold").setAttribute("aria-pressed", Boolean(vessel?.isHoldRequested));
  write(byId("hold"), vessel?.isHoldRequested ? "Hold ✓" : "Hold");
  byId("restore").hidden = !(byId("cancel").hidden = Boolean(vessel?.isCut));
  byId("clear").hidden = !vessel?.hasLastingFault;
}

function showQuestion() {
  byId("question").hidden = !question;
  if (!question) return;
  const [title, text, yes] = QUESTIONS[question.name];
  const [isDock, berth] = [question.name === "dock", byId("berths").value];
  const { hasGoal, isUnderWay } = frame.vessel;
  const caution = hasGoal ? "It replaces the goal under way. " : isUnderWay ? "" : "Any lines must be off. ";
  byId("berth-choice").hidden = byId("question-verdict").hidden = !isDock;
  const verdict = verdictFor(berth);
  showVerdict(byId("question-verdict"), verdict, true);
  write(byId("question-title"), isDock ? `Dock at ${berth}?` : title);
  write(byId("question-text"), (text.includes(STAY) ? caution : "") + text);
  write(byId("yes"), isDock && verdict.go === false ? "Dock anyway" : yes);
  byId("yes").disabled = since(question.asked) < ARMING;
}

function verdictFor(berth) {
  const { go, reason, age } = (frame.berth === berth && frame.verdict) || {};
  if (age < VERDICT_LIFE) return { go, text: `${berth}: ${reason}${age > VERDICT_LIFE / 2 ? ` (${spoken(age)} ago)` : ""}` };
  if (frame.vessel?.hasGoal) return { text: "Not asked while a goal is under way" };
  return { text: frame.vessel?.isDriven && !question ? "The operator's tap on a berth asks go or no go" : `${berth}: asking…` };
}

/** During a goal, the controller decides it in every cycle. */
function verdictOfGoal({ phase, detail, target }) {
  const go = phase === "plan" ? undefined : GOING.includes(phase);
  return { go, text: `${target?.name ?? "The goal"}: ${go ? "the controller is going on" : detail}` };
}

function showVerdict(element, { go, text }, isLive) {
  const [tone, word] = go === undefined ? ["idle", "…"] : go ? ["good", "GO"] : ["bad", "NO GO"];
  element.className = `verdict ${tone}${isLive ? "" : " old"}`;
  write(element.firstChild, word);
  write(element.lastChild, text);
}

function showState({ phase, outcome, detail, figures, acceptedRisk, isDriven, isHolding }) {
  const isTrouble = ["abort", "off_berth", "go_around"].includes(phase) && outcome !== "cancelled";
  byId("phase").className = isTrouble ? "bad" : phase === outcome ? "good" : "";
  write(byId("phase"), ENDINGS[outcome] ?? PHASES[phase] ?? phase);
  write(byId("detail"), detail);
  write(byId("power"), isHolding ? "● Holding" : isDriven ? "● Under power" : "○ No thrust");
  const figure = (value, digits, factor = 1) => (Number.isFinite(value) ? (value * factor).toFixed(digits) : "–");
  const { risk, clearance, distance, timeToGo, speed } = figures;
  const rows = [
    ["Risk", figure(risk, risk < 0.1 ? 1 : 0, 100), `of ${+(100 * acceptedRisk).toFixed(1)}%`, risk > acceptedRisk],
    ["Clearance", figure(clearance, clearance < 10 ? 2 : 0), "m", clearance <= 0],
    [Number.isFinite(timeToGo) ? `${spoken(timeToGo)} to go` : "To go", figure(distance, distance < 100 ? 1 : 0), "m"],
    ["Speed", figure(speed, speed < 1 ? 2 : 1), "m/s"],
  ];
  fill(byId("figures"), rows, ([name, value, unit, isBad]) => {
    const cell = add(byId("figures"), "div", { class: isBad && value !== "–" ? "bad" : "" });
    add(cell, "dt", {}, name);
    add(add(cell, "dd", {}, value), "small", {}, value === "–" ? "" : ` ${unit}`);
  });
}

function showLists() {
  for (const kind of ["sensors", "drives", "nodes"]) {
    fill(byId(kind), frame.health[kind] ?? [], ([name, tone, state, detail]) => {
      const row = add(byId(kind), "li", { class: tone });
      add(row, "span", {}, name);
      add(row, "b", {}, state);
      if (detail) add(row, "small", {}, detail);
    });
  }
  const ailing = Object.values(frame.health).flat().filter(([, tone]) => tone === "bad");
  write(byId("ailing"), ailing.map(([name, , state]) => `✕\u00a0${name}:\u00a0${state}`).join("  "));
  const [newest] = frame.events;
  if (newest?.isRefusal && newest.age < FRESH && frame.control === "yours") toast(newest.text);
  byId("log").hidden = !newest;
  fill(byId("events"), frame.events.map(({ age, text }) => [spoken(age + since(frame.asked)), text]), ([age, text]) => {
    const row = add(byId("events"), "li");
    add(row, "span", {}, text);
    add(row, "time", {}, `${age} ago`);
  });
}

function showMap(vessel) {
  const { pose, orders, target, plan = [], abort = [], returns = [], traffic = [], seen = [], wind, current } = vessel ?? {};
  const { wake } = drawing;
  const subject = pose && String(target?.pose ?? drawing.subject ?? "the berths");
  if (subject && subject !== drawing.subject && !map.view.follows) {
    map.fit([pose, ...(target ? [target.pose] : scene.berths.flatMap((each) => each.outline))]);
  }
  drawing.subject = subject ?? drawing.subject; // the view is fitted once to each
  if (!pose || since(drawing.frame?.asked) > FRESH) wake.length = 0; // what was sailed meanwhile is not known
  if (pose && !(Math.hypot(pose[0] - wake.at(-1)?.[0], pose[1] - wake.at(-1)?.[1]) < scene.length / 20)) wake.push(pose);
  if (wake.length > WAKE_POINTS) wake.shift();
  drawing.frame = frame;
  map.showShip(pose, (name) => orders[name]);
  map.showTraffic(traffic);
  map.showSeen(returns, seen);
  for (const [name, points] of Object.entries({ track: wake, plan, abort })) drawing[name].setAttribute("d", line(points));
  for (const [ghost, at] of [[drawing.target, target?.pose], [drawing.aborted, abort.at(-1)]]) {
    ghost.setAttribute("d", at ? ring(scene.hull) : "");
    ghost.setAttribute("transform", placed(at ?? [0, 0]));
  }
  drawing.chosen = vessel?.hasGoal ? target?.name : frame.berth;
  for (const { name, shape, label } of drawing.berths) {
    for (const each of [shape, label]) each.classList.toggle("chosen", name === drawing.chosen);
  }
  labelBerths();
  byId("returns-key").hidden = !returns.length;
  showFlow("wind", vessel?.isWindEstimated ? "Wind, estimated" : "Wind", wind, "from", 1);
  showFlow("current", "Current", current, "to", 2);
}

function showFlow(id, name, [speed, bearing] = [], sense, digits) {
  byId(id).hidden = !Number.isFinite(speed);
  if (byId(id).hidden) return;
  const isSlight = +speed.toFixed(digits) === 0;
  byId(id).firstChild.toggleAttribute("hidden", isSlight);
  byId(id).querySelector("path").setAttribute("transform", `rotate(${bearing})`);
  const way = `${sense} ${(Math.round(bearing) % 360).toString().padStart(3, "0")}°`;
  write(byId(id).lastChild, isSlight ? `${name}\nnone` : `${name} ${way}\n${speed.toFixed(digits)} m/s`);
}

/** The chosen berth's name first. One that would cover another is left out until the view is closer. */
function labelBerths() {
  const [size, taken] = [map.view.metresPerPixel, []];
  const isChosen = (berth) => berth.name === drawing.chosen;
  for (const { label, east, south, name } of [...drawing.berths].sort((a, b) => isChosen(b) - isChosen(a))) {
    const half = 4.5 * name.length * size;
    const room = (map.svg.clientWidth / 2) * size;
    const isInView = Math.abs(east - map.view.east) < room && half < room;
    const [x, y] = [isInView ? clamp(east, map.view.east - room + half, map.view.east + room - half) : east, south - 10 * size];
    const isFree = taken.every((other) => Math.abs(other.x - x) > other.half + half || Math.abs(other.y - y) > 15 * size);
    if (isFree) taken.push({ x, y, half });
    label.setAttribute("display", isFree ? "inline" : "none");
    label.setAttribute("transform", placed([y, x]));
  }
}

function onTap(x, y) {
  const gap = (element) => {
    const { left, right, top, bottom, width } = element.getBoundingClientRect();
    return width ? Math.hypot(x - clamp(x, left, right), y - clamp(y, top, bottom)) : Infinity;
  };
  // Of berths in one place, the one whose name is shown.
  const gaps = drawing.berths.map(({ shape, label }) => Math.min(gap(shape), gap(label)) + (gap(label) < Infinity ? 0 : 8));
  const nearest = Math.min(...gaps);
  if (nearest > TAP_REACH) return;
  if (!byId("dock").disabled) ask("dock", drawing.berths[gaps.indexOf(nearest)].name);
  else if (frame?.control !== "yours") toast("only the operator who has control can dock");
}

function showScene() {
  document.title = `${scene.ship} · dock_planner`;
  write(byId("ship-name"), scene.ship);
  write(byId("harbour-name"), `${scene.isSimulated ? "Simulation · " : ""}${scene.harbour}`);
  map = new HarbourMap(scene);
  const berths = scene.berths.map(({ name, outline }) => {
    const [[south], [west, east]] = [0, 1].map((axis) => extent(outline.map((point) => point[axis])));
    const label = add(map.layer, "g", { class: "berth-name" });
    add(label, "text", {}, name);
    add(byId("berths"), "option", { value: name }, name);
    return { name, label, south, east: (west + east) / 2, shape: add(map.layer, "path", { class: "berth", d: ring(outline) }) };
  });
  drawing = {
    berths,
    target: add(map.layer, "path", { class: "berth chosen" }),
    track: add(map.layer, "path", { class: "track" }),
    plan: add(map.layer, "path", { class: "plan", id: "plan-in-force" }),
    abort: add(map.svg, "path", { class: "abort" }), // above the hull, which a short one would not leave
    aborted: add(map.svg, "path", { class: "abort end" }),
    wake: [],
  };
  Object.assign(map, { onTap, onLook: labelBerths });
  byId("view-harbour").onclick = () => map.fit([...drawing.wake, ...scene.shore.flat()]);
  byId("view-harbour").click();
}

async function run() {
  byId("cut").onpointerdown = cutPower; // a finger that slides makes no click
  byId("cut").onclick = (event) => event.detail || cutPower(); // by the keyboard
  byId("control").onclick = () => order(frame.control === "yours" ? "leave" : "take");
  byId("cancel").onclick = () => (ask(null), order("cancel"));
  for (const id of ["dock", "undock", "calibrate", "restore", "clear"]) byId(id).onclick = () => ask(id);
  byId("hold").onclick = () => ask(frame.vessel.isHoldRequested ? "release" : "hold");
  byId("berths").onchange = () => ask("dock", byId("berths").value);
  byId("yes").onclick = confirmed;
  byId("no").onclick = () => ask(null);
  document.onkeydown = (event) => event.key === "Escape" && ask(null);
  document.onvisibilitychange = show;
  setInterval(() => since(frame?.asked) > 2 * POLL && show(), 1000 * POLL); // while no frames come
  while (!(scene = await get("scene", SCENE_TIME).catch(() => null))) await sleep(1);
  showScene();
  for (;;) await Promise.all([request(), sleep(POLL)]);
}

run();
