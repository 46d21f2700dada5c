// Panning, zooming, the class switch and the details box of each map.

const geometries = mapData.geometries.map(unpackGeometry);
const PRINT_WIDTH = 860;
const FRAME_BUDGET = 12; // ms; a slower map moves as a picture, and is drawn again once it rests

class NetworkMap {
  constructor(figure) {
    this.figure = figure;
    this.data = mapData.maps[figure.dataset.map];
    this.geometry = geometries[this.data.geometry];
    this.marks = Object.keys(this.data.marks).map(Number);
    this.canvas = figure.querySelector("canvas");
    this.box = figure.querySelector(".map-details");
    this.picture = document.createElement("canvas");
    Object.assign(this, { layers: [], chosen: 0, hovered: -1, pointers: new Map() });
    this.listenToButtons();
    this.listenToPointers();
    this.listenToKeys();
    const fit = () => matchMedia("print").matches || this.resize(this.canvas.parentElement.clientWidth);
    new ResizeObserver(() => requestAnimationFrame(fit)).observe(figure);
    queueMicrotask(fit); // a page that is captured as it loads may never get an animation frame
    addEventListener("beforeprint", () => {
      if (figure.closest(".views > .panel:not(.current)")) return;
      const twoToAPage = figure.closest(".views") ? 380 : 440;
      this.resize(PRINT_WIDTH, 2.5, figure.closest(".tabs") ? twoToAPage : 640);
    });
    addEventListener("afterprint", () => this.resize(this.canvas.parentElement.clientWidth));
  }

  get layer() {
    return (this.layers[this.chosen] ??= layerStrokes(this.data.layers[this.chosen], this.data.width));
  }

  resize(width, density = devicePixelRatio, tallest = 700) {
    if (!width || width === this.view?.width) return;
    const [across, down] = this.geometry.size;
    const height = Math.round(Math.max(260, Math.min(tallest, 340 + 12 * this.geometry.nodes.length, width * 1.2, width * down / (across || 1) + 60)));
    for (const canvas of [this.canvas, this.picture]) {
      Object.assign(canvas, { width: Math.round(width * density), height: Math.round(height * density) });
    }
    const old = this.view, oldScale = this.wholeScale;
    this.density = density;
    this.view = { width, height };
    this.frame(0, 0, across, down);
    this.wholeScale = this.view.scale;
    if (old) this.lookAt(old, oldScale);
    this.draw();
  }

  centre(x, y, scale) {
    Object.assign(this.view, { scale, left: this.view.width / 2 - x * scale, top: this.view.height / 2 - y * scale });
  }

  frame(left, top, right, bottom) {
    const { width, height } = this.view;
    const margin = Math.min(84, width / 7);
    const scale = Math.min((width - margin) / (right - left || 1), (height - 64) / (bottom - top || 1));
    this.centre((left + right) / 2, (top + bottom) / 2, scale);
  }

  frameMarks() {
    const { x, y, tail, head, size } = this.geometry;
    const nodes = this.marks.flatMap((link) => [tail[link], head[link]]);
    const range = (values) => nodes.reduce(([low, high], node) => [Math.min(low, values[node]), Math.max(high, values[node])], [Infinity, -Infinity]);
    const [[left, right], [top, bottom]] = [range(x), range(y)];
    const room = 3 * Math.max(...size) / Math.sqrt(tail.length + 1000);
    this.frame(left - room, top - room, right + room, bottom + room);
  }

  zoom(factor, x = this.view.width / 2, y = this.view.height / 2) {
    const view = this.view;
    const scale = Math.max(this.wholeScale / 2, Math.min(view.scale * factor, this.wholeScale * 2000));
    const grown = scale / view.scale;
    Object.assign(view, { scale, left: x - (x - view.left) * grown, top: y - (y - view.top) * grown });
    this.moved();
  }

  pan(dx, dy) {
    this.view.left += dx;
    this.view.top += dy;
    this.moved();
  }

