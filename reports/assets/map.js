// Panning, zooming, the class switch, the open link and the details box of each map.

const geometries = mapData.geometries.map(unpackGeometry);
const PRINT_WIDTH = 860;
const FRAME_BUDGET = 12; // ms; a slower map moves as a picture, and is drawn again once it rests
const reachOf = (pointerType) => (pointerType === "touch" ? 18 : 8); // pixels

class NetworkMap {
  constructor(figure) {
    this.figure = figure;
    this.data = mapData.maps[figure.dataset.map];
    this.geometry = geometries[this.data.geometry];
    this.marks = Object.keys(this.data.marks).map(Number);
    this.canvas = figure.querySelector("canvas");
    this.box = figure.querySelector(".map-details");
    this.picture = document.createElement("canvas");
    Object.assign(this, { layers: [], chosen: 0, hovered: -1, pointers: new Map(), opened: null });
    this.buildPanel();
    figure.querySelector(".map-controls").prepend(searchBox(this.geometry, (found) => this.goTo(found)));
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

  frame(left, top, right, bottom, covered = 0) {
    const { width, height } = this.view;
    const margin = Math.min(84, width / 7);
    const scale = Math.min((width - covered - margin) / (right - left || 1), (height - 64) / (bottom - top || 1));
    this.centre((left + right - covered / scale) / 2, (top + bottom) / 2, scale);
  }

  // Shows these links with some of their surroundings, clear of the open link's panel.
  frameLinks(links, surroundings) {
    const [left, top, right, bottom] = boundsOf(this.geometry, links);
    const room = surroundings * Math.max(...this.geometry.size) / Math.sqrt(this.geometry.tail.length + 1000);
    this.frame(left - room, top - room, right + room, bottom + room, this.covered);
  }

  // How much of the map's left side the panel hides. On a narrow page it lies below the map.
  get covered() {
    return getComputedStyle(this.panel).position === "absolute" ? this.panel.offsetWidth : 0;
  }

  buildPanel() {
    const button = (text, onclick) => make("button", { type: "button", onclick }, text);
    [this.figures, this.position] = [make("div", { ariaLive: "polite" }), make("span")];
    const steps = [button("Previous link", () => this.step(-1)), button("Next link", () => this.step(1))];
    const close = button("Close", () => this.close());
    this.panel = make("div", { className: "map-panel", hidden: true }, this.figures, make("div", { className: "map-buttons" }, ...steps, close), this.position);
    this.panel.addEventListener("keydown", ({ key }) => key === "Escape" && this.close());
    this.box.before(this.panel);
  }

  // Opens a link's figures. `opened` has the link, the `links` to step through, their `name`, and whether to mark them.
  open(opened) {
    this.opened = opened;
    this.panel.hidden = !opened;
    if (!opened) return;
    const { link, links, name } = opened;
    this.figures.replaceChildren(...linkDetails(this.data, this.geometry, link));
    this.position.textContent = `Link ${links.indexOf(link) + 1} of ${links.length} ${name}`;
  }

  close() {
    this.open(null);
    this.draw();
    this.canvas.focus({ preventScroll: true });
  }

  // Zooms to a road, a node or a link, and opens it. Of several links, it opens the widest.
  goTo({ kind, label, links }) {
    const { widths } = this.layer;
    const link = links.reduce((widest, other) => (widths[other] > widths[widest] ? other : widest));
    const name = `${kind === "node" || kind === "place" ? "at" : "on"} ${label}`;
    this.open(kind === "link" ? roadThrough(this.geometry, link) : { link, links, name, isMarked: true });
    this.resize(this.canvas.parentElement.clientWidth);
    this.frameLinks(links, 1.5);
    this.hover(-1);
    this.draw();
  }

  step(by) {
    if (!this.opened) return this.openNear(this.view.width / 2, this.view.height / 2, Infinity);
    const { links } = this.opened;
    const link = links.at((links.indexOf(this.opened.link) + by) % links.length);
    this.open({ ...this.opened, link });
    const [left, top, right, bottom] = boundsOf(this.geometry, [link]), { view, covered } = this;
    const [x, y] = [(left + right) / 2 * view.scale + view.left, (top + bottom) / 2 * view.scale + view.top];
    if (x > covered + 30 && x < view.width - 30 && y > 30 && y < view.height - 30) return this.show();
    this.pan((view.width + covered) / 2 - x, view.height / 2 - y);
  }

  openNear(x, y, reach) {
    const link = linkNear(this.geometry, this.view, this.layer.widths, x, y, reach);
    this.open(link < 0 ? null : roadThrough(this.geometry, link));
    this.hover(-1);
    this.draw();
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
    const found = this.opened?.isMarked ? this.opened.links : [];
    this.labelled = drawNetwork(this.clearedPen(this.picture), this.geometry, this.view, this.layer, this.marks, found, this.data);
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
    for (const link of [this.opened?.link, this.hovered].filter((link) => link >= 0)) {
      const width = Math.max(this.layer.widths[link], 4);
      strokeLinks(pen, this.geometry, view, [link], "#1b2733", width, sideways(width));
    }
    drawScaleBar(pen, this.geometry, view);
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
    this.hover(linkNear(this.geometry, this.view, this.layer.widths, x, y, reachOf(pointerType)), x, y);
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

  // Takes the class, the zoom and the open link of the map that it replaces.
  follow(earlier) {
    this.chooseLayer(earlier.wantedLayer);
    this.resize(this.canvas.parentElement.clientWidth);
    if (earlier.view && earlier.geometry === this.geometry) {
      this.lookAt(earlier.view, earlier.wholeScale);
      this.open(earlier.opened);
    }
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
      marks: () => this.frameLinks(this.marks, 3),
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
      this.isDragged = false;
      this.pointAt(event);
    });
    on("click", ({ offsetX: x, offsetY: y, pointerType }) => this.isDragged || this.openNear(x, y, reachOf(pointerType)));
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
    this.isDragged = true;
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
      n: () => this.step(1), N: () => this.step(1), p: () => this.step(-1), P: () => this.step(-1),
      Escape: () => this.close(),
    };
    this.canvas.addEventListener("keydown", (event) => {
      if (!actions[event.key] || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      actions[event.key]();
    });
  }
}

