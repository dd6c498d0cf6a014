// What the page says, in the browser's language.
"use strict";

const WORDS = {
  en: {
    search: "Search", previous: "Previous", next: "Next", close: "Close", meant: "Did you mean",
    token: "This server needs a token", enter: "Continue", wrongToken: "That token is wrong.",
    unreachable: "The server does not answer.", retry: "Try again", waiting: "Waiting for the server…",
    failed: (status) => `The server has failed (${status}).`, refused: (status) => `The request was refused (${status}).`,
    wordsAlone: "Only the words were searched.",
    compound: "also finds 정보의 검색 and 정보를 검색하는", initials: "initial consonants complete to words",
    phrase: "an exact phrase", signs: "required and excluded words", filters: "filters on metadata",
    keys: "search, move among hits, open, close",
    type: "Type", anyType: "Any", folder: "Folder", from: "From", to: "To", sort: "Sort", best: "Best match",
    newest: "Newest", oldest: "Oldest", title: "Title", all: "All words", download: "Download",
    previousMatch: "Previous match", nextMatch: "Next match",
    hits: (n) => (n ? `${n.toLocaleString()} hit${n === 1 ? "" : "s"}` : "No hits."),
    page: (n) => `page ${n}`, slide: (n) => `slide ${n}`, sheet: (name) => `sheet ${name}`,
    rows: (n) => (n ? `${n.toLocaleString()} more row${n === 1 ? "" : "s"}` : "More rows"), unfolded: "All results",
    parts: (n) => (n ? `${n.toLocaleString()} more in this file` : "More in this file"),
    copies: (n) => `${n.toLocaleString()} ${n === 1 ? "copy" : "copies"}`,
    also: (list) => `Also searched: ${list.join(", ")}`,
    missing: "Missing:", unmatched: (list) => `No document has: ${list.join(", ")}`,
    unmatchedHere: (list) => `No document within these filters has: ${list.join(", ")}`,
    member: (name) => `member ${name}`, unreadable: (reason) => `This file could not be read: ${reason}`,
  },
  ko: {
    search: "검색", previous: "이전", next: "다음", close: "닫기", meant: "이것을 찾으셨나요?",
    token: "토큰이 필요합니다", enter: "확인", wrongToken: "토큰이 맞지 않습니다.",
    unreachable: "서버가 응답하지 않습니다.", retry: "다시 시도", waiting: "응답을 기다리는 중…",
    failed: (status) => `서버에 오류가 생겼습니다(${status}).`, refused: (status) => `요청이 거부되었습니다(${status}).`,
    wordsAlone: "모델을 쓸 수 없어 단어로만 검색했습니다.",
    compound: "‘정보의 검색’, ‘정보를 검색하는’도 찾습니다", initials: "초성으로 자동 완성",
    phrase: "정확한 구절", signs: "꼭 넣을 말과 뺄 말", filters: "메타데이터로 거르기",
    keys: "검색창, 결과 이동, 열기, 닫기",
    type: "형식", anyType: "전체", folder: "폴더", from: "시작일", to: "종료일", sort: "정렬", best: "관련도순",
    newest: "최신순", oldest: "오래된순", title: "제목순", all: "모든 단어 포함", download: "내려받기",
    previousMatch: "이전 일치", nextMatch: "다음 일치",
    hits: (n) => (n ? `${n.toLocaleString()}건` : "결과가 없습니다."),
    page: (n) => `${n}쪽`, slide: (n) => `슬라이드 ${n}`, sheet: (name) => `시트 ${name}`,
    rows: (n) => (n ? `행 ${n.toLocaleString()}개 더 보기` : "행 더 보기"), unfolded: "전체 결과",
    parts: (n) => (n ? `이 파일에서 ${n.toLocaleString()}건 더 보기` : "이 파일에서 더 보기"),
    copies: (n) => `사본 ${n.toLocaleString()}개`,
    also: (list) => `함께 검색한 이름: ${list.join(", ")}`,
    missing: "없는 단어:", unmatched: (list) => `어느 문서에도 없는 단어: ${list.join(", ")}`,
    unmatchedHere: (list) => `조건에 맞는 문서에는 없는 단어: ${list.join(", ")}`,
    member: (name) => `내부 파일 ${name}`, unreadable: (reason) => `읽을 수 없는 파일입니다. ${reason}`,
  },
};
const language = navigator.language.startsWith("ko") ? "ko" : "en";
const words = WORDS[language];

document.documentElement.lang = language;
for (const each of document.querySelectorAll("[data-word]")) each.textContent = words[each.dataset.word];
for (const each of document.querySelectorAll("[data-label]")) each.ariaLabel = words[each.dataset.label];
