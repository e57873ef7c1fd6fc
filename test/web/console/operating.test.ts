import path from "node:path";
import { describe, expect, test } from "vitest";
import { DEALS, dealsFile, inSqlite, warehouse } from "../../destinations/warehouse.ts";
import { noBrowser } from "../../fixtures/clients/browser.ts";
import { testServer } from "../../fixtures/server.ts";
import { DARK_PHONE, openConsole, poll, rowsOf } from "./support.ts";

describe.skipIf(noBrowser)("operating in the console", () => {
  test("a watch is set, alerts and is stopped", async () => {
    const lake = await warehouse({});
    const { page, see, press, follow, sound } = await openConsole(
      lake.server.url,
      lake.server.key,
      "/watches",
      DARK_PHONE,
    );
    await see("Nothing is watched yet");
    await page.getByLabel("What to watch").fill("Watch Larkspur Mills");
    await press("Watch");
    await see("The watch is set");
    expect(await page.locator("main").innerText()).not.toMatch(/attache |[\da-f]{8}-/);
    await sound();
    await follow("See its alerts");
    await see("This task stands until it is canceled");
    await lake.edit("deals.csv", dealsFile(DEALS.map((row) => row.replace("1200.50", "900"))));
    await page.goto(`${lake.server.url}/console/#/watches?view=alerts`);
    await see(/USD 900/);
    await sound();
    await page.getByRole("navigation", { name: "Views" }).getByRole("link", { name: "Watches" }).click();
    await poll(() => rowsOf(page, "Watches").allInnerTexts()).toEqual([expect.stringMatching(/Larkspur Mills[^]*1/)]);
    await sound();
    await press(/^Stop /);
    await press("Stop it");
    await see("Nothing is watched yet");
    await follow("Schedules");
    await see("Nothing is scheduled yet");
  });

  test("without workspaceFiles, the destination form says so first, and offers no local path", async () => {
    const { page, see, press, sound } = await openConsole(
      (await testServer({ auth: "none" })).url,
      undefined,
      "/destinations",
    );
    await press("Add a destination");
    await see("workspaceFiles: ./workspaces");
    expect(await page.getByLabel("Type").innerText()).not.toContain("SQLite");
    await page.getByLabel("Type").selectOption("csv");
    await see("Secret access key");
    await sound();
  });

  test("an operator adds and runs a destination, hides a field from it, and manages a workspace", async () => {
    const lake = await warehouse({}, { config: { workspaceFiles: "own" } });
    const key = await lake.server.newKey({ role: "operator" });
    const { page, see, press, follow, sound } = await openConsole(lake.server.url, key, "/policy");
    await press("New rule");
    await page.getByLabel("For keys").fill("destination:copy");
    await page.getByLabel("Hidden fields").fill("amount");
    await press("Save the rule");
    await see(/^"amount" must be connection/);
    await sound();
    await page.getByLabel("Hidden fields").fill("crm/dels/amount");
    await press("Save the rule");
    await see('there is no entity "dels"');
    await sound();
    await press("Edit rule 1");
    await page.getByLabel("Hidden fields").fill("crm/deals/amount, crm/deals/owner");
    await press("Save the rule");
    await see("crm/deals/owner");
    const rules = [{ for: { keys: ["destination:copy"] }, hide: ["crm/deals/amount", "crm/deals/owner"] }];
    expect(await lake.api("GET /policy")).toEqual({ rules });
    await lake.api("PUT /policy", { rules: [...rules, { for: { keys: ["bot"] }, skills: [] }] });
    await press("Remove rule 1");
    await press("Remove");
    await see("Someone else has changed the policy");
    await press("Keep it");

    await follow("Destinations");
    await press("Add a destination");
    await page.getByLabel("Name").fill("copy");
    await page.getByLabel("Type").selectOption("sqlite");
    await page.getByLabel("Path").fill("../copy.db");
    await press("Add");
    await see("must be inside this workspace's own folder");
    await page.getByLabel("Path").fill("copy.db");
    await press("Add");
    await press("Run now");
    await see("Has gaps");
    await sound();
    const copy = path.join(lake.folder, "own/default/copy.db");
    expect(inSqlite(copy, "select count(*), count(amount) from deals")).toEqual([[2, 0]]);

    await follow("Workspaces");
    await press("New workspace");
    await page.getByLabel("Name").fill("north");
    await press("Create workspace");
    await press("Delete north");
    await press("Delete");
    await see("Type the workspace's name");
    await sound();
    await page.getByLabel("Type its name").fill("north");
    await press("Delete");
    await poll(() => rowsOf(page, "Workspaces").count()).toBe(1);
  });
});