function written(value, digits, signDisplay) {
  const format = { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay };
  return value === null ? "n/a" : (value / 10 ** digits).toLocaleString("en-US", format);
}

// A detail's figures for one link, in units of its last digit. A pair gains its difference.
function detailValues({ columns }, link) {
  const values = columns.map((column) => mapData.arrays[column][link]);
  return values.length === 2 ? [...values, values.includes(null) ? null : values[1] - values[0]] : values;
}

function linkDetails(data, geometry, link) {
  const row = (tag, label, texts) =>
    make("tr", {}, make(tag, {}, label), ...texts.map((text) => make(tag, { className: "n" }, text)));
  const rows = [];
  let above = "";
  for (const detail of data.details) {
    const { label, digits, headings } = detail, values = detailValues(detail, link);
    if (headings.length && values.every((value) => value === null)) continue;
    if (headings.length && headings.join() !== above) rows.push(row("th", "", headings));
    above = headings.join();
    const texts = values.map((value, at) => written(value, digits, above && at === values.length - 1 ? "exceptZero" : "auto"));
    rows.push(row("td", label, [...headings.slice(texts.length).fill(""), ...texts]));
  }
  const title = [geometry.names[link], geometry.ids[link]].filter(Boolean).join(" · ");
  const lines = [title, data.marks[link]].filter(Boolean).map((text) => make("div", {}, text));
  return [make("strong", {}, linkEnds(geometry, link)), ...lines, make("table", {}, ...rows)];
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