  moved() {
    this.hover(-1);
    clearTimeout(this.rest);
    const slow = this.drawTime > FRAME_BUDGET || this.geometry.tail.length > 5000;
    if (slow) this.rest = setTimeout(() => this.draw(), 140);
    cancelAnimationFrame(this.nextFrame);
    this.nextFrame = requestAnimationFrame(() => (slow ? this.show() : this.draw()));
  }

  clearedPen(canvas) {
    const pen = canvas.getContext("2d");
    pen.setTransform(this.density, 0, 0, this.density, 0, 0);
    pen.clearRect(0, 0, this.view.width + 1, this.view.height + 1);
    return pen;
  }

  draw() {
    const began = performance.now();
    drawNetwork(this.clearedPen(this.picture), this.geometry, this.view, this.layer, this.marks, this.data);
    this.drawn = { ...this.view };
    this.show();
    this.drawTime = performance.now() - began;
    // A finger scrolls the page past a whole map, and pans one that is zoomed in.
    this.canvas.classList.toggle("zoomed", this.view.scale > 1.01 * this.wholeScale);
  }

  show() {
    const { view, drawn } = this;
    const pen = this.clearedPen(this.canvas);
    const grown = view.scale / drawn.scale;
    pen.drawImage(this.picture, view.left - drawn.left * grown, view.top - drawn.top * grown, view.width * grown, view.height * grown);
    if (this.hovered < 0) return;
    const width = this.layer.widths[this.hovered];
    strokeLinks(pen, this.geometry, view, [this.hovered], "#1b2733", Math.max(width, 3), sideways(Math.max(width, 3)));
  }

  hover(link, x, y) {
    this.box.hidden = link < 0;
    if (link !== this.hovered) {
      this.hovered = link;
      if (link >= 0) this.box.replaceChildren(...linkDetails(this.data, this.geometry, link));
      this.show();
    }
    if (link < 0) return;
    const { offsetWidth: width, offsetHeight: height } = this.box;
    const left = x + 16 + width < this.view.width ? x + 16 : Math.max(4, x - 16 - width);
    const top = y + 16 + height < this.view.height || y < height + 16 ? y + 16 : y - 16 - height;
    Object.assign(this.box.style, { left: `${left}px`, top: `${top}px` });
  }

  pointAt({ offsetX: x, offsetY: y, pointerType }) {
    this.hover(linkNear(this.geometry, this.view, this.layer.widths, x, y, pointerType === "touch" ? 18 : 8), x, y);
  }

  get layerButtons() {
    return [...this.figure.querySelectorAll(".switch button")];
  }

  chooseLayer(label) {
    const chosen = this.layerButtons.findIndex((button) => button.textContent === label);
    this.wantedLayer = label;
    if (chosen < 0) return;
    this.chosen = chosen;
    press(this.layerButtons, chosen);
    this.figure.querySelectorAll(".map-legend").forEach((legend, index) => (legend.hidden = index !== chosen));
  }

  // Takes the class and the zoom of the map that it replaces.
  follow(earlier) {
    this.chooseLayer(earlier.wantedLayer);
    this.resize(this.canvas.parentElement.clientWidth);
    if (earlier.view && earlier.geometry === this.geometry) this.lookAt(earlier.view, earlier.wholeScale);
    this.draw();
  }

  lookAt({ width, height, left, top, scale }, wholeScale) {
    this.centre((width / 2 - left) / scale, (height / 2 - top) / scale, this.wholeScale * scale / wholeScale);
  }

  listenToButtons() {
    this.layerButtons.forEach((button) => button.addEventListener("click", () => {
      this.chooseLayer(button.textContent);
      this.draw();
    }));
    const actions = {
      in: () => this.zoom(1.8),
      out: () => this.zoom(1 / 1.8),
      all: () => this.frame(0, 0, ...this.geometry.size),
      marks: () => this.frameMarks(),
    };
    this.figure.querySelectorAll("[data-zoom]").forEach((button) => button.addEventListener("click", () => {
      actions[button.dataset.zoom]();
      this.moved();
    }));
  }

