import { describe, expect, test } from "vitest";
import { makeSignInLink } from "../../../src/access/credentials/sign-in-links.ts";
import { operatorOf } from "../../fixtures/clients/api.ts";
import { noBrowser } from "../../fixtures/clients/browser.ts";
import { testServer } from "../../fixtures/server.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { DARK_PHONE, openConsole, poll, rowsOf } from "./support.ts";

const EXPORTS = {
  "accounts.csv": "id,name,website\nA1,Larkspur Mills,larkspur.example\n",
  "deals.csv": "id,name,account_id,stage,Zq,currency\nD1,Looms,A1,Zebra,1200,USD\n",
  "tickets.csv": "id,subject,account_id,status,priority\nT1,Jammed,A1,open,Wombat\n",
  "old.xls": "not a workbook",
  ".DS_Store": "",
};

describe.skipIf(noBrowser)("starting in the console", () => {
  test("a link, a folder of exports and three corrections lead to a brief", async () => {
    const server = await testServer();
    const { link } = await makeSignInLink(server.core.storage.db, "default", server.url);
    const { page, see, press, follow, sound, delegate } = await openConsole(server.url);
    await page.goto(link);
    await follow("Upload your exports");
    expect(page.url()).not.toContain("once");
    await see("Drop your exports here");
    await sound();
    const choosing = page.waitForEvent("filechooser");
    await press("Choose a folder");
    await (await choosing).setFiles(tempFolder(EXPORTS));
    await poll(() => rowsOf(page, "Files").count()).toBe(4);
    await see("Partly read");
    await see("Sync history");
    await see(/"Zebra" is not a known label \(1 row\)\. Choose what it means/);
    await sound();

    await press(/tickets\.csv$/);
    await page.getByLabel(/What does "Wombat" mean/).selectOption({ label: "urgent" });
    await sound();
    await press("Save and read again");
    await page.getByLabel(/What does "Wombat"/).waitFor({ state: "detached" });
    await page.keyboard.press("Escape");
    await press(/deals\.csv$/);
    await page.getByLabel(/Zebra/).selectOption({ label: "open" });
    await page.getByText("Fields with no column").click();
    await page.getByLabel("Amount", { exact: true }).selectOption({ label: "Zq" });
    await press("Save and read again");
    await see("Undo corrections");
    const chosen = (label: string) => page.getByLabel(label, { exact: true }).locator("option:checked").innerText();
    const zebra = 'Stage "Zebra" means';
    await page.getByLabel(/What does "Zebra"/).waitFor({ state: "detached" });
    expect([await chosen(zebra), await chosen("Column for Amount")]).toEqual(["open", "Zq"]);
    await page.getByLabel(zebra).selectOption({ label: "Remove this correction" });
    expect(await page.getByText("forgets the earlier values").count()).toBe(0);
    await press("Save and read again");
    await page.getByLabel(zebra).waitFor({ state: "detached" });
    await page.getByLabel(/What does "Zebra"/).selectOption({ label: "open" });
    await press("Save and read again");
    await page.getByLabel(zebra).waitFor();
    expect(await chosen("Column for Amount")).toBe("Zq");
    await page.keyboard.press("Escape");

    await see("Partly read");
    const again = page.waitForEvent("filechooser");
    await press("Choose files");
    const buffer = Buffer.from(EXPORTS["deals.csv"].replace("Looms", "Wide looms"));
    await (await again).setFiles({ name: "deals (1).csv", mimeType: "text/csv", buffer });
    await see(/^Replace .*deals\.csv\?$/);
    await sound();
    await press("Replace");
    await see("Stored 1 file.");
    const operator = await operatorOf(server);
    await poll(async () => (await operator("GET /changes?kind=deal")).data).not.toEqual([]);
    await press(/deals\.csv$/);
    await page.getByLabel("Column for Amount").selectOption({ label: "No column" });
    await see("This forgets the earlier values of Amount");
    await sound();
    await page.keyboard.press("Escape");
    await press(/old\.xls$/);
    await press("Remove file");
    await press("Remove it");
    await poll(() => rowsOf(page, "Files").count()).toBe(3);

    await follow("pick an account for its brief");
    await see("Larkspur Mills");
    await see(/1,200/);
    await follow("Delegate");
    await delegate("Research Larkspur Mills");
    await see(/USD 1,200/);
    await see(/urgent/i);

    const reader = await openConsole(
      server.url,
      await server.newKey({ scopes: ["read"] }),
      "/connections/exports",
      DARK_PHONE,
    );
    await reader.see("Files");
    await reader.sound();
    await reader.press(/deals\.csv$/);
    await reader.see("How it is read");
    await reader.sound();
    expect(await reader.page.getByRole("button", { name: /Save|Remove|Choose/ }).count()).toBe(0);
  });
});
