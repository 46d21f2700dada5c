"use strict";
// Draws a network on a canvas. A view puts the map point (x, y) at the pixel (x * scale + left, y * scale + top).

const mapData = JSON.parse(document.getElementById("map-data").textContent);
const THINNEST = 1.2;
const AREA_PER_LABEL = 9000; // square pixels
const AREA_PER_NAME = 22000;
const NAME_STEP = 10; // pixels between the spots tried for a road's name
const FOUND_COLOUR = "#f3bdf0";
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
  const [x, y, tail, head, zone, nameOf] = ["x", "y", "tail", "head", "zone", "nameOf"].map((name) => mapData.arrays[packed[name]]);
  const [first, ends] = [[0], []];
  tail.forEach((from, link) => {
    const points = [x[from], y[from], ...(packed.bends[link] ?? []), x[head[link]], y[head[link]]];
    for (let at = 0; at + 3 < points.length; at += 2) ends.push(points[at], points[at + 1], points[at + 2], points[at + 3]);
    first.push(ends.length / 4);
  });
  const names = nameOf.map((name) => packed.names[name]);
  return { ...packed, x, y, tail, head, zone, names, first, ends: Float32Array.from(ends) };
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

// The nodes in view, of a list of [label, node], at their pixels.
function nodesInView(geometry, view, labelled) {
  return labelled
    .map(([label, node]) => ({
      label, node, zone: geometry.zone[node],
      x: geometry.x[node] * view.scale + view.left, y: geometry.y[node] * view.scale + view.top,
    }))
    .filter(({ x, y }) => x > 0 && x < view.width && y > 0 && y < view.height);
}

