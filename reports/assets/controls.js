"use strict";
// Switches between views, and tables that sort and search. Text only ever enters the page as text nodes.

function make(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function press(buttons, chosen) {
  buttons.forEach((button, index) => button.setAttribute("aria-pressed", index === chosen));
}

// On a phone a row of tabs scrolls, and the chosen one may lie beyond its edge.
function showChosenTabs() {
  for (const tab of document.querySelectorAll(".tabs > .switch > [aria-pressed=true]")) {
    const row = tab.parentElement;
    row.scrollLeft += tab.getBoundingClientRect().left - row.getBoundingClientRect().left - 40;
  }
}

// Choosing a scenario, a year or a period in one place chooses it wherever the same choice is offered.
// A group has a panel for each combination of its switches, of which the last varies fastest.
function setUpViews() {
  const chosen = new Map();
  const groups = [...document.querySelectorAll(".tabs, .views")].map((group) => ({
    switches: [...group.querySelectorAll(":scope > .switch")].map((row) => ({
      choice: row.getAttribute("aria-label") + row.textContent,
      buttons: [...row.children],
    })),
    panels: [...group.querySelectorAll(":scope > .panel")],
  }));

  function show() {
    for (const { switches, panels } of groups) {
      const current = switches.reduce((at, { choice, buttons }) => at * buttons.length + chosen.get(choice), 0);
      switches.forEach(({ choice, buttons }) => press(buttons, chosen.get(choice)));
      panels.forEach((panel, index) => panel.classList.toggle("current", index === current));
    }
    showChosenTabs();
    dispatchEvent(new Event("viewchange"));
  }

  for (const { choice, buttons } of groups.flatMap((group) => group.switches)) {
    chosen.set(choice, buttons.findIndex((button) => button.getAttribute("aria-pressed") === "true"));
    buttons.forEach((button, index) => button.addEventListener("click", () => {
      const top = button.getBoundingClientRect().top;
      chosen.set(choice, index);
      show();
      scrollBy(0, button.getBoundingClientRect().top - top);
    }));
  }
}

// Searches ignore case, accents and punctuation, so that "i 81" finds "I-81".
const wordsOf = (text) => text.normalize("NFD").toLowerCase().replace(/\p{M}/gu, "").match(/[\p{L}\p{N}]+/gu) ?? [];

function hasWords(text, words) {
  const joined = wordsOf(text).join(" ");
  return words.every((word) => joined.includes(word));
}

const collator = new Intl.Collator(undefined, { numeric: true });

// Cells without a number go last in either direction.
function cellOrder(first, second, direction) {
  const [a, b] = [first.dataset.value, second.dataset.value];
  if (a !== undefined && b !== undefined) return direction * (a - b);
  if (a !== b) return a === undefined ? 1 : -1;
  return direction * collator.compare(first.textContent, second.textContent);
}

// Returns a function that puts the rows in the chosen order, if one is chosen.
function setUpSorting(table, afterwards) {
  const heads = [...table.tHead.rows[0].cells];

  function sort() {
    const column = heads.findIndex((head) => head.ariaSort);
    if (column < 0) return;
    const direction = heads[column].ariaSort === "ascending" ? 1 : -1;
    const rows = [...table.tBodies[0].rows];
    table.tBodies[0].append(...rows.sort((a, b) => cellOrder(a.cells[column], b.cells[column], direction)));
  }

  heads.forEach((head) => {
    head.append(make("button", { type: "button", title: "Sort by this column" }, ...head.childNodes));
    head.addEventListener("click", () => {
      const was = head.getAttribute("aria-sort");
      const ascending = was ? was === "descending" : !head.classList.contains("n");
      heads.forEach((other) => other.removeAttribute("aria-sort"));
      head.setAttribute("aria-sort", ascending ? "ascending" : "descending");
      sort();
      afterwards();
    });
  });
  return sort;
}

// A table of links may set `holder.unlisted(words)`, which gives the count and the first rows of other links that match.
function setUpTable(holder) {
  const table = holder.querySelector("table");
  const search = make("input", { type: "search", placeholder: "Search", ariaLabel: "Search this table" });
  const [count, toggle] = [make("span"), make("button", { type: "button" })];
  const foot = make("p", { className: "table-foot" }, count, toggle);
  const brief = Number(holder.dataset.shown) || Infinity;
  let limit = brief;

  let others = { count: 0, rows: [] };

  function showRows() {
    const words = wordsOf(search.value);
    let found = 0;
    for (const row of table.tBodies[0].rows) {
      const text = () => [...row.cells].map((cell) => cell.textContent).join(" ");
      row.hidden = !(others.rows.includes(row) || hasWords(text(), words)) || ++found > limit;
    }
    const matches = found + others.count - others.rows.length;
    const sought = words.length ? ` with “${search.value.trim()}”` : ""; // print hides the search box
    count.textContent = found ? `${Math.min(found, limit)} of ${matches.toLocaleString("en-US")} rows${sought}.` : `No row${sought}.`;
    toggle.textContent = limit === brief ? (matches > found ? "Show more" : "Show all") : "Show fewer";
    toggle.hidden = found <= brief;
    foot.hidden = !sought && found > 0 && found <= brief;
    holder.classList.toggle("long", Math.min(found, limit) > 16);
  }

  toggle.addEventListener("click", () => {
    limit = limit === brief ? Infinity : brief;
    showRows();
  });
  search.addEventListener("input", () => {
    others.rows.forEach((row) => row.remove());
    others = (search.value.trim() && holder.unlisted?.(wordsOf(search.value))) || { count: 0, rows: [] };
    table.tBodies[0].append(...others.rows);
    sortAgain();
    showRows();
  });
  if (holder.classList.contains("searchable")) table.parentElement.before(search);
  const sortAgain = holder.classList.contains("sortable") ? setUpSorting(table, showRows) : () => {};
  holder.append(foot);
  showRows();
}

document.body.classList.add("scripted");
setUpViews();
showChosenTabs();
document.querySelectorAll(".table").forEach(setUpTable);
