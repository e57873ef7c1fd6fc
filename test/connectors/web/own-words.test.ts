import { expect, test } from "vitest";
import { htmlText } from "../../../src/connectors/web/html-text.ts";
import { withQuotes } from "../../../src/connectors/web/own-words.ts";
import { standInOf } from "../../../src/connectors/web/stand-ins.ts";

const HOME = new URL("https://www.orla.example");
const OWN = "Orla makes payroll software for clinics and care homes in Ireland.";
const OTHER = "We are a chain of 90 dental clinics, and we have never missed a payday.";
const FILLER = "<p>Plans</p>".repeat(10);

async function quotes(pages: Record<string, string>): Promise<(string | null)[]> {
  const read = Object.entries(pages).map(async ([topic, html]) => ({
    ...(await htmlText(html, HOME)),
    url: topic,
    topic,
    fetchedAt: "",
  }));
  const quoted = withQuotes(await Promise.all(read));
  for (const { text, quote } of quoted) expect(text).toContain(quote ?? "");
  return quoted.map(({ quote }) => quote);
}

test.each([
  `<blockquote><p>${OTHER}</p></blockquote>`,
  `<div><p>${OTHER}</p><cite>BrightSmile</cite></div>`,
  `<section class="homeTestimonials"><h1>Loved</h1><p>${OTHER}</p></section>`,
  `<p>“${OTHER}”</p>`,
  `<p>${OTHER}</p><p>— Ana Ruiz</p>`,
  `<p>${OTHER}</p><p>Ana Ruiz, CFO, BrightSmile</p>`,
  `<h2>What our customers say</h2><p>${OTHER}</p><h2>Us</h2>`,
  `<p class="browserupgrade">${OTHER}</p>`,
  `<div role="alert">${OTHER}</div>`,
  `<div><p>${OTHER}</p><div><button>Oui</button></div></div>`,
  `<p><a href="/x">${OTHER}</a></p>`,
])("another party's words and banners are passed over: %s", async (html) => {
  expect(await quotes({ home: `<h1>Orla</h1>${html}<p>${OWN}</p>` })).toEqual([OWN]);
  expect(await quotes({ home: `<h1>Orla</h1>${html}` })).toEqual([null]);
});

test("what recurs across a site is its frame, in any language", async () => {
  const banner = "<div>Avec votre accord, nous et nos partenaires utilisons des traceurs sur ce site.</div>";
  expect(await quotes({ home: `${banner}<p>${OWN}</p>`, about: banner })).toEqual([OWN, null]);
});

test("a full page is quoted by its description or from its title on, and otherwise not at all", async () => {
  const meta = `<meta name="description" content="${OWN}">`;
  expect(await quotes({ home: `${meta}<p>${OTHER}</p>${FILLER}`, about: meta })).toEqual([OWN, null]);
  expect(await quotes({ about: `<p>${OTHER}</p><div class="has-sidebar"><h1>Us</h1><p>${OWN}</p></div>` })).toEqual([
    OWN,
  ]);
  expect(await quotes({ about: `<p>${OTHER}</p><main><p>${OWN}</p></main>` })).toEqual([OWN]);
  expect(await quotes({ about: `<p>${OTHER}</p>${FILLER}` })).toEqual([null]);
});

test("a news page is quoted by its newest item", async () => {
  const item = (day: string, words: string) => `<article><time datetime="${day}"></time><h2>${words}</h2></article>`;
  const items =
    item("2019-03-03", "Orla opens an office in Cork") + item("2026-12-02", "Orla buys Paywell for €4 million");
  expect(await quotes({ news: `<h1>News</h1><p>${OTHER}</p>${items}` })).toEqual(["Orla buys Paywell for €4 million"]);
});

test.each([
  ["<title>orla.example is for sale | Names</title><p>Make an offer.</p>", "vacant"],
  ["<h1>Diese Domain steht zum Verkauf!</h1>", "vacant"],
  ['<script src="//img.sedoparking.com/a.js"></script><p>Links</p>', "vacant"],
  ["<title>Welcome to nginx!</title>", "vacant"],
  ["<title>Just a moment...</title><p>This site must review your connection.</p>", "passing"],
  ["<h1>We are down for maintenance</h1>", "passing"],
  ["<form><p>Please sign in to see your invoices and orders.</p><input type=password></form>", "closed"],
  [`<title>Log in</title><p>${OWN}</p><input type=password>`, "closed"],
  [`<form><div><input><input type=password></div><h1>Welcome</h1><p>${OWN}</p></form>`, undefined],
  ["<p>Your car is parked by our drivers. This website is available for all airports.</p>", undefined],
  ["<title>Just a moment of calm</title><p>We have used cranes for sale, and do maintenance.</p>", undefined],
])("a page that stands in for another is told from one that does not: %s", async (html, verdict) => {
  expect(standInOf(await htmlText(html, HOME), HOME)?.verdict).toBe(verdict);
});
