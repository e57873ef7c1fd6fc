import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { apiAs, operatorOf } from "../../fixtures/clients/api.ts";
import { noBrowser } from "../../fixtures/clients/browser.ts";
import { customersServer } from "../../fixtures/connectors/customers.ts";
import { testServer } from "../../fixtures/server.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { hubspotError } from "../../fixtures/vendors/hubspot.ts";
import { DARK_PHONE, figure, MARKUP, openConsole, poll, rowsOf } from "./support.ts";

describe.skipIf(noBrowser)("managing in the console", () => {
  test("a link signs in and leaves no token behind, a key sees only what it may, and an ended one is told so", async () => {
    const server = await testServer();
    const operator = await operatorOf(server);
    const { id, key } = await operator("POST /keys", { name: "ann" });
    const { token } = await apiAs(server.url, key)("POST /tokens");
    const { page, see, press, follow, sound } = await openConsole(server.url, token, "/keys");
    await see("This key cannot open this page");
    expect(page.url()).toBe(`${server.url}/console/#/keys`);
    expect(await page.getByRole("navigation").getByRole("link").allInnerTexts()).toEqual([
      "Delegate",
      "Accounts",
      "Questions",
      "Tasks",
      "Watches",
      "Connections",
      "Records",
    ]);
    await sound();
    await page.goto(`${server.url}/console/#/tasks/none`);
    await see("There is no task");
    await follow("Delegate");
    await see("Nothing is connected yet");
    await page.getByLabel("Request").fill("A private thought");

    await operator(`DELETE /keys/${id}`);
    // The menu may be gone already, since the page's own query for examples is refused too.
    await page.goto(`${server.url}/console/#/tasks`);
    await see("Your sign-in has expired or was revoked");
    await page.goto(`${server.url}/console/#token=${token}`);
    await see("This sign-in link is not valid");
    await page.getByLabel("API key").fill("ключ");
    await press("Sign in");
    await see("That is not a key");
    await page.getByLabel("API key").fill(server.key);
    await press("Sign in");
    expect(await page.getByLabel("Request").inputValue()).toBe("");
    await press("Sign out");
    await see("Sign in to Attaché");
    await see("attache sign-in");
    expect(await page.evaluate("sessionStorage.length + localStorage.length + document.cookie.length")).toBe(0);
  });

  test("a connection that is open to the whole workspace says so", async () => {
    const crm = { connector: "files", config: { path: tempFolder({ "accounts.csv": "id,name\nA1,Fern Ltd" }) } };
    const server = await testServer({ auth: "none", connections: { crm } });
    const { page, see, follow } = await openConsole(server.url);
    await follow("Connections");
    await see("Open to the whole workspace.");
    await page.goto(`${server.url}/console/#/connections/crm`);
    await see("Who may read");
    expect(await page.getByText("Open to the whole workspace.").count()).toBe(1);
  });

  test("with auth: none it needs no sign-in, keeps its theme, and recovers from errors", async () => {
    const server = await testServer({ auth: "none" });
    const { page, see, press, follow, button, sound, delegate } = await openConsole(server.url);
    await delegate("Research Acme");
    await see("An account must be connected");
    const link = () => page.getByRole("link", { name: "Open the connect page" }).getAttribute("href");
    const first = await link();
    expect(first).toContain("/connect/#token=");
    await press("Get a new link");
    await poll(link).not.toBe(first);
    await press("Go on without it");
    await see("This workspace has no connections");
    expect(await button("Sign out").count()).toBe(0);

    await press("Use the dark theme");
    await page.route("**/api/v1/session", (route) => route.abort(), { times: 1 });
    await page.reload();
    await see("The server did not answer");
    await press("Try again");
    await button("Use the light theme").waitFor();
    const failing = Promise.withResolvers<void>();
    const fail = { status: 502, body: "<h1>Bad gateway</h1>" };
    await page.route("**/api/v1/connections?*", (route) => failing.promise.then(() => route.fulfill(fail)), {
      times: 1,
    });
    await follow("Connections");
    await see("Loading");
    failing.resolve();
    await see("The server answered with HTTP 502.");
    await sound();
    await press("Try again");
    await see("Nothing is connected yet");
  });

  test("a files connection shows how each file was read, worst first", async () => {
    const path = tempFolder({
      "accounts.csv": "Account ID,Name,Website\n1,Tarnwick Foods,tarnwick.example\n",
      "deals.csv": `Deal ID,Account Name,Stage,Amount\nD1,Tarnwick Foods,Closed Won,<b>lots</b>\n`,
    });
    const server = await testServer({ connections: { crm: { connector: "files", config: { path } } } });
    const key = await server.newKey({ role: "operator" });
    const { page, see, sound } = await openConsole(server.url, key, "/connections/crm");
    await see('"<b>lots</b>" is not a number');
    await see("Partly read");
    expect(await rowsOf(page, "Files").allInnerTexts()).toEqual([
      expect.stringMatching(/deals\.csv\s+Deals\s+1 problem\s+1\s+100%\s+0/),
      expect.stringContaining("accounts.csv"),
    ]);
    await sound();
  });

  test("the catalog leads to the connect page, and a connection shows its health", async () => {
    const { server, customer } = await customersServer();
    const { hub, operator } = await customer("north");
    hub.fail("*", hubspotError(403, "MISSING_SCOPES", MARKUP), { times: 1 });
    await operator.raw("POST /connections/crm/execute", { entity: "deals", action: "list", maxAge: 0 });
    const key = await server.newKey({ role: "operator", workspace: "north" });
    const { page, see, press, follow, sound } = await openConsole(server.url, key, "/connections");
    await see("Success rate");
    await sound();
    await follow("crm");
    await see(MARKUP);
    const { health, sync, quota } = await operator("GET /connections/crm");
    const records = sync.entities.reduce((sum: number, entity: any) => sum + entity.records, 0);
    const [rate = "", calls] = await figure(page, "Success rate");
    expect(Math.floor(Number.parseFloat(rate))).toEqual(Math.floor(100 * health.successRate));
    expect(calls).toBe(`of ${health.calls} calls`);
    expect((await figure(page, "Latency p50"))[1]).toMatch(/^p95 [\d.]+ m?s$/);
    expect((await figure(page, "Records"))[0]).toBe(`${records}`);
    expect((await figure(page, "Quota left"))[1]).toBe(`of ${quota.perDay.toLocaleString("en")} a day`);
    await press("Sync now");
    await see("A sync is queued.");
    await page.setViewportSize(DARK_PHONE.viewport);
    await sound();
    hub.accessToken = "another";
    await press("Check");
    await see("Credentials refused");
    await press("Remove");
    await page.getByRole("dialog").getByRole("button", { name: "Remove" }).click();
    await follow("Browse the catalog");

    const titles = () => page.locator(".catalog h2").allInnerTexts();
    await press("CRM");
    await poll(titles).toEqual(expect.arrayContaining(["HubSpot", "Salesforce"]));
    await poll(titles).not.toContain("Gong");
    await sound();
    await page.getByLabel("Search").fill("no such thing");
    await see("No connector fits");
    await page.getByLabel("Search").fill("hub");
    await press("HubSpot");
    await see("crm.objects.deals.read");
    await see("It is tested, but not against a live account.");
    await sound();
    const [tab] = await Promise.all([page.context().waitForEvent("page"), press("Connect HubSpot")]);
    await tab.getByRole("heading", { name: "Connect HubSpot" }).waitFor();
  });

  test("keys are made, rotated and revoked, and the audit shows it", async () => {
    const server = await testServer();
    const own = await server.newKey({ name: "boss", role: "operator" });
    const { page, see, press, follow, sound } = await openConsole(server.url, own, "/keys");
    const dialog = page.getByRole("dialog");
    const takeSecret = async () => {
      const secret = await dialog.getByLabel("The key", { exact: true }).inputValue();
      await press("Done");
      return secret;
    };
    const session = (secret: string) => apiAs(server.url, secret).raw("GET /session");
    await press("New key");
    await dialog.getByLabel("Name").fill(MARKUP);
    await dialog.getByRole("checkbox", { name: /^write/ }).uncheck();
    await sound();
    await press("Create key");
    const made = await takeSecret();
    expect((await session(made)).body).toMatchObject({ name: MARKUP, scopes: ["tasks", "read"] });
    await press(`Revoke ${MARKUP}`);
    await press("Keep it");
    expect((await session(made)).status).toBe(200);
    await press(`Revoke ${MARKUP}`);
    await press("Revoke");
    await see("Revoked");
    expect((await session(made)).status).toBe(401);
    expect(await page.content()).not.toContain(made);
    await sound();

    await press("Rotate boss");
    await dialog.getByLabel("The old secret stops working").selectOption("0");
    await press("Rotate");
    const rotated = await takeSecret();
    expect((await session(own)).status).toBe(401);
    expect((await session(rotated)).status).toBe(200);

    await follow("Audit");
    await press("Verify the chain");
    await see("The chain is intact: 3 entries");
    await sound();
    await page.getByLabel("Operation").fill("keys.create");
    await press("Filter");
    await poll(() => rowsOf(page, "Audit").allInnerTexts()).toEqual([expect.stringContaining(MARKUP)]);
    const [saved] = await Promise.all([page.waitForEvent("download"), press("Export")]);
    expect(JSON.parse(readFileSync(await saved.path(), "utf8"))).toMatchObject({
      operation: "keys.create",
      name: "boss",
    });
  });
});
