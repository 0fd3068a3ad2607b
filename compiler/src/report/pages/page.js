"use strict";
const FIRST_ROWS = 300;
const search = document.getElementById("search");
const shown = document.getElementById("shown");
const entries = [...document.getElementById("entries").children].map((row) => ({
  row,
  text: row.firstChild.textContent.toLowerCase(),
}));

// Contents stay in templates until they are opened, which keeps a page of thousands of sites quick.
function unfold(details) {
  const template = details.querySelector(":scope > template");
  if (template) template.replaceWith(template.content);
}

function filter(limit) {
  const words = search.value.toLowerCase().split(/\s+/);
  let matches = 0;
  for (const { row, text } of entries) {
    row.hidden = !words.every((word) => text.includes(word)) || ++matches > limit;
  }
  shown.textContent = `${matches} of ${entries.length} match. `;
  if (matches > limit) {
    const button = shown.appendChild(document.createElement("button"));
    button.textContent = `Show more than the first ${limit}`;
    button.onclick = () => filter(Infinity);
  }
}

function reveal() {
  const target = document.getElementById(location.hash.slice(1));
  if (target instanceof HTMLDetailsElement) {
    unfold(target);
    target.hidden = false;
    target.open = true;
    target.scrollIntoView();
  }
}

document.addEventListener("toggle", (event) => unfold(event.target), true);
document.querySelectorAll("details[open]").forEach(unfold);
search.addEventListener("input", () => filter(FIRST_ROWS));
addEventListener("hashchange", reveal);
search.value = new URLSearchParams(location.search).get("search") ?? "";
filter(FIRST_ROWS);
reveal();
