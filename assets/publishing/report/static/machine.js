// The view of one machine. It takes the machine's rows from the tables, and its history from a pack.

async function machineRows(table, name) {
  const columns = (await unpacked(table))?.columns ?? [];
  const names = columns.find((column) => column.look === "machine")?.texts ?? [];
  const rows = names.flatMap((each, row) => (each === name ? [row] : []));
  return rows.map((row) => ({
    row,
    cells: new Map(columns.filter(({ texts }) => texts[row] !== UNKNOWN).map((column) => [column.name, { label: column.label, text: column.texts[row] }])),
  }));
}

function renewalLines(needs, renewals) {
  const text = (cells, name) => cells.get(name)?.text;
  const sentences = (...parts) => parts.filter(Boolean).map((part) => part.replace(/\.?$/, ".")).join(" ");
  const lines = needs.map(({ cells }) => [`Priority ${text(cells, "priority")}`, sentences(text(cells, "why"), text(cells, "doubt"))]);
  for (const { cells } of renewals) {
    const details = ["action", "ordered", "cost", "is_cost_assumed", "grant_amount", "fund", "due"].filter((name) => cells.has(name));
    const facts = details.map((name) => `${cells.get(name).label}: ${text(cells, name)}`);
    const label = text(cells, "cycle") === "1" ? "Renewal" : "Its successor";
    const untold = (text(cells, "reason") ?? "").split(". ").filter((sentence) => !lines[0]?.[1].includes(sentence));
    lines.push([label, sentences(`Planned: ${text(cells, "planned")}`, ...facts, ...untold)]);
  }
  return needs.length && !renewals.length ? [...lines, ["Renewal", "None within the plan."]] : lines;
}

class MachinePanel {
  constructor(block, figures) {
    this.block = block;
    this.figures = figures;
    one(".download", block).onclick = () => downloadShown(`stops of ${this.name}`, one("#machine-stops table"));
  }

  async filter({ machine: name }) {
    this.name = name;
    const [[found], needs, renewals] = await Promise.all(["machines", "priority", "plan"].map((table) => machineRows(table, name)));
    const place = found && (await unpacked("machines")).place[found.row];
    const history = place && (await unpacked(`histories-${Math.floor(place / data.places_in_a_pack)}`));
    if (name !== this.name) return; // another machine has been asked for since
    const rowsOf = (table) => history?.tables[table][place] ?? [];

    one("#machine-name").textContent = name;
    const facts = [...(found?.cells.values() ?? [])].slice(1);
    one("#machine-facts").replaceChildren(...facts.map(({ label, text }) => element("div", {}, element("dt", {}, label), element("dd", {}, text))));
    const lacking = found ? "The report has no room for this machine's history and forecasts. An export has them." : "This report has no machine of that name.";
    const lines = [...renewalLines(needs, renewals), ...rowsOf("findings"), ...(history ? [] : [[found ? "History" : "Not found", lacking]])];
    one("#machine-reasons").replaceChildren(
      ...lines.map(([label, text]) => element("li", {}, element("b", { className: label === "Warning" ? "warn" : "" }, label), element("span", {}, text))),
    );
    this.fill(one("#machine-years"), rowsOf("forecasts"));
    this.fill(one("#machine-stops"), rowsOf("stops"));
    one("#machine-download").hidden = !rowsOf("stops").length;
    for (const figure of this.figures) {
      figure.block.hidden = !history;
      const view = history?.views.find((each) => each.chart === figure.block.dataset.chart && each.view === place);
      await figure.show(view, `Nothing to draw for this machine. ${figure.block.dataset.needs}`);
    }
  }

  fill(table, rows) {
    const headers = all("th", table);
    const cells = (texts) => texts.map((text, column) => element("td", { className: headers[column].className }, text));
    one("tbody", table).replaceChildren(...rows.map((texts) => element("tr", {}, ...cells(texts))));
    table.hidden = !rows.length;
  }
}
