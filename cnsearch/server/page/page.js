// Text from the index enters the page through text nodes alone, never as HTML.
"use strict";

const PAGE_SIZE = 10;
const WORDS = {
  en: {
    search: "Search", previous: "Previous", next: "Next", close: "Close", meant: "Did you mean",
    token: "This server needs a token", enter: "Continue", unreachable: "The server does not answer.",
    compound: "also finds 정보의 검색 and 정보를 검색하는", initials: "initial consonants complete to words",
    phrase: "an exact phrase", signs: "required and excluded words", filters: "filters on metadata",
    keys: "search, move among hits, open, close",
    hits: (n) => (n ? `${n.toLocaleString()} hit${n === 1 ? "" : "s"}` : "No hits."), page: (n) => `page ${n}`,
  },
  ko: {
    search: "검색", previous: "이전", next: "다음", close: "닫기", meant: "이것을 찾으셨나요?",
    token: "토큰이 필요합니다", enter: "확인", unreachable: "서버가 응답하지 않습니다.",
    compound: "‘정보의 검색’, ‘정보를 검색하는’도 찾습니다", initials: "초성으로 자동 완성",
    phrase: "정확한 구절", signs: "꼭 넣을 말과 뺄 말", filters: "메타데이터로 거르기",
    keys: "검색창, 결과 이동, 열기, 닫기",
    hits: (n) => (n ? `${n.toLocaleString()}건` : "결과가 없습니다."), page: (n) => `${n}쪽`,
  },
};
const language = navigator.language.startsWith("ko") ? "ko" : "en";
const words = WORDS[language];
const $ = (id) => document.getElementById(id);
const box = $("query"), list = $("completions");

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Spans count code points, and JavaScript's strings count UTF-16 units.
function marked(text, spans) {
  const points = Array.from(text), piece = (start, end) => points.slice(start, end).join("");
  const nodes = spans.flatMap(([start, end], at) => [
    piece(at ? spans[at - 1][1] : 0, start), element("mark", {}, piece(start, end)),
  ]);
  return [...nodes, piece(spans.at(-1)?.[1] ?? 0)];
}

// A newer request to a route cancels the older, so that a slow answer never replaces a later one.
const pending = {};
async function ask(route, parameters) {
  pending[route]?.abort();
  const { signal } = (pending[route] = new AbortController());
  const token = sessionStorage.getItem("token");
  try {
    const headers = token ? { Authorization: `Bearer ${token}` } : {};
    const response = await fetch(`${route}?${new URLSearchParams(parameters)}`, { signal, headers });
    const answer = await response.json();
    $("login").hidden = response.status !== 401;
    if (response.ok) return answer;
    if (response.status === 401) $("token").focus();
    else if (route !== "complete") $("status").textContent = answer.error;
  } catch {
    if (!signal.aborted) $("status").textContent = words.unreachable;
  }
  return null;
}

// Searching

function place() {
  const parameters = new URLSearchParams(location.search);
  return { q: parameters.get("q") ?? "", page: Math.max(parseInt(parameters.get("page"), 10) || 1, 1) };
}

function go(q, page = 1) {
  history.pushState(null, "", `?${new URLSearchParams(page > 1 ? { q, page } : { q })}`);
  return show();
}

function hitItem(hit) {
  const title = element("a", { href: "#" }, ...(hit.title ? marked(hit.title, hit.title_spans) : [hit.id]));
  title.addEventListener("click", (event) => { event.preventDefault(); read(hit); });
  const date = typeof hit.metadata.date === "string" && hit.metadata.date.slice(0, 10);
  const about = [hit.title && hit.id, hit.page && words.page(hit.page), date].filter(Boolean).join(" · ");
  const snippet = element("p", {}, ...marked(hit.snippet, hit.snippet_spans));
  return element("li", {}, title, snippet, element("p", { className: "about" }, about));
}

