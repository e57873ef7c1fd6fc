import { Mending } from "../../../src/cli/mend/mending.ts";
import type { Proposal } from "../../../src/cli/mend/proposal.ts";
import { Reading } from "../../../src/cli/mend/reading.ts";
import type { Value } from "../../../src/cli/mend/setting-path.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";

export const ACCOUNTS = `Account ID,Name,Website
A1,Tarnwick Foods,tarnwick.example
A2,Oskerby Glass,oskerby.example
`;

/** Its dates read both ways. */
export const DEALS = `Deal ID,Deal Name,Account Name,Stage,Amount,Close Date
D1,Pilot,Tarnwick Foods,Closed Won,3000,01/02/2026
D2,Roll-out,Oskerby Glass,Closed Lost,7000,03/04/2026
`;

/** Invoices under headers that mean nothing, with dates that read both ways. */
export const CODED = `K1,K2,K3,K4,K5
F1,Tarnwick Foods,100.50,01/02/2026,Ann Lee
F2,Oskerby Glass,200.00,03/04/2026,Bo Ek
`;

export async function mendingOf(files: Record<string, string>, config: object = {}) {
  const mending = new Mending(await Reading.of("crm", { path: tempFolder(files), ...config }, "."));
  /** Proposes settings, by dotted path, for one file. */
  const propose = (file: string, settings: Record<string, Value>, by: Proposal["by"] = "model") => {
    const input = mending.reading.inputs.find(({ name }) => name === file);
    if (!input) throw new Error(`There is no ${file}.`);
    const changes = Object.entries(settings).map(([path, value]) => ({ setting: path.split("."), value }));
    return mending.propose({ inputs: [input], changes, by });
  };
  return { mending, propose };
}