function drawPlaces(pen, geometry, view, widths, taken) {
  const places = nodesInView(geometry, view, geometry.places);
  const ink = places.length ? inkOfLinks(geometry, view, widths) : [];
  for (const place of places) {
    Object.assign(pen, { strokeStyle: "#fff", fillStyle: "#1b2733", lineWidth: 1.5, lineJoin: "round" });
    pen.beginPath();
    pen.arc(place.x, place.y, 5, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
    drawLabel(pen, view, { ...place, zone: true }, ink, taken);
    taken.push({ left: place.x - 3, right: place.x + 3, row: place.y + 4 });
  }
}

// Zones first, then other nodes, as long as few enough are in view to be read.
function drawNodes(pen, geometry, view, widths, taken) {
  const placed = nodesInView(geometry, view, geometry.nodes.map((label, node) => [label, node]))
    .filter(({ node }) => !geometry.places.some((place) => place[1] === node));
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

// A label's room is its left, its right and its baseline.
const covers = (taken, { left, right, row }) =>
  taken.some((other) => left < other.right + 4 && other.left < right + 4 && Math.abs(row - other.row) < 13);

// Puts the label on the side of its node where it hides least, and leaves it out where it would cover another.
function drawLabel(pen, view, { label, x, y, zone }, ink, taken) {
  pen.font = `${zone ? "600 12px" : "11px"} ${getComputedStyle(document.body).fontFamily}`;
  const width = pen.measureText(label).width;
  const near = ink.filter(([inkX, inkY]) => Math.abs(inkX - x) < width + 20 && Math.abs(inkY - y) < 30);
  const hidden = ([left, row]) => near.reduce((sum, [inkX, inkY, weight]) =>
    sum + weight * (inkX > left - 4 && inkX < left + width + 4 && inkY > row - 13 && inkY < row + 5), 0);
  const isFree = ([left, row]) => left > 0 && left + width < view.width && row > 12 && row < view.height &&
    !covers(taken, { left, right: left + width, row });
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

// Names the roads with most traffic in view, each once, beside a stretch that is straight enough to hold the name.
function drawRoadNames(pen, geometry, view, widths, taken) {
  Object.assign(pen, { strokeStyle: "#fff", fillStyle: "#33424f", lineWidth: 3, lineJoin: "round" });
  pen.font = `italic 11.5px ${getComputedStyle(document.body).fontFamily}`;
  const inView = roadsOf(geometry).map(({ name, links }) => {
    const pieces = [];
    for (const link of links) eachPiece(geometry, view, link, 0, (x, y, dx, dy) => {
      if (Math.max(x, x + dx) < 0 || Math.min(x, x + dx) > view.width) return;
      if (Math.max(y, y + dy) < 0 || Math.min(y, y + dy) > view.height) return;
      pieces.push({ x, y, dx, dy, length: Math.hypot(dx, dy), width: widths[link] });
    });
    return { name, pieces, weight: pieces.reduce((sum, { length, width }) => sum + length * (width * width + 0.2), 0) };
  });
  const written = [];
  for (const { name, pieces } of inView.filter(({ weight }) => weight).sort((a, b) => b.weight - a.weight)) {
    if (written.length >= view.width * view.height / AREA_PER_NAME) break;
    const width = pen.measureText(name).width;
    const isClear = (room) => room.left > 4 && room.right < view.width - 4 && room.row > 14 && room.row < view.height - 4 && !covers(taken, room);
    const fromMiddle = ({ x, y }) => Math.hypot(x - view.width / 2, y - view.height / 2);
    const spot = straightStretches(pieces, width).sort((a, b) => fromMiddle(a) - fromMiddle(b))
      .find((stretch) => roomAlong(stretch, width).every(isClear));
    if (!spot) continue;
    written.push(name);
    taken.push(...roomAlong(spot, width + 24));
    pen.save();
    pen.translate(spot.x, spot.y);
    pen.rotate(spot.angle);
    pen.strokeText(name, -width / 2, 4);
    pen.fillText(name, -width / 2, 4);
    pen.restore();
  }
  return written;
}

// Where text of this width could lie along the pieces of a road: its middle, clear of the road, and its angle.
function straightStretches(pieces, width) {
  const stretches = [];
  let trail = []; // points at even steps along the road, as far as it is unbroken
  let [endX, endY, ahead] = [NaN, NaN, 0];
  const steps = Math.ceil((width + 8) / NAME_STEP);
  for (const piece of pieces) {
    if (!(Math.hypot(piece.x - endX, piece.y - endY) < 1)) [trail, ahead] = [[], 0];
    [endX, endY] = [piece.x + piece.dx, piece.y + piece.dy];
    for (const step = Math.max(NAME_STEP, piece.length / 2000); ahead < piece.length; ahead += step) {
      trail.push([piece.x + piece.dx * ahead / piece.length, piece.y + piece.dy * ahead / piece.length]);
      if (trail.length <= steps) continue;
      const [[fromX, fromY], [toX, toY]] = [trail.at(-1 - steps), trail.at(-1)];
      if (Math.hypot(toX - fromX, toY - fromY) < 0.95 * steps * NAME_STEP) continue;
      const [angle, clear] = [Math.atan((toY - fromY) / (toX - fromX)), piece.width + 9];
      stretches.push({ x: (fromX + toX) / 2 + Math.sin(angle) * clear, y: (fromY + toY) / 2 - Math.cos(angle) * clear, angle });
    }
    ahead -= piece.length;
  }
  return stretches;
}

// The room that slanting text takes, as a chain of small boxes.
function roomAlong({ x, y, angle }, width) {
  const count = Math.ceil(width / NAME_STEP);
  return Array.from({ length: count + 1 }, (_, step) => {
    const along = (step / count - 0.5) * width, middle = x + along * Math.cos(angle);
    return { left: middle - 6, right: middle + 6, row: y + along * Math.sin(angle) + 4 };
  });
}

// The longest round distance that fits, in pixels and as text. `units` has the size of each on the map, largest first.
function scaleBar({ units }, view) {
  if (!units.length) return null;
  const longest = Math.min(140, view.width / 3) / view.scale;
  const [unit, size] = units.find(([, size]) => size <= longest) ?? units.at(-1);
  const power = 10 ** Math.floor(Math.log10(longest / size));
  const count = power * ([5, 2].find((step) => step * power * size <= longest) ?? 1);
  return { pixels: count * size * view.scale, text: `${count.toLocaleString("en-US")} ${unit}` };
}

function drawScaleBar(pen, geometry, view) {
  const bar = scaleBar(geometry, view), y = view.height - 12;
  if (!bar) return;
  pen.font = `11px ${getComputedStyle(document.body).fontFamily}`;
  pen.fillStyle = "#fbfcfde6";
  pen.fillRect(6, y - 13, bar.pixels + pen.measureText(bar.text).width + 18, 19);
  Object.assign(pen, { strokeStyle: "#1b2733", fillStyle: "#1b2733", lineWidth: 1.2, lineCap: "butt" });
  pen.stroke(new Path2D(`M12 ${y - 6}v6h${bar.pixels}v-6`));
  pen.fillText(bar.text, 18 + bar.pixels, y);
}

// `found` is the links of a road that was searched for. Returns the names of the roads that it labelled.
function drawNetwork(pen, geometry, view, { strokes, widths }, marks, found, { width, markWidth, entrances }) {
  strokeLinks(pen, geometry, view, marks, mapData.markColour, markWidth, 0);
  strokeLinks(pen, geometry, view, found, FOUND_COLOUR, width + 6, 0);
  const hairline = geometry.tail.length < 500 ? 1.6 : geometry.tail.length < 5000 ? 1 : 0.5;
  for (const { links, colour, width } of strokes) {
    strokeLinks(pen, geometry, view, links, colour, width || hairline, sideways(width));
  }
  if (widths.length <= MOST_ARROWS) drawArrows(pen, geometry, view, strokes);
  drawEntrances(pen, geometry, view, entrances);
  const taken = geometry.units.length ? [{ left: 0, right: 200, row: view.height - 12 }] : [];
  drawPlaces(pen, geometry, view, widths, taken);
  drawNodes(pen, geometry, view, widths, taken);
  return drawRoadNames(pen, geometry, view, widths, taken);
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
