"use strict";
const collator = new Intl.Collator("en", { numeric: true, sensitivity: "base" });

// Empty cells come last, in either direction.
function compare(a, b, direction) {
  if (!a.textContent || !b.textContent) return !a.textContent - !b.textContent;
  const [first, second] = [a.dataset.order, b.dataset.order];
  if (first !== undefined && second !== undefined) return direction * (Number(first) - Number(second));
  if (first !== second) return first === undefined ? 1 : -1;
  return direction * collator.compare(a.textContent, b.textContent);
}

function makeSortable(table) {
  const headings = [...table.tHead.rows[0].cells];
  const body = table.tBodies[0];
  const rows = [...body.rows];
  headings.forEach((heading, column) => {
    // Not a <button>: Chromium leaves those blank where a heading is repeated on a printed page.
    const button = document.createElement("span");
    Object.assign(button, { title: "Sort by this column", role: "button", tabIndex: 0 });
    button.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      heading.click();
    });
    button.append(...heading.childNodes);
    heading.append(button);
    heading.addEventListener("click", () => {
      const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
      body.append(...[...rows].sort((a, b) => compare(a.cells[column], b.cells[column], direction)));
    });
  });
}

function addFilter(holder, table) {
  const rows = [...table.tBodies[0].rows];
  const texts = rows.map((row) => [...row.cells].map((cell) => cell.textContent).join("\n").toLowerCase());
  const [bar, input, tally] = ["div", "input", "output"].map((tag) => document.createElement(tag));
  bar.className = "filter";
  input.type = "search";
  input.placeholder = "Filter rows";
  input.setAttribute("aria-label", `Filter: ${holder.dataset.name}`);
  const scrolls = holder.classList.contains("long");
  const update = () => {
    const words = input.value.toLowerCase().split(/\s+/);
    rows.forEach((row, index) => { row.hidden = !words.every((word) => texts[index].includes(word)); });
    const shown = rows.filter((row) => !row.hidden).length;
    tally.textContent = `${shown < rows.length ? `${shown} of ` : ""}${rows.length} rows${scrolls ? " (the table scrolls)" : ""}`;
  };
  input.addEventListener("input", update);
  update();
  bar.append(input, tally);
  holder.prepend(bar);
}

for (const holder of document.querySelectorAll(".table")) {
  const table = holder.querySelector("table");
  makeSortable(table);
  if (table.tBodies[0].rows.length > 5) addFilter(holder, table);
}
