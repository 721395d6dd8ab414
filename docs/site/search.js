// Sphinx fetches each page that it finds, for an excerpt. A browser cannot fetch from a disk, so texts.js has them all.
window.fetch = async (address) => new Response(PAGE_TEXTS[address.replace(/^\.\//, "")] ?? "");

// A headword of the glossary comes first.
Scorer.score = ([page, , anchor, , score]) => score + (page === "docs/glossary" && anchor ? 10 : 0);

const PARTS = [
  [/^(notebooks\/|docs\/course\.)/, "Course"],
  [/^docs\/guides\//, "Guide"],
  [/^docs\/(reference\/|api\.)/, "Python"],
  [/^docs\/glossary\./, "Glossary"],
  [/./, "Manual"],
];

// Say which part of the site each result is in.
new MutationObserver(() => {
  for (const link of document.querySelectorAll("ul.search li > a:first-child")) {
    const [, textContent] = PARTS.find(([pattern]) => pattern.test(link.getAttribute("href")));
    link.before(Object.assign(document.createElement("span"), { className: "part", textContent }));
  }
}).observe(document.getElementById("search-results"), { childList: true, subtree: true });
