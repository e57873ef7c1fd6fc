import { readFileSync } from "node:fs";
import path from "node:path";
import { expect, it } from "vitest";
import { catalogNames, describeConnector } from "../../../src/connections/catalog/built-in.ts";
import { definitionJsonSchema } from "../../../src/connectors/http/definition/schema.ts";
import { packagePath } from "../../../src/support/package-root.ts";
import { HELPDESK_FILE } from "../../fixtures/connectors/helpdesk.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";

const describeText = (text: string) => describeConnector(path.join(tempFolder({ "mine.yaml": text }), "mine.yaml"));

it("has a current schema for editors (npm run schema writes it)", () => {
  expect(JSON.parse(readFileSync(packagePath("connectors/connector.schema.json"), "utf8"))).toEqual(
    definitionJsonSchema(),
  );
});

it("describes every catalog entry under its own name, and names them when one is unknown", () => {
  expect(catalogNames()).toContain("files");
  for (const name of catalogNames()) expect(describeConnector(name).connector).toBe(name);
  expect(() => describeConnector("nothing")).toThrow(/not in the catalog \(.*files/);
});

it("describes a file", () => {
  const description = describeConnector(HELPDESK_FILE);
  expect(description).toMatchObject({ version: "1.0.0", auth: [{ fields: [{ name: "accessToken", secret: true }] }] });
  expect(description.entities.find(({ name }) => name === "tickets")).toMatchObject({
    kind: "ticket",
    actions: {
      list: { write: false, params: { properties: { cursor: { type: "string" } } } },
      get: { params: { required: ["id"] } },
      create: { write: true },
    },
  });
});

it("loads the example in the manual", () => {
  const [, example] =
    /```yaml\n([^]*?)```/.exec(readFileSync(packagePath("docs/writing-a-connector.md"), "utf8")) ?? [];
  expect(describeText(example).entities.map(({ kind }) => kind)).toContain("account");
});

it.each([
  ["overlapSeconds: 60", "overlap: 60", "entities.tickets.changes.overlap: is not a known field"],
  ["private: =confidential", "private: confidential", "entities.tickets.private: must be an expression"],
  ["owner: =$agents(owner_id).name", "owner: =$agents(owner_id", "entities.companies.map.owner: Expected"],
  ["subject: =subject", "title: =subject", 'entities.tickets.map.title: "title" is not one of'],
  ["from: tickets.list", "from: tickets.create", "accountRecords.tickets.from: tickets.create is not a list"],
  ["params: { company: =$item }", "params: { firm: =$item }", 'accountRecords.tickets.params.firm: "firm" is not'],
  ["each: =ids,", "each: =$tickets.id,", "accountRecords.own: uses $tickets, which is not an earlier step"],
  ["name: {}, domain", "name: { type: word }, domain", "entities.companies.actions.list.params.name: "],
  ["version: 1.0.0", "name: twice", "Map keys must be unique"],
])("names the file, line and field when %s becomes %s", (good, bad, message) => {
  const text = readFileSync(HELPDESK_FILE, "utf8");
  const line = text.slice(0, text.indexOf(good)).split("\n").length;
  expect(() => describeText(text.replace(good, () => bad))).toThrow(`mine.yaml:${line}: ${message}`);
});
