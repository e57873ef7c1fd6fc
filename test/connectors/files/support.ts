import { zipSync } from "fflate";
import { FilesConnection } from "../../../src/connectors/files/files-connection.ts";
import { accountKeys } from "../../fixtures/connector.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";

export function openFiles(files, config = {}) {
  const folder = tempFolder(files);
  const connection = new FilesConnection("crm", { path: ".", ...config }, folder);
  return {
    folder,
    connection,
    list: async (entity): Promise<any[]> => (await connection.execute(entity, "list", { limit: 1000 })).data as any[],
    problems: async () => (await connection.describe()).problems as string[],
    of: async (id) => {
      const { records, gaps } = await connection.accountRecords(accountKeys({ ids: [id] }));
      return { ids: records.filter(({ kind }) => kind !== "account").map((record) => record.id), gaps };
    },
  };
}

const SCHEMAS = "http://schemas.openxmlformats.org";

/** A cell is text, a number, `{ day: serial }` or `{ error: "#REF!" }`. */
export function workbook(sheets: Record<string, any[][]>): Uint8Array {
  const cell = (value, ref) => {
    if (typeof value === "string") return `<c r="${ref}" t="inlineStr"><is><t>${value}</t></is></c>`;
    if (value.error) return `<c r="${ref}" t="e"><v>${value.error}</v></c>`;
    return value.day ? `<c r="${ref}" s="1"><v>${value.day}</v></c>` : `<c r="${ref}"><v>${value}</v></c>`;
  };
  const row = (cells, at) =>
    `<row r="${at + 1}">${cells.map((value, column) => cell(value, `${"ABCDEFGHIJ"[column]}${at + 1}`)).join("")}</row>`;
  const link = (id, type, target) =>
    `<Relationship Id="${id}" Type="${SCHEMAS}/officeDocument/2006/relationships/${type}" Target="${target}"/>`;
  const names = Object.keys(sheets);
  const parts = {
    "xl/workbook.xml": `<workbook xmlns:r="${SCHEMAS}/officeDocument/2006/relationships"><sheets>${names.map((name, at) => `<sheet name="${name}" sheetId="${at + 1}" r:id="s${at}"/>`).join("")}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${names.map((_, at) => link(`s${at}`, "worksheet", `worksheets/sheet${at}.xml`)).join("")}${link("st", "styles", "styles.xml")}</Relationships>`,
    "xl/styles.xml": '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>',
    ...Object.fromEntries(
      names.map((name, at) => [
        `xl/worksheets/sheet${at}.xml`,
        `<worksheet><sheetData>${sheets[name].map(row).join("")}</sheetData></worksheet>`,
      ]),
    ),
  };
  return zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, Buffer.from(xml)])));
}
