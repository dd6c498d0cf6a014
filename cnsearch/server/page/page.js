// The search box, the filters and the pages.
"use strict";

const PAGE_SIZE = 10, LAST_PAGE = 10_000, MOST_COPIES = 900;
// A query whose hits were on the screen for this long is a search of its own, to which Back returns.
const TYPING_PAUSE_MS = 60, READING_MS = 2000;
const box = $("query"), list = $("completions"), filters = $("filters");
const controls = [...filters.elements];

const pageNumber = () => Math.min(Math.max(parseInt(place().page, 10) || 1, 1), LAST_PAGE);
const pageCount = (results) => Math.min(Math.ceil(results.total / PAGE_SIZE), LAST_PAGE);
const chosenFilters = () => Object.fromEntries(new FormData(filters));
const listAddress = () => address({ ...place(), doc: "" });

// What is on the screen: its address, the search that gave it, its page, and since when.
let shown = {}, turns = 0, offered;

function go(state, field) {
  clearTimeout(timer);
  record(state, field);
  return show();
}

// All the keystrokes of a query, and the Enter after them, make one entry in the history.
function submit(q) {
  if (place().typing && place().q === box.value && !place().page) editing = box;
  if (box.value !== q) box.value = q;
  asked = q;
  closeCompletions();
  $("hits").replaceChildren();
  go({ q, ...chosenFilters() }, box);
  editing = null;
}

function showResults(results) {
  const { hits = [], unmatched = [], also_searched: also = [], notice, suggestion } = results ?? {};
  const page = pageNumber(), pages = results ? pageCount(results) : 0;
  $("status").textContent = results ? words.hits(results.total) : "";
  $("hits").replaceChildren(...hits.map(hitItem));
  const { file, copiesOf, ...folded } = place();
  Object.assign($("unfolded"), { hidden: !results || !(file || copiesOf), href: address({ ...folded, page: "", doc: "" }) });
  Object.assign($("also"), { textContent: words.also(also), hidden: !also.length });
  const isFiltered = copiesOf || Object.keys(whereOf(place())).length;
  Object.assign($("unmatched"), { textContent: words[isFiltered ? "unmatchedHere" : "unmatched"](unmatched), hidden: !unmatched.length });
  Object.assign($("notice"), { textContent: told(notice ?? ""), hidden: !notice });
  const href = address({ ...chosenFilters(), q: suggestion });
  Object.assign($("suggestion").querySelector("a"), { href, textContent: suggestion ?? "" });
  $("suggestion").hidden = !suggestion;
  $("pages").hidden = pages < 2;
  $("page").textContent = `${page} / ${pages.toLocaleString()}`;
  $("previous").disabled = page === 1;
  $("next").disabled = page >= pages;
  const paths = hits.map(({ metadata }) => metadata.path).filter((path) => typeof path === "string");
  const folders = new Set(paths.map((path) => path.split("/").at(-2)).filter(Boolean));
  $("folders").replaceChildren(...[...folders].map((value) => element("option", { value })));
}

// If a model has failed, words can still be searched. The reason stays on the page.
async function searched(body) {
  let failure;
  const results = await ask("search", "search", { body, failed: (each) => (failure = each) });
  if (failure?.code === "model" && body.meaning !== 0) {
    const byWords = await searched(Object.assign(body, { meaning: 0, rerank: false }));
    return byWords && { ...byWords, notice: `${words.wordsAlone} ${failure.cause}` };
  }
  if (failure) showError(failure);
  return results;
}

// Enter after an unfinished word, or after initial consonants, keeps the hits that were there while it was typed.
async function searchedOrBegun(body) {
  const results = await searched(body);
  if (!results || body.as_you_type || !/[\p{L}\p{N}]\s*$/u.test(body.q)) return results;
  const { total, unmatched, suggestion } = results, knowsNoWord = unmatched.join(" ") === body.q.trim();
  if (total && !knowsNoWord && !unmatched.some((word) => /[ㄱ-ㅣ]/.test(word))) return results;
  const begun = await searched({ ...body, as_you_type: true });
  if (begun && !begun.total) return results;
  body.as_you_type = true;
  return begun && { ...begun, suggestion: begun.suggestion ?? (/[ㄱ-ㅣ]/.test(body.q) ? null : suggestion) };
}

