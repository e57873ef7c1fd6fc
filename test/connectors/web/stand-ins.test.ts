import { expect, test } from "vitest";
import { htmlText } from "../../../src/connectors/web/html-text.ts";
import { standInOf } from "../../../src/connectors/web/stand-ins.ts";

const HOME = new URL("https://www.orla.example");
const OWN = "Orla makes payroll software for clinics and care homes in Ireland.";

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
