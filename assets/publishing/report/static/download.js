// Saving a table as CSV, by the rules of `readiness export`: numbers are plain, and no text can run as a formula.

const FORMULA_START = new RegExp(data.formula_start);
const NUMBER = /^[+−-]?[\d,]+(\.\d+)?%?$/;

function csvCell(text, isNumber) {
  if (text === UNKNOWN) return "";
  if (isNumber && NUMBER.test(text)) return text.replace(/^\+|,/g, "").replace("−", "-");
  return `"${(FORMULA_START.test(text) ? `'${text}` : text).replaceAll('"', '""')}"`;
}

// `columns` have a label, a look and their texts. `rows` are the positions to save.
function download(name, columns, rows) {
  const header = columns.map((column) => csvCell(column.label));
  const lines = rows.map((row) => columns.map((column) => csvCell(column.texts[row], column.look === "n")));
  const text = [header, ...lines].map((cells) => `${cells.join(",")}\r\n`).join("");
  const { unit, group } = currentView();
  const link = element("a", {
    download: `${[name, unit, group].filter(Boolean).join(" ")}.csv`,
    href: URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" })), // Excel needs the mark to see UTF-8
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

// The columns of a table that the page holds whole.
function downloadShown(name, table) {
  const [header, ...rows] = [...table.rows].map((row) => [...row.cells]);
  const columns = header.map((cell, at) => ({ label: cell.textContent, look: cell.className, texts: rows.map((row) => row[at].textContent) }));
  download(name, columns, rows.map((_, row) => row));
}
