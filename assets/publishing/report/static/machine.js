// Searching for a machine, and showing it in the section for one machine.

const MOST_FOUND = 8;
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().trim();
const placeOf = (source, row) => (row === null ? source : `${source}, row ${row}`);

class MachinePanel {
  constructor(listing, figures) {
    this.figures = figures;
    this.headers = all("th button", listing.block);
    this.machines = listing.rows.map((row) => {
      const link = one("a", row);
      return { row, link, number: Number(link.dataset.machine), key: folded(link.textContent) };
    });
    document.addEventListener("click", (event) => {
      const link = event.target.closest("a[data-machine]");
      if (link) this.show(Number(link.dataset.machine));
    });
    this.listenToSearch(one("#search"), one("#found"));
  }

  // The most urgent machine of a group or unit is the one to start with.
  filter(scope) {
    const within = this.machines.filter(({ row }) => row.dataset.in.split(" ").includes(String(scope.number)));
    if (within.length) this.show(Math.min(...within.map((machine) => machine.number)));
  }

  show(number) {
    const { row, link } = this.machines.find((machine) => machine.number === number);
    one("#machine-name").textContent = link.textContent;
    const facts = this.headers.map((header, column) => {
      const fact = [element("dt", {}, header.textContent), element("dd", {}, row.cells[column].textContent)];
      return element("div", {}, ...fact);
    });
    one("#machine-facts").replaceChildren(...facts.slice(1));
    const years = data.critical_years[number] ?? [];
    const cells = (texts) => texts.map((text) => element("td", {}, text));
    one("#machine-years tbody").replaceChildren(...years.map((texts) => element("tr", {}, ...cells(texts))));
    one("#machine-years").hidden = !years.length;
    this.showStops(number);
    this.showFindings(number);
    for (const figure of this.figures) {
      const view = figure.views.find((candidate) => candidate.view === number);
      figure.show(view, `Nothing to draw for this machine. ${figure.block.dataset.needs}`);
    }
  }

  showStops(number) {
    const { texts, rows } = data.stops;
    const lines = (rows[number] ?? []).map(([start, end, hours, kind, source, row]) => {
      const cells = [start, end, hours, texts[kind], placeOf(texts[source], row)];
      return element("tr", {}, ...cells.map((text, column) => element("td", column === 2 ? { className: "n" } : {}, text)));
    });
    one("#machine-stops tbody").replaceChildren(...lines);
    one("#machine-stops").hidden = !lines.length;
  }

  showFindings(number) {
    const { texts, rows, more } = data.findings;
    const item = (label, className, text) => element("li", {}, element("b", { className }, label), element("span", {}, text));
    const items = (rows[number] ?? []).map(([isWarning, message, source, row]) => {
      const text = texts[source] ? `${texts[message]} (${placeOf(texts[source], row)})` : texts[message];
      return isWarning ? item("▲ Warning", "warn", text) : item("Note", "", text);
    });
    if (more[number]) items.push(item("More", "", `${more[number].toLocaleString("en")} more in record_findings.`));
    one("#machine-findings").replaceChildren(...items);
    one("#machine-findings").hidden = !items.length;
  }

  find(text) {
    const key = folded(text);
    const closeness = (machine) => (machine.key === key ? 0 : machine.key.startsWith(key) ? 1 : 2);
    return this.machines.filter((machine) => machine.key.includes(key)).sort((a, b) => closeness(a) - closeness(b));
  }

  listFound(text, found) {
    const machines = this.find(text);
    const links = machines.slice(0, MOST_FOUND).map(({ row, link }) => {
      const copy = link.cloneNode(true);
      copy.append(element("span", { className: "note" }, `${row.cells[1].textContent} · ${row.cells[2].textContent}`));
      return copy;
    });
    const more = machines.length - links.length;
    const remark = more ? `${more.toLocaleString("en")} more. Type on to narrow it.` : links.length ? "" : found.dataset.none;
    found.replaceChildren(...links, element("p", { className: "note", hidden: !remark }, remark));
    found.hidden = !text.trim();
  }

  listenToSearch(input, found) {
    const box = input.parentElement;
    input.oninput = () => this.listFound(input.value, found);
    found.onmousedown = (event) => event.preventDefault(); // Safari would move the focus away, and lose the click
    found.onclick = () => (found.hidden = true);
    box.addEventListener("focusout", (event) => (found.hidden ||= !box.contains(event.relatedTarget)));
    box.onkeydown = (event) => {
      const stops = [input, ...all("a", found)];
      const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (step) stops[stops.indexOf(event.target) + step]?.focus();
      else if (event.key === "Enter" && event.target === input && input.value.trim()) stops[1]?.click();
      else return void (event.key === "Escape" && (input.focus(), (found.hidden = true)));
      event.preventDefault();
    };
  }
}
