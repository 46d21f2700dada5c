"use strict";
// Draws a network on a canvas. A view puts the map point (x, y) at the pixel (x * scale + left, y * scale + top).

const mapData = JSON.parse(document.getElementById("map-data").textContent);
const THINNEST = 1.2;
const AREA_PER_LABEL = 9000; // square pixels
const MOST_ARROWS = 40; // links; on a larger map the side of the road shows the direction well enough
const PIECES_PER_STROKE = 64; // browsers slow down sharply on one path that crosses itself often

// The format is described in trucklane/report/common/maps/packing.py.
function unpackArray(text, addsTo) {
  const values = [];
  let [token, place] = [0, 1];
  for (const letter of text) {
    const digit = mapData.alphabet.indexOf(letter);
    token += (digit % 32) * place;
    place *= 32;
    if (digit >= 32) continue;
    if (token % 2) for (let zeros = (token + 1) / 2; zeros; zeros--) values.push(0);
    else values.push(token === 0 ? null : token % 4 ? -(token + 2) / 4 : token / 4);
    [token, place] = [0, 1];
  }
  const origin = mapData.arrays[addsTo];
  return origin ? values.map((value, link) => (value === null ? null : value + origin[link])) : values;
}

// Each array is unpacked when first read, since a reader opens few of a page's maps.
mapData.arrays.forEach((packed, index) => {
  let values;
  Object.defineProperty(mapData.arrays, index, { get: () => (values ??= unpackArray(...packed)) });
});

// The straight pieces of every link, as flat arrays: link i owns pieces first[i] to first[i + 1].
function unpackGeometry(packed) {
  const [x, y, tail, head, zone] = ["x", "y", "tail", "head", "zone"].map((name) => mapData.arrays[packed[name]]);
  const [first, ends] = [[0], []];
  tail.forEach((from, link) => {
    const points = [x[from], y[from], ...(packed.bends[link] ?? []), x[head[link]], y[head[link]]];
    for (let at = 0; at + 3 < points.length; at += 2) ends.push(points[at], points[at + 1], points[at + 2], points[at + 3]);
    first.push(ends.length / 4);
  });
  return { ...packed, x, y, tail, head, zone, first, ends: Float32Array.from(ends) };
}

// Links grouped by colour and width, in the order in which to draw them.
function layerStrokes(layer, fullWidth) {
  const [band, step] = [mapData.arrays[layer.band], mapData.arrays[layer.step]];
  const strokes = [];
  const widths = band.map((value, link) => (value ? Math.max(step[link] / mapData.steps * fullWidth, THINNEST) : 0));
  band.forEach((value, link) => {
    const order = value && step[link] * layer.colours.length + value;
    (strokes[order] ??= { colour: layer.colours[value], width: widths[link], links: [] }).links.push(link);
  });
  return { strokes: strokes.filter(Boolean), widths };
}

// How far to the right of the centre line a link of this width lies, clear of the opposite direction.
const sideways = (width) => (width ? width / 2 + 0.4 : 0);

function eachPiece(geometry, view, link, offset, visit) {
  const { ends, first } = geometry;
  for (let at = 4 * first[link]; at < 4 * first[link + 1]; at += 4) {
    const x = ends[at] * view.scale + view.left, y = ends[at + 1] * view.scale + view.top;
    const dx = (ends[at + 2] - ends[at]) * view.scale, dy = (ends[at + 3] - ends[at + 1]) * view.scale;
    const push = offset && offset / (Math.sqrt(dx * dx + dy * dy) || 1);
    visit(x - dy * push, y + dx * push, dx, dy);
  }
}

function strokeLinks(pen, geometry, view, links, colour, width, offset) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineCap: width > 2 ? "round" : "butt" });
  let pieces = 0;
  const addPiece = (x, y, dx, dy) => {
    if (Math.max(x, x + dx) < -width || Math.min(x, x + dx) > view.width + width) return;
    if (Math.max(y, y + dy) < -width || Math.min(y, y + dy) > view.height + width) return;
    pen.moveTo(x, y);
    pen.lineTo(x + dx, y + dy);
    if (++pieces % PIECES_PER_STROKE === 0) {
      pen.stroke();
      pen.beginPath();
    }
  };
  pen.beginPath();
  for (const link of links) eachPiece(geometry, view, link, offset, addPiece);
  pen.stroke();
}

function drawArrows(pen, geometry, view, strokes) {
  for (const { links, colour, width } of strokes) {
    pen.fillStyle = colour;
    for (const link of links) eachPiece(geometry, view, link, sideways(width), (x, y, dx, dy) => {
      if (Math.hypot(dx, dy) < 90) return;
      const size = width / 2 + 5;
      pen.save();
      pen.translate(x + 0.6 * dx, y + 0.6 * dy);
      pen.rotate(Math.atan2(dy, dx));
      pen.fill(new Path2D(`M${size} 0L${-size} ${size}V${-size}Z`));
      pen.restore();
    });
  }
}

