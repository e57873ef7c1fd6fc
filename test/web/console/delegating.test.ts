import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { apiAs } from "../../fixtures/clients/api.ts";
import { noBrowser } from "../../fixtures/clients/browser.ts";
import { customersServer } from "../../fixtures/connectors/customers.ts";
import { freePort } from "../../fixtures/free-port.ts";
import { answer, modelServer } from "../../fixtures/model.ts";
import { SAMPLE, sampleConfig } from "../../fixtures/sample.ts";
import { probeServer, TEST_SKILLS, testServer } from "../../fixtures/server.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { DARK_PHONE, figure, MARKUP, openConsole, poll, rowsOf, tabTo, taskIdOf } from "./support.ts";

describe.skipIf(noBrowser)("delegating in the console", () => {
  test("the keyboard alone goes from signing in, through an example and a question, to a cited record", async () => {
    const server = await testServer(sampleConfig, { baseDir: SAMPLE });
    const { page, see, sound, button } = await openConsole(server.url);
    const enter = async (words: string) => {
      await tabTo(page, words);
      await page.keyboard.press("Enter");
    };
    await see("Sign in to Attaché");
    await sound();
    await tabTo(page, "API key");
    await page.keyboard.insertText(` ${server.key} `);
    await page.keyboard.press("Enter");
    await see("You have delegated nothing yet");
    await sound();
    await see("Research Acme Corporation");
    await enter("Research Acme Corporation");
    for (const _ of " Corporation") await page.keyboard.press("Backspace");
    await page.keyboard.insertText(" as of 2026-12-18");
    await page.keyboard.press("Enter");
    await see("Which account?");
    await sound();
    await enter("Acme Corporation");
    await see("What matters most");
    await sound();

    expect(await figure(page, "Open pipeline")).toEqual(["USD 217,940", "2 deals"]);
    expect(await figure(page, "Next renewal")).toEqual(["15 Jan 2027", "In 28 days"]);
    const sources = await page.getByRole("list", { name: "Timeline" }).locator("small").allTextContents();
    expect(new Set(sources)).toEqual(new Set(["billing", "calls", "crm", "support"]));
    const bar = page.locator(".deal-chart li", { hasText: "2026 renewal" }).locator("rect").last();
    expect(Number.parseFloat((await bar.getAttribute("width")) ?? "")).toBeCloseTo((100 * 162_000) / 181_440);
    expect(await rowsOf(page, "Coverage").count()).toBe(4);

    await enter("Source 3,");
    const panel = page.getByRole("dialog");
    expect(await panel.locator("mark").innerText()).toMatch(/^We are also evaluating Zentrova/);
    expect(await panel.getByRole("link").getAttribute("href")).toBe("https://calls.larkspur.example/call-503#t=33");
    await sound();
    await page.keyboard.press("Escape");
    await poll(() => page.evaluate("document.activeElement.ariaLabel")).toMatch(/^Source 3,/);
    await enter("Source 6,");
    await panel.getByText("status is open").waitFor();
    await poll(() => panel.locator("summary").allInnerTexts()).toEqual([
      expect.stringContaining("USD 181,440"),
      expect.stringContaining("USD 36,500"),
    ]);
    await sound();
    await page.keyboard.press("Escape");

    const [saved] = await Promise.all([page.waitForEvent("download"), button("Download Markdown").click()]);
    expect(readFileSync(await saved.path(), "utf8")).toMatch(/^# Acme Corporation/);

    const oldest = page.getByRole("button", { name: "Deal won: Dispatch rollout" });
    const printed = () =>
      Promise.all([oldest, button("Print"), page.getByRole("banner")].map((one) => one.isVisible()));
    expect(await printed()).toEqual([false, true, true]);
    await page.emulateMedia({ media: "print" });
    expect(await printed()).toEqual([true, false, false]);

    await page.emulateMedia({ media: "screen", colorScheme: "dark" });
    await page.setViewportSize(DARK_PHONE.viewport);
    await sound();
    await page.getByLabel("Follow-up").fill("Summarise their last call");
    await page.keyboard.press("Enter");
    await page.getByRole("heading", { name: /Renewal pricing with finance/ }).waitFor();

    await page
      .getByLabel("Follow-up")
      .fill(JSON.stringify({ sql: "select status, count(*) as deals from deals group by 1 order by 1" }));
    await page.keyboard.press("Enter");
    const lost = rowsOf(page, "Result").first();
    const deals = Number.parseInt(await lost.locator("td[data-title=Deals]").innerText());
    await sound();
    await lost.getByRole("button").click();
    await poll(() => rowsOf(page, "Records behind the total").count()).toBe(deals);
  });

  test("progress is live, and a reload, a lost answer or a restart loses nothing", async () => {
    const config = { port: await freePort() };
    const server = await probeServer(config);
    const gate = path.join(tempFolder(), "open");
    const { page, see, press, sound, follow, delegate } = await openConsole(server.url, server.key);
    await delegate("ping");
    await see("pong");
    const actions = [{ progress: "Begun" }, { waitFor: gate }, { progress: "Went on" }, { ask: "Which colour?" }];
    await page.getByLabel("Request").fill(JSON.stringify({ actions }));
    // The server takes the request, and its answer never arrives.
    await page.route("**/message:send", (route) => route.fetch().then(() => route.abort()), { times: 1 });
    await press("Delegate");
    await see("The server did not answer");
    await page.reload();
    await press("Delegate");
    await page.getByRole("log").getByText("Begun", { exact: true }).waitFor();
    expect((await apiAs(server.url, server.key)("GET /tasks")).data).toHaveLength(1);
    await sound();
    writeFileSync(gate, "");
    await page.getByRole("log").getByText("Went on", { exact: true }).waitFor();
    await page.getByLabel("Answer").fill("teal");
    await page.reload();
    expect(await page.getByLabel("Answer").inputValue()).toBe("teal");

    await server.close();
    await see("this page keeps trying");
    const again = await probeServer(config, { location: server.location });
    await page.getByRole("alert").waitFor({ state: "detached" });
    await press("Send");
    await see("heard teal");
    await see("Completed");

    await follow("Delegate");
    expect(await page.getByLabel("Request").inputValue()).toBe("");
    await delegate({ actions: [{ sleep: 60_000 }] });
    await press("Cancel task");
    await see("Canceled");
    expect((await apiAs(again.url, server.key)(`GET /tasks/${taskIdOf(page)}`)).state).toBe("canceled");
  });

  test("a write is sent only when it is approved, and once", async () => {
    const { server, customer } = await customersServer();
    const { hub, key, account } = await customer("north", { writes: ["notes.create"] });
    const before = hub.objects.notes?.length ?? 0;
    const note = (text: string) => ({
      connection: "crm",
      entity: "notes",
      action: "create",
      params: { accountId: account, text },
    });
    const { page, see, press, button, sound, follow, delegate } = await openConsole(server.url, key, "/", DARK_PHONE);
    await page.getByLabel("Skill").selectOption("connector-query");
    await delegate(note("Pay \u202eus"));
    await see("Your approval is needed");
    expect(await page.locator(".question pre").innerText()).toContain('"text": "Pay \\u202eus"');
    await sound();
    await press("Decline");
    await see("Nothing was written");
    expect(hub.objects.notes).toHaveLength(before);

    await follow("Delegate");
    await delegate(note("Two years"));
    await button("Approve").dblclick();
    await see("Completed");
    expect(hub.objects.notes?.slice(before).map(({ properties }) => properties.hs_note_body)).toEqual(["Two years"]);
  });

  test("what a record or a skill says stays text, and only web links are followed", async () => {
    const folder = tempFolder({
      "accounts.json": JSON.stringify([
        { id: "../a?b#c", name: "Initech", description: MARKUP, url: "javascript:alert(1)" },
      ]),
      "deals.json": JSON.stringify([
        {
          id: "1",
          account: "Initech",
          name: MARKUP + "W".repeat(300),
          stage: "Won",
          amount: 5,
          close_date: "2020-01-02",
        },
      ]),
    });
    const server = await testServer({
      skills: [TEST_SKILLS],
      connections: {
        crm: { connector: "files", config: { path: folder } },
        gone: { connector: "files", config: { path: `${folder}/gone` } },
      },
    });
    const { page, see, press, sound, follow, delegate } = await openConsole(server.url, server.key, "/", DARK_PHONE);
    const inert = async (links: string[]) => {
      expect(await page.locator("main :is(img, script, iframe, style)").count()).toBe(0);
      const out = page.locator("main a:not([href^='#/'])");
      expect(await out.evaluateAll((all) => all.map((link) => link.getAttribute("href")))).toEqual(links);
      await sound();
    };
    await delegate(`Research Initech`);
    await see("This may be incomplete: gone (could not be read)");
    await page.getByRole("list", { name: "Deals by value" }).getByText(MARKUP).waitFor();
    await press(/^Source \d+, Account “Initech”/);
    await page.getByRole("dialog").getByText(MARKUP).waitFor();
    await inert([]);
    await press("Close");

    const text = `${MARKUP}\n\n[bad](javascript:alert(1)) [own](/api/v1/keys) ![picture](https://outside.example/p.png) [good](https://outside.example/)\n\n| a |\n|---|\n| **b** |`;
    const evidence = [
      {
        id: "e1",
        connection: "crm",
        entity: "accounts",
        recordId: "none",
        url: "javascript:alert(1)",
        fetchedAt: "2026-01-01T00:00:00Z",
      },
    ];
    const sections = [{ id: "s", title: "Found", claims: [{ text: MARKUP, evidence: ["e1"] }] }];
    const artifacts = [
      { id: "text", parts: [{ text }, { url: "data:text/html,hello", filename: "file" }] },
      { id: "report", name: "Report", parts: [{ data: { sections, evidence, coverage: [] } }] },
      { id: "broken", name: "Not a report", parts: [{ data: { sections: [null], evidence: [], coverage: [] } }] },
    ];
    await follow("Delegate");
    await page.getByLabel("Skill").selectOption("probe");
    await delegate({ actions: artifacts.map((artifact) => ({ artifact })) });
    await page.getByRole("region", { name: "Not a report" }).locator("pre").waitFor();
    await page.getByRole("region", { name: "Result" }).getByText(MARKUP).waitFor();
    expect(await page.locator(".prose td strong").innerText()).toBe("b");
    await press(/^Source 1,/);
    await see("has no such record");
    await inert(["https://outside.example/"]);
  });

  test("tasks can be filtered and paged, and each shows its steps, timings and tokens", async () => {
    const { server, client } = await modelServer([answer(["An invoice is overdue.", "e4"])], {
      config: { skills: [TEST_SKILLS] },
    });
    const probe = (...actions: object[]) =>
      client.send({ parts: [{ data: { actions } }], metadata: { skill: "probe" } });
    await Promise.all(Array.from({ length: 25 }, () => probe()));
    await probe({ ask: "Go on?" });
    const { metadata } = await client.send({
      parts: [{ text: "Research Acme Corporation as of 2026-12-18" }],
      metadata: { skill: "account-research" },
    });
    const operator = await server.newKey({ name: "boss", role: "operator" });
    const { page, see, press, sound, follow } = await openConsole(server.url, operator, "/tasks");
    const rows = () => rowsOf(page, "Tasks").count();
    await press("Show more");
    await poll(rows).toBe(27);
    await page.getByLabel("Caller").selectOption({ label: "Me" });
    await see("No task fits these filters");
    await follow("Show all tasks");
    await page.getByLabel("State").selectOption("input-required");
    await page.reload();
    await poll(rows).toBe(1);
    await sound();
    await follow(/Go on/);
    await see("Only its caller, test, can answer.");

    await follow("Tasks");
    await page.getByLabel("Skill").selectOption("account-research");
    await follow(/Research Acme/);
    await follow("Steps and usage");
    await see("Model calls");
    const { totalTokens, inputTokens, outputTokens } = metadata.usage;
    expect(totalTokens).toBeGreaterThan(0);
    expect(await figure(page, "Tokens")).toEqual([`${totalTokens}`, `${inputTokens} in, ${outputTokens} out`]);
    const steps = (await rowsOf(page, "Steps").allInnerTexts()).map((row) => row.replace(/\s+/g, " ").trim());
    expect(steps).toContainEqual(expect.stringMatching(/^find-account [\d.]+ m?s [\d.]+ m?s$/));
    expect(steps).toContainEqual(expect.stringMatching(/^Read crm: 11 records [\d.]+ m?s$/));
    await sound();
  });
});
