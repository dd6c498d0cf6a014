// Asking the server, and telling the user when that is slow or fails.
"use strict";

const WAITING_FROM_MS = 300;
const $ = (id) => document.getElementById(id);
const route = (name, parameters) => `${name}?${new URLSearchParams(parameters)}`;

// A newer request for the same purpose cancels the older, so that a slow answer never replaces a later one.
const pending = new Map();
let waitingTimer;

function showWaiting() {
  const isWaiting = [...pending.keys()].some((purpose) => purpose !== "complete");
  if (isWaiting) {
    waitingTimer ??= setTimeout(() => ($("waiting").hidden = false), WAITING_FROM_MS);
  } else {
    waitingTimer = clearTimeout(waitingTimer);
    $("waiting").hidden = true;
  }
  $("hits").ariaBusy = pending.has("search");
}

function cancel(purpose) {
  pending.get(purpose)?.abort();
  pending.delete(purpose);
  showWaiting();
}

function showError(failure) {
  $("error").hidden = !failure;
  $("error-text").textContent = failure?.message ?? "";
}

function askForToken(isWrong) {
  const wasShown = !$("login").hidden;
  $("login").hidden = false;
  Object.assign($("wrong-token"), { textContent: isWrong ? words.wrongToken : "", hidden: !isWrong });
  if (!wasShown) $("token").focus();
}

// A proxy's error is no JSON.
async function failureOf(response) {
  const { error = "", code } = await response.json().catch(() => ({}));
  const kind = response.status >= 500 ? words.failed : words.refused;
  return { status: response.status, code, cause: error, message: `${kind(response.status)} ${told(error)}`.trim() };
}

// Gives what `read` makes of the answer, or null if the request was cancelled or has failed.
async function ask(purpose, url, { body, read = (response) => response.json(), failed = showError } = {}) {
  pending.get(purpose)?.abort();
  const { signal } = pending.set(purpose, new AbortController()).get(purpose);
  showWaiting();
  const token = sessionStorage.getItem("token"), headers = token ? { Authorization: `Bearer ${token}` } : {};
  let answer = null, failure;
  try {
    const response = await fetch(url, { signal, headers, ...(body && { method: "POST", body: JSON.stringify(body) }) });
    if (response.ok) answer = await read(response);
    else failure = await failureOf(response);
  } catch {
    failure = { message: words.unreachable };
  }
  if (signal.aborted) return null;
  pending.delete(purpose);
  showWaiting();
  if (failure?.status === 401) askForToken(Boolean(token));
  else if (failure) failed(failure);
  else $("login").hidden = true;
  return answer;
}
