// Showing a hit. Text from the index enters the page through text nodes alone, never as HTML.
"use strict";

const SLIDE_TYPES = ["pptx", "pptm", "ppsx", "ppt", "pps", "odp"];
// The id of a row that has none of its own: its file, any sheet, and its number.
const ROW_ID = /^((?:[A-Za-z]:)?\/(?:.*\/)?([^/]+?\.\w+))#(?:[^:]*:)?(.*)$/;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Spans count code points, and JavaScript's strings count UTF-16 units.
function marked(text, spans = []) {
  const points = Array.from(text), fragment = new DocumentFragment();
  let at = 0;
  for (const [start, end] of spans) {
    fragment.append(points.slice(at, start).join(""), element("mark", {}, points.slice(start, end).join("")));
    at = end;
  }
  fragment.append(points.slice(at).join(""));
  return fragment;
}

const valueText = (value) => (typeof value === "string" ? value : JSON.stringify(value));
const rowOf = ({ id, metadata }) => (id === metadata.path || metadata.member ? null : ROW_ID.exec(id));

function titleOf(hit) {
  if (hit.title) return marked(hit.title, hit.title_spans);
  const [, , file, number] = rowOf(hit) ?? [];
  if (file) return `${file} #${number}`;
  return hit.id.startsWith(hit.metadata.path) ? hit.id.split("/").at(-1) : hit.id;
}

// Where a hit is: its file or id, and its place in there. A column that is called path does not name the file.
function about(hit, page = hit.page) {
  const { type, sheet, member, date, unreadable } = hit.metadata, path = rowOf(hit)?.[1] ?? hit.metadata.path;
  const file = typeof path === "string" && path, isInFile = file && hit.id.startsWith(file);
  return [
    hit.title && !isInFile && !(file && (sheet || member)) && hit.id,
    file,
    member && words.member(valueText(member)),
    sheet && words.sheet(valueText(sheet)),
    page && !unreadable && words[SLIDE_TYPES.includes(type) ? "slide" : "page"](page),
    typeof date === "string" && date.replace(/(?<=^\d{4}-\d\d-\d\d)[T ].*/, ""),
  ].filter(Boolean).join(" · ");
}

function unreadable({ metadata }) {
  if (!metadata.unreadable) return [];
  return [element("p", { className: "warning" }, words.unreadable(told(valueText(metadata.unreadable))))];
}

// The metadata that matches, each as its key and its text.
function matchedFields({ matched_fields: keys = [], metadata }) {
  const values = { id: metadata._table?.id, table: metadata._table?.caption, ...metadata };
  const others = keys.filter((key) => !["title", "text"].includes(key) && ![undefined, ""].includes(values[key]));
  return others.map((key) => [key, valueText(values[key])]);
}

function missing(hit) {
  const lacked = hit.missing.flatMap((word) => [" ", element("s", {}, word)]);
  return lacked.length ? [element("p", { className: "missing" }, words.missing, ...lacked)] : [];
}

const linkTo = (state, ...text) => element("a", { href: address({ ...place(), doc: "", ...state }) }, ...text);

// What a hit stands for. The rows of its copies are not told from its own.
function folded(hit) {
  const copies = hit.copies.length, rest = hit.collapsed - copies, { path, _table } = hit.metadata;
  const more = words[_table ? "rows" : "parts"](copies ? 0 : rest);
  const links = [
    ...(rest && typeof path === "string" ? [linkTo({ page: "", file: path }, more)] : []),
    ...(copies ? [linkTo({ page: "", copiesOf: hit.id }, words.copies(copies))] : []),
  ];
  return links.length ? [element("p", { className: "folded" }, ...links)] : [];
}

// A plain link could not send the token. The server knows the file's name.
async function download(hit, errors) {
  errors.textContent = "";
  const file = await ask(`file ${hit.id}`, route("file", { id: hit.id }), {
    read: async (response) => [response.headers.get("Content-Disposition"), await response.blob()],
    failed: ({ message }) => (errors.textContent = message),
  });
  if (!file) return;
  const href = URL.createObjectURL(file[1]);
  element("a", { href, download: decodeURIComponent(file[0].split("UTF-8''").at(-1)) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function hitItem(hit) {
  const fields = matchedFields(hit).map(([key, text]) => element("p", { className: "field" }, `${key}: ${text.slice(0, 200)}`));
  const where = element("p", { className: "about" }, element("bdi", {}, about(hit)));
  if (hit.downloadable) {
    const errors = element("span", { className: "warning", role: "alert" });
    where.append(element("button", { onclick: () => download(hit, errors) }, words.download), errors);
  }
  const title = linkTo({ doc: hit.id }, titleOf(hit)), snippet = element("p", {}, marked(hit.snippet, hit.snippet_spans));
  return element("li", {}, title, snippet, ...fields, ...unreadable(hit), ...missing(hit), where, ...folded(hit));
}
