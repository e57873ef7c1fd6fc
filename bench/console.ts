// npm run build && node bench/console.ts [ACCOUNTS] [SCREENSHOT.png]: how long the console's Accounts page takes in
// Chromium, with ACCOUNTS (default 50,000), a deal for each and a ticket for every fifth.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { chromium } from "playwright-core";
import { createKey } from "../src/access/credentials/api-keys.ts";
import { startServer } from "../src/server.ts";
import { parseConfig } from "../src/support/config/load-config.ts";
import { createLogger } from "../src/support/log.ts";
import { DAY_MS, isoTime } from "../src/support/time.ts";

const [size, screenshot] = [Number(process.argv[2] ?? 50_000), process.argv[3]];
const dataDir = mkdtempSync(path.join(tmpdir(), "attache-bench-"));
const SYLLABLES = [
  "ka",
  "lo",
  "mir",
  "ven",
  "tu",
  "sha",
  "dor",
  "el",
  "pra",
  "zin",
  "qua",
  "bo",
  "ne",
  "rix",
  "ju",
  "fa",
];

function nameOf(at: number): string {
  const word = Array.from(at.toString(16).padStart(4, "0"), (digit) => SYLLABLES[Number.parseInt(digit, 16)]).join("");
  return word.charAt(0).toUpperCase() + word.slice(1);
}

function write(file: string, head: string, every: number, row: (at: number) => (string | number)[]): void {
  const rows = Array.from({ length: Math.ceil(size / every) }, (_, at) => row(at * every).join(","));
  writeFileSync(path.join(dataDir, "crm", file), [head, ...rows].join("\n"));
}

const day = (ahead: number): string => isoTime(Date.now() + ahead * DAY_MS).slice(0, 10);
const money = (at: number): string => `${["USD", "USD", "EUR"][at % 3]} ${1000 + ((at * 7919) % 250_000)}`;
mkdirSync(path.join(dataDir, "crm"));
write("accounts.csv", "Account ID,Account Name,Website,Account Owner,Renewal Date,ARR", 1, (at) => {
  return [
    `A-${at}`,
    nameOf(at),
    `${nameOf(at).toLowerCase()}.example`,
    `Rep ${nameOf(at % 40)}`,
    day(at % 365),
    money(at),
  ];
});
write("deals.csv", "Opportunity ID,Opportunity Name,Account ID,Stage,Amount,Close Date", 1, (at) => {
  return [`D-${at}`, "Expansion", `A-${at}`, at % 4 ? "Proposal" : "Closed Won", money(at + 3), day((at % 200) - 20)];
});
write("tickets.csv", "Ticket ID,Subject,Account ID,Status,Priority,Created At", 5, (at) => {
  return [`T-${at}`, "Export fails", `A-${at}`, "open", at % 2 ? "urgent" : "low", day(-(at % 30))];
});

const connections = { crm: { connector: "files", config: { path: "crm" } } };
const config = parseConfig({ port: 0, connections }, dataDir, undefined, {});
const server = await startServer({ config, dataDir, log: createLogger("error") });
const browser = await chromium.launch({ executablePath: process.env.ATTACHE_BROWSER ?? "/usr/bin/chromium" });

async function timed(what: string, work: () => Promise<unknown>): Promise<void> {
  const started = performance.now();
  await work();
  console.log(`${what}: ${Math.round(performance.now() - started)} ms`);
}

try {
  const { context, storage } = server.core;
  await timed(`Syncing ${size} accounts`, async () => {
    const { id } = await context.sync("default", "crm");
    for (
      let job = await context.job("default", id);
      job.state !== "succeeded";
      job = await context.job("default", id)
    ) {
      if (job.error) throw new Error(job.error);
      await sleep(50);
    }
  });
  const { key } = await createKey(storage.db, { name: "bench" });
  const page = await browser.newPage({ viewport: { width: 1280, height: 850 } });
  page.setDefaultTimeout(200_000);
  const link = (at: number) => page.getByRole("link", { name: nameOf(at), exact: true });
  // A locator's wait backs off to half a second, which is longer than what is measured.
  const settled = async (): Promise<void> => {
    while ((await page.locator('.accounts[aria-busy="false"]').count()) === 0) await sleep(20);
  };
  const search = async (text: string): Promise<void> => {
    await page.getByLabel("Search").fill(text);
    await page.waitForURL((url) => url.hash.includes("q=") === (text !== ""));
    await settled();
  };
  await timed("The first list, with the tables cold", async () => {
    await page.goto(`${server.url}/console/#token=${key}&page=/accounts`);
    await settled();
  });
  await timed("A search while risk is worked out", () => search(nameOf(size - 1)));
  await search("");
  await timed("The rest of the risk", () =>
    page.getByText("Not worked out yet").first().waitFor({ state: "detached" }),
  );
  for (const title of ["Renewal", "ARR", "Open pipeline", "Risk", "Next"]) {
    await timed(title === "Next" ? "The next page" : `Sorting by ${title}`, async () => {
      await page.getByRole("button", { name: title, exact: true }).click();
      await settled();
    });
  }
  if (screenshot) await page.screenshot({ path: screenshot });
  await timed("A search, with its 200 ms pause", () => search(nameOf(size - 1)));
  await timed("An account's page", async () => {
    await link(size - 1).click();
    await page.getByText("What matters most").waitFor();
  });
} finally {
  await browser.close();
  await server.close();
  rmSync(dataDir, { recursive: true, force: true });
}
