// A click on a column's heading sorts its table, and another click turns the order round.
const collator = new Intl.Collator("en", { numeric: true });
const numberIn = (cell) => parseFloat(cell.dataset.value ?? cell.textContent.replace(/[,†]/g, ""));

document.addEventListener("click", (event) => {
  const heading = event.target.closest("th");
  if (!heading?.querySelector("button")) return;
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");

  const order = (a, b) => {
    if (heading.classList.contains("text")) return sign * collator.compare(a.textContent, b.textContent);
    const [x, y] = [numberIn(a), numberIn(b)];
    // A cell without a number goes last, in either order.
    return isNaN(x) - isNaN(y) || sign * ((x > y) - (x < y));
  };
  const body = heading.closest("table").tBodies[0];
  body.append(...[...body.rows].sort((a, b) => order(a.cells[heading.cellIndex], b.cells[heading.cellIndex])));
});
