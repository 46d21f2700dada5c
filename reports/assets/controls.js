"use strict";
// Tabs, and tables that sort and search. Text only ever enters the page as text nodes.

function make(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function press(buttons, chosen) {
  buttons.forEach((button, index) => button.setAttribute("aria-pressed", index === chosen));
}

// Choosing a scenario or a period in one place chooses it wherever the same choice is offered.
function setUpTabs() {
  const groups = [...document.querySelectorAll(".tabs, .periods")].map((tabs) => ({
    choice: tabs.className + tabs.firstElementChild.textContent,
    buttons: [...tabs.firstElementChild.children],
    panels: [...tabs.querySelectorAll(":scope > .panel")],
  }));
  for (const group of groups) {
    group.buttons.forEach((button, chosen) => button.addEventListener("click", () => {
      const top = button.getBoundingClientRect().top;
      for (const { buttons, panels } of groups.filter((other) => other.choice === group.choice)) {
        press(buttons, chosen);
        panels.forEach((panel, index) => panel.classList.toggle("current", index === chosen));
      }
      scrollBy(0, button.getBoundingClientRect().top - top);
    }));
  }
}

const collator = new Intl.Collator(undefined, { numeric: true });

// Cells without a number go last in either direction.
function cellOrder(first, second, direction) {
  const [a, b] = [first.dataset.value, second.dataset.value];
  if (a !== undefined && b !== undefined) return direction * (a - b);
  if (a !== b) return a === undefined ? 1 : -1;
  return direction * collator.compare(first.textContent, second.textContent);
}

function setUpSorting(table, afterwards) {
  const heads = [...table.tHead.rows[0].cells];
  heads.forEach((head, column) => {
    head.append(make("button", { type: "button", title: "Sort by this column" }, ...head.childNodes));
    head.addEventListener("click", () => {
      const was = head.getAttribute("aria-sort");
      const ascending = was ? was === "descending" : !head.classList.contains("n");
      heads.forEach((other) => other.removeAttribute("aria-sort"));
      head.setAttribute("aria-sort", ascending ? "ascending" : "descending");
      const rows = [...table.tBodies[0].rows];
      rows.sort((a, b) => cellOrder(a.cells[column], b.cells[column], ascending ? 1 : -1));
      table.tBodies[0].append(...rows);
      afterwards();
    });
  });
}

function setUpTable(holder) {
  const table = holder.querySelector("table");
  const search = make("input", { type: "search", placeholder: "Search", ariaLabel: "Search this table" });
  const [count, toggle] = [make("span"), make("button", { type: "button" })];
  const foot = make("p", { className: "table-foot" }, count, toggle);
  const brief = Number(holder.dataset.shown) || Infinity;
  let limit = brief;

  function showRows() {
    const words = search.value.toLowerCase().split(/\s+/);
    let found = 0;
    for (const row of table.tBodies[0].rows) {
      const text = [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
      row.hidden = !words.every((word) => text.includes(word)) || ++found > limit;
    }
    count.textContent = found ? `${Math.min(found, limit)} of ${found} rows.` : "No row matches.";
    toggle.textContent = limit === brief ? "Show all" : "Show fewer";
    toggle.hidden = found <= brief;
    foot.hidden = found > 0 && found <= brief;
    holder.classList.toggle("long", Math.min(found, limit) > 16);
  }

  toggle.addEventListener("click", () => {
    limit = limit === brief ? Infinity : brief;
    showRows();
  });
  search.addEventListener("input", showRows);
  if (holder.classList.contains("searchable")) table.parentElement.before(search);
  if (holder.classList.contains("sortable")) setUpSorting(table, showRows);
  holder.append(foot);
  showRows();
}

document.body.classList.add("scripted");
setUpTabs();
document.querySelectorAll(".table").forEach(setUpTable);