// The old hits stay until the new ones arrive, so that the page does not flicker at each keystroke.
async function show() {
  const state = place(), { q = "", sort = [], match = "any" } = state, where = whereOf(state), turn = ++turns;
  const isEmpty = !q.trim() && !state.sort && !Object.keys(where).length;
  const offset = (pageNumber() - 1) * PAGE_SIZE;
  const body = { q, where, sort, match, offset, limit: PAGE_SIZE, as_you_type: Boolean(state.typing) };
  document.title = q ? `${q} · cnsearch` : "cnsearch";
  $("help").hidden = !isEmpty;
  shown = { page: shown.page };
  showError(null);
  cancel("search");
  offered ??= offerFilters();
  const offer = await offered, folding = { collapse: offer?.collapse ?? null, copies: false };
  if (turn !== turns) return;
  if (offer && !isEmpty && state.copiesOf) {  // the ids are looked up again, because they may be too many for an address
    const id = state.copiesOf, pinned = await searched({ ...body, ...folding, pin: [id], offset: 0, limit: 1 });
    if (turn !== turns) return;
    body.where = { id: [id, ...(pinned?.hits[0]?.copies ?? [])].slice(0, MOST_COPIES) };
  } else if (!state.file) {
    Object.assign(body, folding);
  }
  const results = offer && !isEmpty ? await searchedOrBegun(body) : null;
  if (turn !== turns) return;
  if (results && pageNumber() > Math.max(pageCount(results), 1)) {
    history.replaceState(history.state, "", address({ ...place(), page: pageCount(results) > 1 && pageCount(results) }));
    return show();
  }
  showResults(results);
  if (!results && !(offer && isEmpty)) return $("reader").close();
  shown = { address: listAddress(), search: body, page: pageNumber(), since: Date.now() };
  showReader(body);
}

// From the address to the controls, on arrival and on Back.
function restore() {
  const state = place();
  clearTimeout(timer);
  closeCompletions();
  editing = null;
  box.value = asked = state.q ?? "";
  for (const control of controls) {
    if (control.type === "checkbox") control.checked = state[control.name] === control.value;
    else control.value = state[control.name] ?? "";
  }
  if (shown.address === listAddress()) showReader(shown.search);
  else show();
}

async function offerFilters() {
  const offer = await ask("filters", "page.json");
  if (!offer) return (offered = null);  // the next search asks again
  const select = filters.elements.type, types = new Set([...offer.types, place().type].filter(Boolean));
  select.replaceChildren(select.options[0], ...[...types].map((value) => element("option", { value }, value)));
  select.value = place().type ?? "";
  for (const each of filters.querySelectorAll("[data-key]")) each.hidden = !offer.keys.includes(each.dataset.key);
  filters.hidden = false;
  return offer;
}

// Typing. While a syllable is being composed the box is only read: writing to it would break the syllable.

let chosen = -1, timer, asked = "";

function choose(at) {
  chosen = at;
  [...list.children].forEach((item, number) => item.setAttribute("aria-selected", number === at));
  box.setAttribute("aria-activedescendant", list.children[at]?.id ?? "");
  list.children[at]?.scrollIntoView({ block: "nearest", inline: "nearest" });
}

function offer(completions) {
  list.replaceChildren(...completions.map((text, at) => element("li", { id: `choice-${at}`, role: "option" }, text)));
  list.hidden = !completions.length;
  box.setAttribute("aria-expanded", !list.hidden);
  choose(-1);
}

function closeCompletions() {
  cancel("complete");
  offer([]);
}

