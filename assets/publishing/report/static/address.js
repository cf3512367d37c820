// The address holds the view: #page=plan&unit=North&group=Bus, or #machine=B154. `at` names a place on the page.

const PARTS = ["page", "unit", "group", "machine", "at"];

const pageOf = (id) => document.getElementById(id)?.closest(".page")?.dataset.page;

// A bare #name, as the links have it without scripts, keeps the filter of `before`.
function viewOf(hash, before = {}) {
  const text = hash.replace(/^#/, "");
  if (text && !text.includes("=")) {
    const at = text.startsWith("page-") ? undefined : text;
    return { unit: before.unit, group: before.group, page: (pageOf(text) !== "machine" && pageOf(text)) || "summary", at };
  }
  const given = new URLSearchParams(text);
  const view = Object.fromEntries(PARTS.filter((part) => given.get(part)).map((part) => [part, given.get(part)]));
  if (view.machine && pageOf("machine-card")) return { unit: before.unit, group: before.group, ...view, page: "machine" };
  return { ...view, page: (view.page !== "machine" && pageOf(`page-${view.page}`)) || "summary" };
}

function addressOf(view) {
  const isImplied = view.page === "summary" || view.page === "machine";
  const parts = PARTS.filter((part) => view[part] && !(part === "page" && isImplied));
  return `#${parts.map((part) => `${part}=${encodeURIComponent(view[part])}`).join("&")}`;
}

const currentView = () => viewOf(location.hash);

function machineLink(name, ...beside) {
  const { unit, group } = currentView();
  return element("a", { href: addressOf({ unit, group, machine: name }) }, name, ...beside);
}

// Calls `show` with each view, and with how far down it was when it was left. Gives the function that goes to a view.
function followAddress(show) {
  const remember = () => history.replaceState({ top: scrollY }, "");
  function go(view, top) {
    remember();
    if (addressOf(view) !== location.hash) history.pushState(null, "", addressOf(view));
    return show(view, top);
  }

  history.scrollRestoration = "manual";
  addEventListener("scrollend", remember);
  addEventListener("popstate", () => show(currentView(), history.state?.top));
  document.addEventListener("click", (event) => {
    const link = event.target.closest('a[href^="#"]:not([data-term], .skip)');
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(viewOf(link.dataset.target ?? link.hash, currentView()));
  });
  show(currentView(), history.state?.top);
  return go;
}
