// Filtering, sorting and paging tables. Every row is in the page already, written by the run.

const collator = new Intl.Collator(undefined, { numeric: true });

// What a cell sorts by; null for unknown, which goes last either way.
function sortValue(cell) {
  const text = cell.textContent;
  if (text === "–") return null;
  if (!cell.matches(".n")) return text;
  const beyond = { ">": 1e-9, "<": -1e-9 }[text[0]] ?? 0;
  const number = parseFloat(text.replace(/^[<>]|,/g, "").replace("−", "-"));
  return Number.isNaN(number) ? null : number + beyond;
}

class Listing {
  constructor(block) {
    this.block = block;
    this.body = one("tbody", block);
    this.rows = [...this.body.rows, ...one("template", block).content.children];
    this.pageLength = this.length = this.body.rows.length;
    this.scope = FLEET;
    for (const header of all("th", block)) one("button", header).onclick = () => this.sort(header);
    one(".more", block).onclick = () => this.extend(Math.max(this.length * 4, 50));
    one(".fewer", block).onclick = () => this.extend(this.pageLength);
  }

  filter(scope) {
    this.scope = scopeFor(this.block, scope);
    this.show();
  }

  extend(length) {
    this.length = length;
    this.show();
    // The button that was pressed may have gone.
    if (!document.activeElement.checkVisibility?.()) one(".paging button:not([hidden])", this.block)?.focus();
  }

  sort(header) {
    const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of all("th", this.block)) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const compare = header.matches(".n") ? (a, b) => a - b : collator.compare;
    this.rows = this.rows
      .map((row) => [sortValue(row.cells[header.cellIndex]), row])
      .sort(([a], [b]) => (a === null || b === null ? (a === null) - (b === null) : sign * compare(a, b)))
      .map(([, row]) => row);
    this.show();
  }

  show() {
    const number = String(this.scope.number);
    const rows = this.rows.filter((row) => this.scope === FLEET || row.dataset.in.split(" ").includes(number));
    const shown = rows.slice(0, this.length);
    const isCut = shown.length < rows.length;
    this.body.replaceChildren(...shown);
    this.block.classList.toggle("short", shown.length <= 25);
    one(".more", this.block).hidden = !isCut;
    one(".fewer", this.block).hidden = shown.length <= this.pageLength;
    const counts = `Showing ${shown.length.toLocaleString("en")} of ${rows.length.toLocaleString("en")} rows.`;
    one(".shown", this.block).textContent = isCut ? counts : rows.length ? "" : `No rows for this ${this.scope.kind}.`;
  }
}
