// Joins tables of links to the maps: a row leads to its link, and a search finds the links that a table leaves out.

const MOST_UNLISTED = 500; // rows made for one search

// The nearest map on show above an element, or else the first below it.
function mapFor(element) {
  const shown = networkMaps.filter(({ figure }) => figure.offsetParent);
  return shown.findLast(({ figure }) => figure.compareDocumentPosition(element) & Node.DOCUMENT_POSITION_FOLLOWING) ?? shown[0];
}

// The link that a cell names with the two cells after it, or undefined.
function linkOf(cell, geometry) {
  const { ids, nodes, tail, head } = geometry, from = cell.nextElementSibling;
  geometry.byKey ??= new Map(ids.map((id, link) => [JSON.stringify([id, nodes[tail[link]], nodes[head[link]]]), link]));
  return geometry.byKey.get(JSON.stringify([cell.dataset.link, from.textContent, from.nextElementSibling.textContent]));
}

function leadToMap(cell) {
  if (geometries.every((geometry) => linkOf(cell, geometry) === undefined)) return;
  const name = cell.firstChild, space = name.nextSibling ? " " : "";
  name.replaceWith(make("button", { type: "button", className: "to-map", title: "Show on the map" }, name.textContent.trim()), space);
}

function showOnMap(cell) {
  const map = mapFor(cell), link = map && linkOf(cell, map.geometry);
  if (link === undefined) return;
  map.goTo({ kind: "link", links: [link] });
  map.figure.scrollIntoView();
  map.canvas.focus({ preventScroll: true });
}

// One figure of a link, written as the listed rows have it: a change with what it is from, or a plain value.
function figureCell(map, label, link) {
  const detail = map.data.details.find((row) => row.label === label), { digits, headings } = detail;
  const values = detailValues(detail, link), percent = label.endsWith(", %") ? "%" : "";
  const value = values.length > 1 && percent ? values[1] : values.at(-1);
  const cell = make("td", { className: "n" });
  if (value === null) return cell;
  cell.dataset.value = value / 10 ** digits / (percent ? 100 : 1);
  cell.append(written(value, digits, headings.length && !percent ? "exceptZero" : "auto") + percent);
  const layer = map.data.layers.find((other) => other.label === label);
  const isSlight = headings.length && value && layer && !mapData.arrays[layer.band][link];
  const note = isSlight ? "slight, or within error" : values.length > 1 && values[0] !== null && `from ${written(values[0], digits)}${percent}`;
  if (note) cell.append(" ", make("small", {}, note));
  return cell;
}

function unlistedRows(holder, labels, words) {
  const map = mapFor(holder);
  if (!map) return null;
  const { geometry, layer } = map, { ids, names, nodes, tail, head } = geometry;
  const listed = new Set([...holder.querySelectorAll("[data-link]")].map((cell) => linkOf(cell, geometry)));
  const texts = (link) => [ids[link] || names[link] || `${nodes[tail[link]]}-${nodes[head[link]]}`, nodes[tail[link]], nodes[head[link]]];
  geometry.searchTexts ??= ids.map((_, link) => wordsOf([names[link], ...texts(link)].join(" ")).join(" "));
  const first = map.data.details.find((row) => row.label === labels[0]);
  const isHere = (link) => detailValues(first, link).some((value) => value !== null); // a period may lack a link
  const links = [...ids.keys()].filter((link) => words.every((word) => geometry.searchTexts[link].includes(word)) && !listed.has(link) && isHere(link));
  const isWhole = (link) => texts(link).some((text) => text.toLowerCase() === words.join(" "));
  links.sort((a, b) => isWhole(b) - isWhole(a) || layer.widths[b] - layer.widths[a]);
  const rows = links.slice(0, MOST_UNLISTED).map((link) => {
    const [title, ...ends] = texts(link).map((text) => make("td", {}, text));
    if (names[link] && !title.textContent.includes(names[link])) title.append(make("small", {}, names[link]));
    title.dataset.link = ids[link];
    const row = make("tr", {}, title, ...ends, ...labels.map((label) => figureCell(map, label, link)));
    leadToMap(title);
    return row;
  });
  return { count: links.length, rows };
}

document.querySelectorAll("td[data-link]").forEach(leadToMap);
document.addEventListener("click", ({ target }) => target.matches(".to-map") && showOnMap(target.parentElement));
for (const holder of document.querySelectorAll(".table.searchable")) {
  const labels = [...holder.querySelectorAll("[data-detail]")].map((head) => head.dataset.detail);
  if (!labels.length) continue;
  holder.unlisted = (words) => unlistedRows(holder, labels, words);
  holder.querySelector("input").placeholder = "Search all links";
}
