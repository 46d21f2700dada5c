// A map's search: a combobox over its corridors, places, roads, nodes and links.

const MOST_OPTIONS = 8;
let searchBoxes = 0;

// All that can be found, in the order in which equally good matches are offered.
function findables(geometry) {
  if (geometry.findables) return geometry.findables;
  const at = (node) => [...junctionsOf(geometry)[node].leaving, ...junctionsOf(geometry)[node].entering];
  const sized = (kind, label, links) => ({ kind, label, links, note: `${kind}, ${links.length} link${links.length > 1 ? "s" : ""}` });
  const things = [
    ...geometry.corridors.map(([name, links]) => sized("corridor", name, links)),
    ...geometry.places.map(([label, node]) => ({ kind: "place", label, links: at(node), note: `place, node ${geometry.nodes[node]}` })),
    ...roadsOf(geometry).map(({ name, links }) => sized("road", name, links)).sort((a, b) => b.links.length - a.links.length),
    ...geometry.nodes.map((label, node) => ({ kind: "node", label, links: at(node), note: "node" })),
    ...geometry.ids.map((id, link) => ({
      kind: "link", label: id || linkEnds(geometry, link), links: [link], ends: id && linkEnds(geometry, link),
      note: ["link", id && linkEnds(geometry, link), geometry.names[link]].filter(Boolean).join(", "),
    })),
  ];
  for (const thing of things) {
    [thing.title, thing.ends] = [thing.label, thing.ends ?? ""].map((text) => wordsOf(text).join(" "));
    thing.text = `${thing.title} ${thing.ends} ${thing.kind}`;
    if (thing.kind === "road" || thing.kind === "corridor") thing.text += ` ${thing.title.replaceAll(" ", "")}`; // "i81"
  }
  return (geometry.findables = things.filter(({ links }) => links.length));
}

// Whole titles first, then titles that start so, then the rest. Links, which are many, follow all but whole titles.
function findOnMap(geometry, query) {
  const words = wordsOf(query), typed = words.join(" "), ranks = [[], [], [], []];
  if (!typed) return [];
  for (const thing of findables(geometry)) {
    const { title, ends, text, kind } = thing;
    const isWhole = [title, ends, `${kind} ${title}`, title.replaceAll(" ", "")].includes(typed);
    if (!isWhole && !words.every((word) => text.includes(word))) continue;
    ranks[isWhole ? 0 : kind === "link" ? 3 : title.startsWith(typed) ? 1 : 2].push(thing);
  }
  return ranks.flat();
}

function searchBox(geometry, choose) {
  const id = `map-options-${++searchBoxes}`, hint = "Find a road, link or node";
  const input = make("input", { type: "text", placeholder: hint, autocomplete: "off", spellcheck: false });
  const [list, status] = [make("ul", { id }), make("p")];
  const popup = make("div", { hidden: true }, list, status);
  const set = (node, attributes) => Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
  set(input, { role: "combobox", "aria-label": hint, "aria-autocomplete": "list", "aria-controls": id, "aria-expanded": false });
  set(list, { role: "listbox", "aria-label": "Matches" });
  set(status, { role: "status" });
  let [options, active] = [[], 0];

  function point(index) {
    active = index;
    [...list.children].forEach((option, at) => set(option, { "aria-selected": at === index }));
    set(input, { "aria-activedescendant": list.children[index]?.id ?? "" });
  }

  function close() {
    popup.hidden = true;
    set(input, { "aria-expanded": false, "aria-activedescendant": "" });
  }

  function pick(option) {
    input.value = option.label;
    close();
    choose(option);
  }

  function offer() {
    if (!input.value.trim()) return close();
    const found = findOnMap(geometry, input.value);
    options = found.slice(0, MOST_OPTIONS);
    list.replaceChildren(...options.map((option, at) => {
      const item = make("li", { id: `${id}-${at}`, onclick: () => pick(option) }, option.label, " ", make("small", {}, option.note));
      set(item, { role: "option" });
      return item;
    }));
    const unnamed = roadsOf(geometry).length ? "" : " This network's links have no names.";
    status.textContent = found.length ? `${options.length} of ${found.length.toLocaleString("en-US")} found.` : `Nothing matches.${unnamed}`;
    popup.hidden = false;
    set(input, { "aria-expanded": options.length > 0 });
    point(0);
  }

  const move = (by) => (popup.hidden ? offer() : point((active + by + options.length) % (options.length || 1)));
  const actions = {
    ArrowDown: () => move(1),
    ArrowUp: () => move(-1),
    Enter: () => (popup.hidden ? offer() : options[active] && pick(options[active])),
    Escape: () => (popup.hidden ? (input.value = "") : close()),
  };
  input.addEventListener("keydown", (event) => {
    if (!actions[event.key] || event.isComposing) return;
    event.preventDefault();
    actions[event.key]();
  });
  input.addEventListener("input", offer);
  input.addEventListener("blur", close);
  popup.addEventListener("mousedown", (event) => event.preventDefault()); // so that a click does not blur the input
  return make("div", { className: "map-search" }, input, popup);
}
