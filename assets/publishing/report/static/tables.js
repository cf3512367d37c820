// Filtering, sorting, paging and printing tables. The run has written every cell.

const collator = new Intl.Collator(undefined, { numeric: true });
const FIRST_ROWS = 10;
const MOST_PRINTED = 25000; // a browser does not finish laying out more

// What a cell sorts by; null for unknown, which goes last either way.
function sortValue(text, isNumber) {
  if (text === UNKNOWN) return null;
  if (!isNumber) return text;
  if (/^\d+ [A-Z][a-z]{2} \d{4}$/.test(text)) return Date.parse(text);
  const beyond = { ">": 1e-9, "<": -1e-9 }[text[0]] ?? 0;
  const number = parseFloat(text.replace(/^[<>]|,/g, "").replace("−", "-"));
  return Number.isNaN(number) ? null : number + beyond;
}

function cellOf(column, row) {
  const text = column.texts[row];
  const isLink = column.look === "machine" && text !== UNKNOWN;
  const className = column.tones.find(([toned]) => toned === text)?.[1] ?? column.look;
  return element("td", { className }, isLink ? machineLink(text) : text);
}

class Listing {
  constructor(block) {
    this.block = block;
    this.body = one("tbody", block);
    this.length = FIRST_ROWS;
    for (const header of all("th", block)) one("button", header).onclick = () => this.sort(header);
    one(".more", block).onclick = () => this.showMore();
    one(".fewer", block).onclick = () => this.showFewer();
    one(".download", block).onclick = () => download(block.id, this.table.columns, this.rows);
    one(".print", block).onclick = () => printOnly(block);
  }

  async filter(filter) {
    this.table = await unpacked(this.block.id);
    const { scope, unit, equipment_group: group, columns } = this.table;
    this.order ??= columns[0].texts.map((_, row) => row);
    if (scope) {
      const number = scopeFor(this.block, filter);
      this.isShown = (row) => scope[row] === number;
    } else {
      const passes = rowTest(followed(this.block, filter));
      this.isShown = (row) => passes(unit?.[row], group?.[row]);
    }
    this.show();
  }

  // The page stays where it is, and the keyboard goes on at the first new row.
  showMore() {
    const [before, top] = [this.body.rows.length, scrollY];
    this.length = Math.max(this.length * 4, 50);
    this.show();
    Object.assign(this.body.rows[before], { tabIndex: -1 }).focus({ preventScroll: true });
    scrollTo(scrollX, top);
  }

  // The buttons stay where they are on the screen.
  showFewer() {
    const paging = one(".paging", this.block);
    const top = paging.getBoundingClientRect().top;
    this.length = FIRST_ROWS;
    this.show();
    one(".more", this.block).focus({ preventScroll: true });
    scrollBy(0, paging.getBoundingClientRect().top - top);
  }

  sort(header) {
    const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of all("th", this.block)) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const { look, texts } = this.table.columns[header.cellIndex];
    const values = texts.map((text) => sortValue(text, look === "n"));
    const compare = look === "n" ? (a, b) => a - b : collator.compare;
    const inOrder = (a, b) => (a === null || b === null ? (a === null) - (b === null) : sign * compare(a, b));
    this.order.sort((a, b) => inOrder(values[a], values[b]));
    this.show();
  }

  show(length = this.length) {
    this.rows = this.order.filter(this.isShown);
    const shown = this.rows.slice(0, length);
    const body = new DocumentFragment();
    for (const row of shown) body.append(element("tr", {}, ...this.table.columns.map((column) => cellOf(column, row))));
    this.body.replaceChildren(body);
    const isCut = shown.length < this.rows.length;
    this.block.classList.toggle("short", shown.length <= 25);
    one(".more", this.block).hidden = !isCut;
    one(".fewer", this.block).hidden = shown.length <= FIRST_ROWS;
    for (const button of all(".download, .print", this.block)) button.hidden = !shown.length;
    const told = isCut ? `Showing ${counted(shown.length)} of ${counted(this.rows.length)} rows.` : shown.length ? "" : "No rows here.";
    one(".shown", this.block).textContent = told + (this.table.left_out ? " The report has no room for the rest." : "");
  }
}

function printOnly(block) {
  block.classList.add("printed");
  addEventListener("afterprint", () => block.classList.remove("printed"), { once: true });
  print();
}

function printAllRows(listings) {
  const printed = () => listings.filter((listing) => listing.isShown && !listing.block.closest("[hidden]"));
  addEventListener("beforeprint", () => {
    const only = one(".printed");
    for (const listing of printed()) if (!only || listing.block === only) listing.show(MOST_PRINTED);
  });
  addEventListener("afterprint", () => printed().forEach((listing) => listing.show()));
}
