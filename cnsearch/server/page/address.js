// The address holds all of the page's state: the query, the filters, the page and the opened document.
"use strict";

const place = () => Object.fromEntries(new URLSearchParams(location.search));
const address = (state) => route("", Object.entries(state).filter(([, value]) => value));

// The field whose keystrokes made the current entry of the history. More of them replace that entry.
let editing = null;

function record(state, field = null) {
  const replaces = (field && field === editing) || address(state) === address(place());
  history[replaces ? "replaceState" : "pushState"](null, "", address(state));
  editing = field;
}

function whereOf({ type, folder, from, to, file }) {
  return {
    ...(file && { path: { exact: file } }),
    ...(type && { type }),
    ...(!file && folder?.trim() && { path: folder.trim() }),
    ...((from || to) && { date: { min: from, max: to } }),
  };
}