async function show() {
  const { q, page } = place();
  if (box.value !== q) box.value = q;
  closeCompletions();
  document.title = q ? `${q} · cnsearch` : "cnsearch";
  $("help").hidden = Boolean(q.trim());
  $("status").textContent = "";
  $("hits").replaceChildren();
  $("pages").hidden = $("suggestion").hidden = $("notice").hidden = true;
  if (!q.trim()) {
    pending.search?.abort();
    return ask("health", {});
  }
  const results = await ask("search", { q, limit: PAGE_SIZE, offset: (page - 1) * PAGE_SIZE });
  if (!results) return;
  const pages = Math.ceil(results.total / PAGE_SIZE);
  $("status").textContent = words.hits(results.total);
  $("hits").replaceChildren(...results.hits.map(hitItem));
  Object.assign($("notice"), { textContent: results.notice ?? "", hidden: !results.notice });
  if (results.suggestion) {
    const href = `?${new URLSearchParams({ q: results.suggestion })}`;
    Object.assign($("suggestion").querySelector("a"), { href, textContent: results.suggestion });
    $("suggestion").hidden = false;
  }
  $("pages").hidden = pages < 2 && page === 1;
  $("page").textContent = `${page} / ${pages.toLocaleString()}`;
  $("previous").disabled = page === 1;
  $("next").disabled = page >= pages;
}

async function read(hit) {
  const found = await ask("document", { id: hit.id });
  if (!found) return;
  const at = found.text.indexOf(hit.snippet);
  const parts = at < 0 ? [found.text]
    : [found.text.slice(0, at), ...marked(hit.snippet, hit.snippet_spans), found.text.slice(at + hit.snippet.length)];
  $("reader-title").textContent = found.title || found.id;
  $("reader-text").replaceChildren(...parts);
  $("reader").showModal();
  $("reader-text").querySelector("mark")?.scrollIntoView({ block: "center" });
}

// Completion. While a syllable is being composed the box is only read: writing to it would break the syllable.

let chosen = -1, timer;

function choose(at) {
  chosen = at;
  [...list.children].forEach((item, number) => item.setAttribute("aria-selected", number === at));
  box.setAttribute("aria-activedescendant", list.children[at]?.id ?? "");
}

function offer(completions) {
  list.replaceChildren(...completions.map((text, at) => element("li", { id: `choice-${at}`, role: "option" }, text)));
  list.hidden = !completions.length;
  box.setAttribute("aria-expanded", !list.hidden);
  choose(-1);
}

function closeCompletions() {
  clearTimeout(timer);
  pending.complete?.abort();
  offer([]);
}

// Ending a composition fires one more input event with the same text, which must not reopen or reset the list.
let asked = "";
box.addEventListener("input", () => {
  if (box.value === asked) return;
  asked = box.value;
  if (!asked.trim()) return closeCompletions();
  choose(-1);
  clearTimeout(timer);
  timer = setTimeout(async () => {
    const answer = await ask("complete", { q: asked, limit: 8 });
    if (answer) offer(answer.completions);
  }, 80);
});
box.addEventListener("blur", closeCompletions);
list.addEventListener("mousedown", (event) => {
  const item = event.target.closest("li");
  event.preventDefault();
  if (!item) return;
  box.blur();  // ends any composition before the text is replaced
  go(item.textContent);
});

$("search").addEventListener("submit", (event) => {
  event.preventDefault();
  go(list.children[chosen]?.textContent ?? box.value);
});

document.addEventListener("keydown", (event) => {
  // A key that ends a composition comes twice, first for the input method.
  if (event.isComposing || event.keyCode === 229 || event.ctrlKey || event.metaKey || event.altKey) return;
  if ($("reader").open || event.target === $("token")) return;
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step && !list.hidden) {
    const places = list.children.length + 1;
    choose(((chosen + 1 + step + places) % places) - 1);
  } else if (step) {
    const stops = [box, ...$("hits").querySelectorAll("a")];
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

for (const [id, step] of [["previous", -1], ["next", 1]]) {
  $(id).addEventListener("click", async () => {
    await go(place().q, place().page + step);
    $("hits").querySelector("a")?.focus();
    scrollTo(0, 0);
  });
}
$("login").addEventListener("submit", (event) => {
  event.preventDefault();
  sessionStorage.setItem("token", $("token").value.replace(/[^!-~]/g, ""));
  $("token").value = "";
  box.focus();
  show();
});
$("reader").addEventListener("click", (event) => event.target === $("reader") && $("reader").close());
addEventListener("popstate", show);

document.documentElement.lang = language;
box.ariaLabel = words.search;
for (const each of document.querySelectorAll("[data-word]")) each.textContent = words[each.dataset.word];
show();