  listenToPointers() {
    const on = (type, listener) => this.canvas.addEventListener(type, listener, { passive: false });
    on("pointerdown", (event) => {
      this.canvas.setPointerCapture(event.pointerId);
      this.pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
      this.pointAt(event);
    });
    on("pointermove", (event) => (this.pointers.has(event.pointerId) ? this.drag(event) : this.pointAt(event)));
    for (const type of ["pointerup", "pointercancel"]) on(type, (event) => this.pointers.delete(event.pointerId));
    on("pointerleave", (event) => event.pointerType === "touch" || this.hover(-1));
    on("dblclick", (event) => this.zoom(event.shiftKey ? 0.5 : 2, event.offsetX, event.offsetY));
    on("wheel", (event) => {
      // The wheel scrolls the page until the reader has clicked the map.
      if (!event.ctrlKey && document.activeElement !== this.canvas) return;
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event.offsetX, event.offsetY);
    });
  }

  drag({ pointerId, offsetX: x, offsetY: y }) {
    const [fromX, fromY] = this.pointers.get(pointerId);
    if (Math.hypot(x - fromX, y - fromY) < 2) return;
    const other = [...this.pointers].find(([id]) => id !== pointerId)?.[1];
    this.pointers.set(pointerId, [x, y]);
    if (!other) return this.pan(x - fromX, y - fromY);
    const apart = (pointX, pointY) => Math.hypot(pointX - other[0], pointY - other[1]) || 1;
    this.zoom(apart(x, y) / apart(fromX, fromY), ...other);
  }

  listenToKeys() {
    const actions = {
      ArrowLeft: () => this.pan(60, 0), ArrowRight: () => this.pan(-60, 0),
      ArrowUp: () => this.pan(0, 60), ArrowDown: () => this.pan(0, -60),
      "+": () => this.zoom(1.5), "=": () => this.zoom(1.5), "-": () => this.zoom(1 / 1.5),
    };
    this.canvas.addEventListener("keydown", (event) => {
      if (!actions[event.key] || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      actions[event.key]();
    });
  }
}

function linkDetails(data, geometry, link) {
  const [from, to] = [geometry.nodes[geometry.tail[link]], geometry.nodes[geometry.head[link]]];
  const title = [geometry.names[link], geometry.ids[link]].filter(Boolean).join(" · ");
  const paired = data.columns.length === 2;
  const row = (tag, label, texts) =>
    make("tr", {}, make(tag, {}, label), ...texts.map((text) => make(tag, { className: "n" }, text)));
  const rows = data.details.map(({ label, digits, columns }) => {
    const written = (value, signDisplay) => (value === null ? "n/a" : (value / 10 ** digits).toLocaleString("en-US", {
      minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay,
    }));
    const values = columns.map((column) => mapData.arrays[column][link]);
    const change = paired ? [written(values.includes(null) ? null : values[1] - values[0], "exceptZero")] : [];
    return row("td", label, [...values.map((value) => written(value)), ...change]);
  });
  if (data.columns.length) rows.unshift(row("th", "", paired ? [...data.columns, "Change"] : data.columns));
  const lines = [title, data.marks[link]].filter(Boolean).map((text) => make("div", {}, text));
  return [make("strong", {}, `${from} → ${to}`), ...lines, make("table", {}, ...rows)];
}

const networkMaps = [...document.querySelectorAll("figure.map")].map((figure) => new NetworkMap(figure));

// The map last shown in each place of the page: a section, and a position among its maps.
const lastShown = new Map();

function followViews() {
  const counts = {};
  for (const map of networkMaps.filter(({ figure }) => figure.offsetParent)) {
    const section = map.figure.closest("section")?.id;
    const place = `${section} ${(counts[section] = (counts[section] ?? 0) + 1)}`;
    const earlier = lastShown.get(place);
    if (earlier && earlier !== map) map.follow(earlier);
    lastShown.set(place, map);
  }
}

followViews();
addEventListener("viewchange", followViews);
