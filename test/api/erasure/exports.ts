import path from "node:path";
import { expect } from "vitest";
import { operatorOf } from "../../fixtures/clients/api.ts";
import { testServer } from "../../fixtures/server.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { eventually } from "../../fixtures/wait.ts";

export const CALL = "2026-03-02 Harbor Foods - Xavier Kowalczyk.txt";
export const CALL_HEAD = "Account: Harbor Foods\nDate: 2026-03-02\nInternal: Bo Ek\n\n";
export const EXPORTS = {
  "accounts.csv": "id,name,website\nA1,Harbor Foods,harbor.example\n",
  "contacts.csv": `id,name,email,phone,account
C1,Xavier Kowalczyk,xkowal@harbor.example,4155550187,Harbor Foods
C2,Mina Oduya,mina@harbor.example,4155550100,Harbor Foods
`,
  "deals.csv": `id,name,account,stage,amount,next step
D1,Cold chain,Harbor Foods,Negotiation,5000,Call Xavier Kowalczyk
`,
  [CALL]: `${CALL_HEAD}Bo Ek: Thanks for joining. How is the rollout at Harbor Foods going?
Xavier Kowalczyk: I was away with leukemia, and the price is too high for us.
Mina Oduya: The quokka dashboard works well. Write to xkowal@harbor.example about the rest.
`,
};

type Options = Parameters<typeof testServer>[1];

/** A server whose workspace `north` has synced a folder of exports, as the connection `crm`. */
export async function northServer(options: Options) {
  const files = tempFolder(
    Object.fromEntries(
      ["north", "south"].flatMap((name) => Object.entries(EXPORTS).map(([file, text]) => [`${name}/${file}`, text])),
    ),
  );
  const config = { workspaceFiles: files };
  const server = await testServer(config, options);
  const root = await operatorOf(server);
  async function workspace(name: string) {
    await root("POST /workspaces", { name });
    const operator = await operatorOf(server, name);
    await operator("POST /connections", { name: "crm", connector: "files", config: { path: "." } });
    const sync = async () => {
      const { id } = await operator("POST /connections/crm/sync");
      await eventually(async () => expect((await operator(`GET /jobs/${id}`)).state).toBe("succeeded"));
    };
    await sync();
    const key = await server.newKey({ workspace: name });
    return { operator, sync, key, client: await server.connect("JSONRPC", key), folder: path.join(files, name) };
  }
  return { server, config, root, workspace, ...(await workspace("north")) };
}
