// The opened document, with its matches.
"use strict";

const FILE_KEYS = ["path", "type", "date", "created", "modified", "filename", "sheet", "member", "_table"];

let opened = null, matches = [], current = 0;

// A form feed ends a page.
function pageAt(mark) {
  const before = new Range();
  before.setStart($("reader-text"), 0);
  before.setEndBefore(mark);
  return before.toString().split("\f").length;
}

function showMatch(at) {
  $("matches").hidden = !matches.length;
  if (!matches.length) return;
  matches[current]?.classList.remove("current");
  current = (at + matches.length) % matches.length;
  matches[current].classList.add("current");
  matches[current].scrollIntoView({ block: "center" });
  $("match").textContent = `${current + 1} / ${matches.length.toLocaleString()}`;
  if (opened.page) $("reader-about").textContent = about(opened, pageAt(matches[current]));
}

// A row's columns, and any other metadata that matches. The server tells which value matches, but not where.
// A cell that is a part of the text is marked again, and is no further match.
function cellsOf(hit) {
  const { metadata } = hit, table = metadata._table, matched = new Map(matchedFields(hit));
  const isColumn = (key) => !FILE_KEYS.includes(key) || [table.cells, table.columns].flat().includes(key);
  const columns = table ? Object.keys(metadata).filter(isColumn).map((key) => [key, valueText(metadata[key])]) : [];
  const inText = [...new Set([...$("reader-text").querySelectorAll("mark")].map((mark) => mark.textContent))];
  const shownAs = (key, text) => {
    if (matched.has(key)) return element("mark", {}, text);
    return inText.some((each) => text.includes(each)) ? element("mark", { className: "again" }, text) : text;
  };
  return [...new Map([...columns, ...matched])].flatMap(([key, text]) => [
    element("dt", {}, key),
    element("dd", {}, shownAs(key, text)),
  ]);
}

function showDocument(hit) {
  const { text, spans = [], snippet = "" } = (opened = hit);
  $("reader-title").replaceChildren(titleOf(hit));
  $("reader-about").textContent = about(hit);
  $("reader-error").textContent = "";
  $("reader-text").replaceChildren(...unreadable(hit), marked(text, spans));
  $("reader-cells").replaceChildren(...cellsOf(hit));
  Object.assign($("reader-download"), { hidden: !hit.downloadable, onclick: () => download(hit, $("reader-error")) });
  if (!$("reader").open) $("reader").showModal();
  $("reader-body").scrollTop = 0;
  matches = $("reader-body").querySelectorAll("mark:not(.again)");
  const snippetStart = Array.from(text.slice(0, Math.max(text.indexOf(snippet), 0))).length;
  showMatch(Math.max(spans.findIndex(([, end]) => end > snippetStart), 0));
}

// Open the document that the address names, with the highlights of a search, or else close the reader.
async function showReader(search) {
  const id = place().doc;
  if (!id) {
    cancel("read");
    return $("reader").close();
  }
  const alone = { pin: [id], limit: 1, offset: 0, collapse: null, copies: true, rerank: false, with_text: true };
  const results = await ask("read", "search", { body: { ...search, ...alone } });
  if (!results) return;
  // A document that no longer passes the filters is shown without highlights.
  const found = results.hits.find((hit) => hit.id === id) ?? (await ask("read", route("document", { id })));
  if (found) showDocument(found);
}

$("previous-match").addEventListener("click", () => showMatch(current - 1));
$("next-match").addEventListener("click", () => showMatch(current + 1));
$("reader").addEventListener("click", (event) => event.target === $("reader") && $("reader").close());
// Closing undoes the step that opened it. A link from elsewhere has no such step.
$("reader").addEventListener("close", () => {
  if (!place().doc || $("reader").open) return;
  if (history.state?.overResults) history.back();
  else history.replaceState(null, "", address({ ...place(), doc: "" }));
});
