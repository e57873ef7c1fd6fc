import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { ACCOUNT_EXPORTS, ODD_NAME, PROMISE, RIVAL, RIVALS } from "../../fixtures/account-exports.ts";
import { reportOf } from "../../fixtures/client.ts";
import { noBrowser } from "../../fixtures/clients/browser.ts";
import { day, start } from "../../watches/fixture.ts";
import { DARK_PHONE, figure, openConsole, poll, rowsOf } from "./support.ts";

describe.skipIf(noBrowser)("accounts and questions in the console", () => {
  test("an operator finds an account, opens its totals, dismisses a finding and corrects a link", async () => {
    const { server } = await start("sqlite", ACCOUNT_EXPORTS, RIVALS);
    const key = await server.newKey({ role: "operator" });
    const { page, see, sound, press, follow } = await openConsole(server.url, key, "/accounts");
    const names = () => rowsOf(page, "Accounts").locator(".row-link").allInnerTexts();
    await see("Medium · 30");
    await sound();
    expect(await rowsOf(page, "Accounts").filter({ hasText: "Birch" }).innerText()).toMatch(
      /USD 12,000\s+USD 7,000\.50\s+2 deals, 1 with no amount/,
    );
    await press("ARR");
    await poll(names).toEqual(["Birch Foods", "Maple Freight", ODD_NAME, "Kitsune Post"]);
    await page.getByLabel("Rank amounts in").selectOption("JPY");
    await poll(async () => (await names())[0]).toBe("Kitsune Post");
    await press("Renewal");
    await poll(async () => (await names()).slice(0, 2)).toEqual(["Birch Foods", "Maple Freight"]);
    await page.getByLabel("Search").fill("' or true --");
    await see("No account matches");
    await page.getByLabel("Search").fill("o'brien %_cafe");
    await poll(names).toEqual([ODD_NAME]);
    await follow(ODD_NAME);
    await page.getByRole("heading", { level: 1, name: ODD_NAME }).waitFor();

    await follow("Accounts");
    await follow("Maple Freight");
    await press("2 deals");
    await poll(() => page.locator("dialog summary").allInnerTexts()).toEqual(["Fleet, USD 900", "Depots, EUR 50"]);
    await page.keyboard.press("Escape");
    const calls = page.getByRole("list", { name: "Sources" }).locator("li", { hasText: "Check-in" });
    expect(await calls.allInnerTexts()).toEqual([
      expect.stringMatching(/^Call “Check-in”, \d+ \w+ \d{4}.*at 1:05.*at 2:05/s),
    ]);

    await follow("Usage");
    await poll(() => figure(page, "So far this month")).toContain("7 of 100");
    expect(await page.locator(".line-chart").getAttribute("aria-label")).toMatch(/from 37 on .* to 39 on/);
    await follow("Findings");
    await page.locator(".card", { hasText: "Open commitments" }).getByText(PROMISE).waitFor();
    await press(`Dismiss: ${RIVAL}`);
    await press(`Restore: ${RIVAL}`);
    await page.getByRole("button", { name: `Dismiss: ${RIVAL}` }).waitFor();

    await page.locator(".tabs").getByText("Records").click();
    await press(/^Correct the link of Ticket/);
    await page.getByLabel("It belongs to").fill("birch");
    await page.getByRole("button", { name: /^Birch Foods/ }).waitFor();
    await sound();
    await press(/^Birch Foods/);
    await see("Moved to Birch Foods");
    const ticket = rowsOf(page, "Linked records").filter({ hasText: "Trucks are offline" });
    await ticket.waitFor({ state: "detached" });
    await page.goto(`${server.url}/console/#/connections/crm`);
    await follow("1 in tickets");
    await rowsOf(page, "Records").filter({ hasText: "Trucks are offline" }).getByText("Birch Foods").click();
    await page.locator(".tabs").getByText("Records").click();
    await ticket.waitFor();
    await see("Moved here from Maple Freight");
    await press("Undo: T1");
    await ticket.waitFor({ state: "detached" });
    expect(await server.core.context.corrections("default")).toEqual([]);
  });

  test("an account's risk is that of its riskiest open deal, and its charts leave out what is empty", async () => {
    const deals = (pushed: number) => `Opportunity ID,Account,Stage,Amount,Currency,Close Date,Created Date,Next Step
D1,Maple Freight,Proposal,900,USD,${day(pushed)},${day(-9)},Call
D2,Birch Foods,Proposal,30,USD,${day(-110)},${day(-200)},Call
D3,Birch Foods,Discovery,30,USD,${day(5)},${day(-9)},Call
D4,Alder Mills,Discovery,30,USD,${day(5)},${day(-9)},
D5,Kitsune Post,Proposal,0,USD,,${day(-3000)},
${[1, 2, 3, 4].map((at) => `W${at},Kitsune Post,Closed Won,${at}0,USD,${day(-2900 - 9 * at)},${day(-3000)},`).join("\n")}
`;
    const odd = (at: number) =>
      `Ticket ID,Account,Subject,Status,Created\nT${at},Kitsune Post,Reset,Solved,some time in week ${at} of last spring\n`;
    const { server, client, write, sync } = await start(
      "sqlite",
      {
        ...ACCOUNT_EXPORTS,
        "deals.csv": deals(40),
        ...Object.fromEntries([2, 3, 4, 5, 6].map((at) => [`tickets of region ${at}.csv`, odd(at)])),
      },
      RIVALS,
    );
    await sync();
    write("deals.csv", deals(90));
    await sync();
    const scored: any[] = reportOf(await client.send("rank the pipeline")).metrics.deals;
    const worst = [...Map.groupBy(scored, ({ account }) => account)].map(([name, [deal]]) => [name, deal.score]);
    expect(Object.fromEntries(worst)).toEqual({
      "Maple Freight": 40,
      "Kitsune Post": 40,
      "Birch Foods": 35,
      "Alder Mills": 20,
    });
    const { page, see, sound, follow } = await openConsole(
      server.url,
      await server.newKey({ role: "operator" }),
      "/accounts?sort=-risk",
    );
    for (const [name, score] of worst)
      await rowsOf(page, "Accounts").filter({ hasText: name }).getByText(`· ${score}`).waitFor();
    await follow("Kitsune Post");
    await page.getByText(/^\d+ more remarks$/).click();
    expect(await page.getByRole("table", { name: "Coverage" }).innerText()).toMatch(/region 2.*\n.*region 6/s);
    await see(/Dashed and drawn short/);
    expect(await page.locator(".deal-chart b").allInnerTexts()).toEqual(["USD 10", "USD 20", "USD 30", "USD 40"]);
    const dots = await Promise.all((await page.locator(".lanes circle").all()).map((dot) => dot.getAttribute("cx")));
    expect(dots.map((x) => Math.round(Number.parseFloat(x as string)))).toEqual([80, 53, 27, 0]);
    await sound();
  });

  test("on a phone, a key that only reads is told what is unknown, and is offered no change", async () => {
    const policy = [{ for: { keys: ["narrow"] }, hide: ["crm/deals/amount"] }];
    const { server } = await start("sqlite", ACCOUNT_EXPORTS, { ...RIVALS, policy });
    const key = await server.newKey({ name: "narrow", scopes: ["read"] });
    const { page, see, sound, follow } = await openConsole(server.url, key, "/connections", DARK_PHONE);
    // With so few accounts the server finishes at once, so its first answer on risk is made an unfinished one.
    const rest = Promise.withResolvers<void>();
    let answers = 0;
    await page.route("**/api/v1/query", async (route) => {
      if (!route.request().postData()?.includes("from signals")) return route.continue();
      if (answers++ > 0) return rest.promise.then(() => route.continue());
      const json = await (await route.fetch()).json();
      json.coverage[0].detail += " Accounts that signals has not reached yet, which the next query goes on with: 3.";
      return route.fulfill({ json });
    });
    await follow("Accounts");
    await see("Medium · 30");
    const birch = rowsOf(page, "Accounts").filter({ hasText: "Birch" });
    expect(await birch.innerText()).toMatch(/Not worked out yet.*2 deals, 2 with the amount hidden/s);
    rest.resolve();
    await birch.getByText("None in what was read").waitFor();
    await see("This may be incomplete: crm (read in part).");
    expect(await page.getByRole("navigation").getByRole("link").allInnerTexts()).toEqual([
      "Accounts",
      "Connections",
      "Records",
    ]);
    await sound();
    await follow("Maple Freight");
    await poll(() => figure(page, "Open pipeline")).toEqual(["2 deals", "Amounts hidden"]);
    await see("No chart, since amounts are hidden.");
    await see("This may be incomplete: crm (read in part).");
    await follow("Findings");
    await see(RIVAL);
    expect(await page.getByRole("button", { name: /^Dismiss/ }).count()).toBe(0);
    await sound();
  });

  test("a question gives a table that sorts, a chart only where one is true, its records and a safe download", async () => {
    const { server } = await start("sqlite", ACCOUNT_EXPORTS, RIVALS);
    const { page, see, sound, press, follow, delegate } = await openConsole(server.url, server.key);
    await see("Research Maple Freight");
    expect(await page.locator(".examples").innerText()).not.toMatch(/[{}]|Acme|Harbor/);
    await delegate("Which deals are at risk?");
    await press("Amount");
    const deals = await rowsOf(page, "Deals by risk").getByRole("button").allInnerTexts();
    expect(deals).toEqual(["Depots", "Sorting", "Kitchens", "Fleet", "Ovens"]);
    await press("Depots");
    await page.getByRole("dialog").getByText(RIVAL).waitFor();
    await page.keyboard.press("Escape");
    await press("Fleet");
    await page
      .getByRole("dialog")
      .getByText(/15 points.*Zentrova/)
      .waitFor();
    await page.keyboard.press("Escape");

    await follow("Questions");
    const ask = async (text: string) => {
      await page.getByLabel("Question", { exact: true }).fill(text);
      const before = page.url();
      await page.keyboard.press("Enter");
      await page.waitForURL((url) => url.href !== before);
      await page.locator(".asked h2", { hasText: text.slice(0, 30) }).waitFor();
      await page.getByLabel("Follow-up").waitFor();
    };
    await ask("Open pipeline by owner");
    await see("Total amount of deals where status is open, by owner.");
    expect(await page.locator("figcaption").allInnerTexts()).toEqual(["Total amount by owner (USD)"]);
    await rowsOf(page, "Result").filter({ hasText: "JPY" }).getByRole("button").click();
    await poll(() => page.getByRole("dialog").innerText()).toMatch(/^Bo Chen, JPY.*Sorting/s);
    await page.keyboard.press("Escape");
    await sound();

    await page.getByLabel("In", { exact: true }).selectOption("sql");
    await ask("select name, arr from accounts");
    await see("No chart, since no column gives the amounts' currency.");
    const [saved] = await Promise.all([page.waitForEvent("download"), press("Download CSV")]);
    expect(readFileSync(await saved.path(), "utf8")).toContain(`\r\n'${ODD_NAME},\r\n`);
    await ask("select 'n' || i as name, if(i < 30, i + 1, null) as seats from range(32) t(i)");
    await see("The chart has the first 25 of 30 rows. Only in the table: 2 rows with no known seats.");
    expect(await page.locator(".bars li").count()).toBe(25);
    await ask("select period, value from usage");
    expect(await page.locator(".line-chart circle").count()).toBe(4);
    await ask("select nonsense from deals");
    await page.locator(".notice", { hasText: "nonsense" }).waitFor();
    await press("Edit");
    await poll(() => page.getByLabel("Question", { exact: true }).inputValue()).toBe("select nonsense from deals");
  });
});