async function typed() {
  const q = box.value, before = place().q ?? "";
  if (Date.now() - shown.since > READING_MS && before && q.length <= before.length) editing = null;
  go({ q, ...chosenFilters(), typing: q && "1" }, box);
  if (!q.trim() || document.activeElement !== box || /\S:\S*$/.test(q)) return closeCompletions();
  const where = JSON.stringify(whereOf(place()));
  const answer = await ask("complete", route("complete", { q, where, limit: 8 }), { failed() {} });
  if (answer) offer(answer.completions);
}

// Ending a composition fires one more input event with the same text, which must not reopen or reset the list.
box.addEventListener("input", () => {
  if (box.value === asked) return;
  asked = box.value;
  choose(-1);
  clearTimeout(timer);
  timer = setTimeout(typed, TYPING_PAUSE_MS);
});
box.addEventListener("blur", closeCompletions);
document.addEventListener("focusout", () => (editing = null));
list.addEventListener("mousedown", (event) => {
  const item = event.target.closest("li");
  event.preventDefault();
  if (!item) return;
  box.blur();  // ends any composition before the text is replaced
  submit(item.textContent);
});
$("search").addEventListener("submit", (event) => {
  event.preventDefault();
  submit(list.children[chosen]?.textContent ?? box.value);
});

// The rows of one file, or the copies of a hit, stay on the screen until another folder is chosen.
function filtered({ target }) {
  if (target.type === "date" && target.value.startsWith("0")) return;  // it passes through the years 2, 20 and 202
  const { typing, file, copiesOf } = place(), isTyped = ["date", "text"].includes(target.type);
  const isSame = controls.every(({ name }) => (chosenFilters()[name] ?? "") === (place()[name] ?? ""));
  const unfolded = target.name === "folder" ? {} : { file, copiesOf };
  if (!isSame) go({ q: box.value, ...chosenFilters(), typing, ...unfolded }, isTyped && target);
}
for (const kind of ["input", "change"]) filters.addEventListener(kind, filtered);
filters.addEventListener("submit", (event) => event.preventDefault());

document.addEventListener("keydown", (event) => {
  // A key that ends a composition comes twice, first for the input method.
  if (event.isComposing || event.keyCode === 229 || event.ctrlKey || event.metaKey || event.altKey) return;
  if ($("reader").open || event.target.closest("#login, #filters")) return;
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const stops = [box, ...$("hits").querySelectorAll("li > a")], places = list.children.length + 1;
  const leavesList = step === 1 && chosen === list.children.length - 1 && stops.length > 1;
  if (step && !list.hidden && !leavesList) {
    choose(((chosen + 1 + step + places) % places) - 1);
  } else if (step) {
    stops[Math.max(stops.indexOf(event.target) + step, 0)]?.focus();
  } else if (event.key === "Escape") {
    closeCompletions();
  } else if (event.key === "/" && event.target !== box) {
    box.select();
    box.focus();
  } else {
    return;
  }
  event.preventDefault();
});

// With a modifier key, the browser opens the link elsewhere.
$("hits").addEventListener("click", (event) => {
  const link = event.target.closest("#hits li > a");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  if (link.search === location.search && pending.has("read")) return;
  const isNew = !place().doc;
  history[isNew ? "pushState" : "replaceState"](isNew ? { overResults: true } : history.state, "", link.href);
  restore();
});

// The step counts from the page on the screen, so both clicks of a double click lead to the same page.
for (const [id, step] of [["previous", -1], ["next", 1]]) {
  $(id).addEventListener("click", async () => {
    await go({ ...place(), doc: "", page: shown.page + step });
    $("hits").querySelector("a")?.focus();
    scrollTo(0, 0);
  });
}
$("login").addEventListener("submit", (event) => {
  event.preventDefault();
  sessionStorage.setItem("token", $("token").value.trim().replace(/[^!-~]/g, "?"));  // a header takes only ASCII
  $("token").value = "";
  box.focus();
  $("login").hidden = true;
  show();
});
$("retry").addEventListener("click", show);
addEventListener("online", () => $("error").hidden || show());
addEventListener("popstate", restore);

restore();
