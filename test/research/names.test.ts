import { describe, expect, test } from "vitest";
import { claimsOf, reportOf, stateOf, textOf } from "../fixtures/client.ts";
import { testServer } from "../fixtures/server.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";

const NAMED = [
  "1,Will PLC,,",
  "2,Northern Velmora Shipping,,",
  "3,株式会社霧谷製作所,,",
  "4,Lumenfold,Tarnwick Foods; Old Mill,",
  "5,Bank of Quillon,,",
  "6,雾谷科技有限公司,,",
  "7,Top Value,,",
  "8,The Next Step Company,,",
  "9,Oskerby Glass,,4",
  "10,(주)안개골,,",
];

// A small list is handed over whole, and a large one is searched.
describe.each([0, 300])("among %i other accounts", (others) => {
  async function client() {
    const filler = Array.from(
      { length: others },
      (_, at) => `F${at},${["Step", "Value", "Top", "Willow"][at % 4]} Works ${at},,`,
    );
    const path = tempFolder({
      "accounts.csv": ["Account ID,Account Name,Former Name,Parent Account ID", ...NAMED, ...filler].join("\n"),
    });
    return (await testServer({ connections: { crm: { connector: "files", config: { path } } } })).connect();
  }

  test("a whole name gets its brief, whatever it is made of", async () => {
    const caller = await client();
    for (const [text, name] of [
      ["Research Will PLC", "Will PLC"],
      ["Research 霧谷製作所", "株式会社霧谷製作所"],
      ["Research 雾谷科技", "雾谷科技有限公司"],
      ["Research 안개골", "(주)안개골"],
      ["brief me on top value", "Top Value"],
      ["what do we know about the next step company?", "The Next Step Company"],
    ] as const) {
      const task = await caller.send(text);
      expect.soft(task.artifacts ? reportOf(task).account.name : textOf(task.status.message), text).toBe(name);
    }
  });

  test("initials and former names are offered, and never assumed", async () => {
    const caller = await client();
    for (const [text, option] of [
      ["Research NVS", "1. Northern Velmora Shipping"],
      ["Research BoQ", "1. Bank of Quillon"],
      ["Research Tarnwick Foods", "1. Lumenfold (also Tarnwick Foods, also Old Mill)"],
      ["Research 有限会社霧谷製作所", "1. 株式会社霧谷製作所"],
    ] as const) {
      const task = await caller.send(text);
      expect.soft(`${stateOf(task)} ${textOf(task.status.message)}`, text).toMatch(/^INPUT_REQUIRED/);
      expect.soft(textOf(task.status.message), text).toContain(option);
    }
  });

  test("a parent's brief names its subsidiary, and cites that record", async () => {
    const task = await (await client()).send("Research Lumenfold");
    expect(claimsOf(task)).toContain("Oskerby Glass: no open or won deals.");
    expect(reportOf(task).evidence).toContainEqual(expect.objectContaining({ entity: "accounts", recordId: "9" }));
  });
});