// Zones first, then other nodes, as long as few enough are in view to be read.
function drawNodes(pen, geometry, view, widths) {
  const placed = geometry.nodes
    .map((label, node) => ({
      label, zone: geometry.zone[node],
      x: geometry.x[node] * view.scale + view.left, y: geometry.y[node] * view.scale + view.top,
    }))
    .filter(({ x, y }) => x > 0 && x < view.width && y > 0 && y < view.height);
  const zones = placed.filter((node) => node.zone);
  const room = Math.max(view.width * view.height / AREA_PER_LABEL, 25);
  if (zones.length > room || placed.length > 10 * room) return;
  const nodes = placed.length <= room ? [...zones, ...placed.filter((node) => !node.zone)] : zones;
  Object.assign(pen, { strokeStyle: "#1b2733", fillStyle: "#fff", lineWidth: 1.2, lineJoin: "round" });
  for (const { x, y, zone } of nodes) {
    pen.beginPath();
    pen.arc(x, y, zone ? 4 : 2, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }
  const ink = [...nodes.map(({ x, y }) => [x, y, 30]), ...inkOfLinks(geometry, view, widths)];
  const taken = [];
  for (const node of nodes) drawLabel(pen, view, node, ink, taken);
}

// Points along the links in view, each with how much a label over it would hide.
function inkOfLinks(geometry, view, widths) {
  const ink = [];
  widths.forEach((width, link) => eachPiece(geometry, view, link, sideways(width), (x, y, dx, dy) => {
    if (Math.abs(x + dx / 2 - view.width / 2) > view.width || Math.abs(y + dy / 2 - view.height / 2) > view.height) return;
    const steps = Math.min(Math.ceil(Math.hypot(dx, dy) / 6), 200);
    for (let step = 0; step < steps; step++) ink.push([x + dx * step / steps, y + dy * step / steps, width + 0.3]);
  }));
  return ink;
}

// Puts the label on the side of its node where it hides least, and leaves it out where it would cover another.
function drawLabel(pen, view, { label, x, y, zone }, ink, taken) {
  pen.font = `${zone ? "600 12px" : "11px"} ${getComputedStyle(document.body).fontFamily}`;
  const width = pen.measureText(label).width;
  const near = ink.filter(([inkX, inkY]) => Math.abs(inkX - x) < width + 20 && Math.abs(inkY - y) < 30);
  const hidden = ([left, row]) => near.reduce((sum, [inkX, inkY, weight]) =>
    sum + weight * (inkX > left - 4 && inkX < left + width + 4 && inkY > row - 13 && inkY < row + 5), 0);
  const isFree = ([left, row]) => left > 0 && left + width < view.width && row > 12 && row < view.height &&
    !taken.some((other) => left < other.right + 4 && other.left < left + width + 4 && Math.abs(row - other.row) < 13);
  const [right, left, middle] = [x + 7, x - 7 - width, x - width / 2];
  const spots = [
    [right, y - 6], [left, y - 6], [right, y + 15], [left, y + 15], [right + 2, y + 4], [left - 2, y + 4],
    [middle, y - 9], [middle, y + 18], [right + 10, y + 4], [left - 10, y + 4],
  ];
  const [spot] = spots.filter(isFree).sort((a, b) => hidden(a) - hidden(b));
  if (!spot) return;
  taken.push({ left: spot[0], right: spot[0] + width, row: spot[1] });
  Object.assign(pen, { strokeStyle: "#fff", lineWidth: 3, fillStyle: zone ? "#1b2733" : "#566573" });
  pen.strokeText(label, ...spot);
  pen.fillText(label, ...spot);
}

function drawEntrances(pen, geometry, view, nodes) {
  Object.assign(pen, { fillStyle: mapData.entranceColour, strokeStyle: "#fff", lineWidth: 1 });
  for (const node of nodes) {
    const square = [geometry.x[node] * view.scale + view.left - 7, geometry.y[node] * view.scale + view.top - 7, 14, 14];
    pen.fillRect(...square);
    pen.strokeRect(...square);
  }
}

function drawNetwork(pen, geometry, view, { strokes, widths }, marks, { markWidth, entrances }) {
  strokeLinks(pen, geometry, view, marks, mapData.markColour, markWidth, 0);
  const hairline = geometry.tail.length < 500 ? 1.6 : geometry.tail.length < 5000 ? 1 : 0.5;
  for (const { links, colour, width } of strokes) {
    strokeLinks(pen, geometry, view, links, colour, width || hairline, sideways(width));
  }
  if (widths.length <= MOST_ARROWS) drawArrows(pen, geometry, view, strokes);
  drawEntrances(pen, geometry, view, entrances);
  drawNodes(pen, geometry, view, widths);
}

// The link drawn nearest to a pixel, or -1. Of two directions on one line, the one whose right side it is on.
function linkNear(geometry, view, widths, pixelX, pixelY, reach) {
  let [nearest, least, link] = [-1, reach, 0];
  const measure = (x, y, dx, dy) => {
    const along = Math.max(0, Math.min(1, ((pixelX - x) * dx + (pixelY - y) * dy) / (dx * dx + dy * dy || 1)));
    const awayX = x + along * dx - pixelX, awayY = y + along * dy - pixelY;
    const distance = Math.sqrt(awayX * awayX + awayY * awayY) - widths[link] / 2;
    if (distance < least) [nearest, least] = [link, distance];
  };
  for (; link < widths.length; link++) eachPiece(geometry, view, link, sideways(widths[link]) || 0.3, measure);
  return nearest;
}
