"use strict";
// The harbour from above, for the report and the operator's page. A place is [north, east] in metres, and a
// pose has the heading in degrees too. Text reaches either page only through textContent, never as markup.
const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const line = (points) => points.map(([north, east], i) => `${i ? "L" : "M"}${east} ${-north}`).join("");
const ring = (points) => (points.length ? `${line(points)}Z` : "");
const placed = ([north, east, heading = 0]) => `translate(${east} ${-north}) rotate(${heading})`;

function add(parent, tag, attributes = {}, text = "") {
  const isDrawn = tag === "svg" || parent instanceof SVGElement;
  const element = isDrawn ? document.createElementNS(byId("map").namespaceURI, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

/** The greatest of 1, 2 and 5 times a power of ten that is at most `size`. */
function roundStep(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * ([5, 2].find((digit) => digit * power <= size) ?? 1);
}

function extent(values) {
  return values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
}

/** Draws in #map, with its scale in #scale and the button #view-ship. A page puts its own lines in `layer`. */
class HarbourMap {
  view = { north: 0, east: 0, metresPerPixel: 1, follows: false };
  onLook = () => {};
  onTap = () => {};
  #position = [0, 0];
  #fitted = null; // the points that are kept in view, until the user moves it

  constructor(scene) {
    const svg = (this.svg = byId("map"));
    const length = (this.length = scene.length);
    svg.classList.toggle("has-shore", scene.shore.length > 0);
    add(svg, "path", { class: "water", d: scene.shore.map(ring).join("") });
    add(svg, "path", { class: "fenders", d: scene.fenders.map(ring).join("") });
    [this.layer, this.traffic] = [add(svg, "g"), add(svg, "g")];
    [this.returns, this.boxes] = ["returns", "seen"].map((name) => add(svg, "path", { class: name }));
    this.ship = add(svg, "g", { id: "ship", display: "none" });
    add(this.ship, "path", { class: "hull", d: ring(scene.hull) });
    this.drives = scene.drives.map((drive) => {
      const mount = add(this.ship, "g", { class: "drive" });
      const wash = add(mount, "path", { class: "wash", d: `M0 0L${-length / 20} ${length / 2.5}h${length / 10}Z` });
      add(mount, "path", { class: "blade", d: `M0 0V${length / 12}` });
      return { ...drive, mount, wash };
    });
    byId("view-ship").onclick = () => this.fit([this.#position], !this.view.follows);
    this.#heedPointers();
    new ResizeObserver(() => (this.#fitted ? this.fit(this.#fitted) : this.look({}))).observe(svg);
  }

  look(changes) {
    this.#fitted = null;
    const { north, east, metresPerPixel, follows } = Object.assign(this.view, changes);
    const [width, height] = [this.svg.clientWidth * metresPerPixel, this.svg.clientHeight * metresPerPixel];
    this.svg.setAttribute("viewBox", `${east - width / 2} ${-north - height / 2} ${width} ${height}`);
    this.svg.style.setProperty("--pixel", metresPerPixel);
    const bar = roundStep(100 * metresPerPixel);
    byId("scale").textContent = `${+bar.toPrecision(1)} m`;
    byId("scale").style.width = `${bar / metresPerPixel}px`;
    byId("view-ship").setAttribute("aria-pressed", follows);
    this.onLook();
  }

  fit(points, follows = false) {
    const [[south, north], [west, east]] = [0, 1].map((axis) => extent(points.map((point) => point[axis])));
    const margin = (follows ? 3 : 1.5) * this.length;
    const metresPerPixel = Math.max(
      (north - south + margin) / Math.max(this.svg.clientHeight - 110, 100),
      (east - west + margin) / Math.max(this.svg.clientWidth, 100),
    );
    this.look({ north: (south + north) / 2, east: (west + east) / 2, metresPerPixel, follows });
    this.#fitted = follows ? null : points;
  }

  /** `actuator` gives the value of the one with that name, in the unit that people read. */
  showShip(pose, actuator) {
    this.ship.setAttribute("display", pose ? "inline" : "none");
    if (!pose) return;
    this.#position = pose;
    this.ship.setAttribute("transform", placed(pose));
    for (const { x, y, direction_deg, sense, shaft, full, angle, mount, wash } of this.drives) {
      mount.setAttribute("transform", placed([x, y, direction_deg + (angle ? sense * actuator(angle) : 0)]));
      wash.setAttribute("transform", `scale(${shaft ? actuator(shaft) / full : 0})`);
    }
    if (this.view.follows) this.look({ north: pose[0], east: pose[1] });
  }

  showTraffic(vessels) {
    this.traffic.replaceChildren();
    for (const { name, pose, length, beam, isOld } of vessels) {
      const place = add(this.traffic, "g", { class: `vessel${isOld ? " old" : ""}`, transform: placed(pose.slice(0, 2)) });
      const box = ring([[1, 1], [-1, 1], [-1, -1], [1, -1]].map(([x, y]) => [(x * length) / 2, (y * beam) / 2]));
      const shoulder = (length - Math.min(beam, length)) / 2;
      const bow = line([[shoulder, -beam / 2], [length / 2, 0], [shoulder, beam / 2]]);
      add(place, "path", { d: box + bow, transform: `rotate(${pose[2]})` });
      const turn = (pose[2] * Math.PI) / 180;
      const top = (Math.abs(length * Math.cos(turn)) + Math.abs(beam * Math.sin(turn))) / 2;
      add(add(place, "g", { transform: placed([top, 0]) }), "text", { y: -9 }, name);
    }
  }

  /** The lidar's returns, and the corners of each box round what the map lacks. */
  showSeen(returns, boxes) {
    this.returns.setAttribute("d", returns.map((point) => `${line([point])}h0`).join(""));
    this.boxes.setAttribute("d", boxes.map(ring).join(""));
  }

  /** By `factor`, with the point under that one of the screen kept still. */
  #zoom(factor, x, y) {
    const { north, east, metresPerPixel, follows } = this.view;
    const box = this.svg.getBoundingClientRect();
    const size = clamp(metresPerPixel * factor, this.length / 3000, this.length * 10);
    const pull = follows ? 0 : metresPerPixel - size;
    this.look({
      north: north - (y - box.top - box.height / 2) * pull,
      east: east + (x - box.left - box.width / 2) * pull,
      metresPerPixel: size,
    });
  }

  /** One pointer drags or taps, and two pinch. */
  #heedPointers() {
    const [svg, pointers, tap] = [this.svg, new Map(), 10]; // pixels that a tap may slide
    let slid = 0;
    svg.onpointerdown = (event) => {
      svg.setPointerCapture(event.pointerId);
      slid = pointers.size ? Infinity : 0;
      pointers.set(event.pointerId, [event.clientX, event.clientY]);
    };
    svg.onpointermove = ({ pointerId, clientX: x, clientY: y }) => {
      if (!pointers.has(pointerId)) return;
      const [fromX, fromY] = pointers.get(pointerId);
      const other = [...pointers].find(([id]) => id !== pointerId)?.[1];
      const { north, east, metresPerPixel: size } = this.view;
      const gap = (atX, atY) => Math.hypot(atX - other[0], atY - other[1]) || 1;
      pointers.set(pointerId, [x, y]);
      slid += Math.hypot(x - fromX, y - fromY);
      if (other) this.#zoom(gap(fromX, fromY) / gap(x, y), ...other);
      else if (slid > tap) this.look({ north: north + (y - fromY) * size, east: east - (x - fromX) * size, follows: false });
    };
    svg.onpointerup = svg.onpointercancel = (event) => pointers.delete(event.pointerId);
    svg.onclick = (event) => slid <= tap && this.onTap(event.clientX, event.clientY);
    svg.onwheel = (event) => {
      event.preventDefault();
      this.#zoom(1.2 ** Math.sign(event.deltaY), event.clientX, event.clientY);
    };
  }
}
