import { createEmulator } from "emulate";
import { expect, onTestFinished, test } from "vitest";
import { openAgainst, syncPass } from "../../../fixtures/connector.ts";
import { freePort } from "../../../fixtures/free-port.ts";
import { ACME, candidates, FAST, titles } from "../../../fixtures/vendors/trackers.ts";

async function emulate(service: "github" | "linear", seed: object) {
  const port = await freePort();
  const baseUrl = `http://127.0.0.1:${port}`;
  const tokens = { fictional: { login: "ada", scopes: ["repo", "read", "write"] } };
  const emulator = await createEmulator({
    service,
    hostname: "127.0.0.1",
    port,
    baseUrl,
    seed: { tokens, [service]: seed },
  });
  onTestFinished(() => emulator.close());
  const send = async (method: string, path: string, body: object): Promise<any> => {
    const headers = { authorization: "Bearer fictional", "content-type": "application/json" };
    const response = await fetch(baseUrl + path, { method, headers, body: JSON.stringify(body) });
    expect(response.ok).toBe(true);
    return response.json();
  };
  return { url: baseUrl, send };
}

test("GitHub, against an emulator that others wrote", async () => {
  const vendor = await emulate("github", {
    users: [{ login: "ada" }],
    repos: [{ owner: "ada", name: "app", auto_init: true }],
  });
  const github = openAgainst("github", vendor, { auth: { accessToken: "fictional" }, config: FAST });
  const app = { owner: "ada", repo: "app" };
  expect(await github.check()).toMatchObject({ status: "ok" });
  await github.execute("issues", "create", { ...app, title: "Acme Corporation SSO" });
  await github.execute("issues", "create", { ...app, title: "Export", labels: ["customer: Acme Corp"] });
  await github.execute("issues", "create", { ...app, title: "Other" });
  await vendor.send("POST", "/repos/ada/app/issues/1/comments", { body: "Found it." });
  await vendor.send("POST", "/repos/ada/app/pulls", { title: "Acme Corporation fix", head: "fix", base: "main" });

  const first = await github.execute("issues", "list", { ...app, limit: 2 });
  expect((await github.execute("issues", "list", { cursor: first.meta.cursor })).data).toMatchObject([
    { title: "Other" },
  ]);
  expect((await github.execute("pullRequests", "list", app)).data).toMatchObject([{ title: "Acme Corporation fix" }]);
  expect(titles(await candidates(github))).toEqual(["Acme Corporation SSO", "Export"]);
  const { records, cursor } = await syncPass(github, "issues");
  expect(records).toMatchObject([{ id: "ada/app#1", comments: [{ text: "Found it." }] }, {}, {}]);
  await vendor.send("PATCH", "/repos/ada/app/issues/2", { state: "closed" });
  expect((await syncPass(github, "issues", cursor)).records).toContainEqual(
    expect.objectContaining({ title: "Export", state: "done" }),
  );
});

test("Linear, against an emulator that has no customers and few filters", async () => {
  const vendor = await emulate("linear", { users: [{ email: "ada@vendor.example", name: "Ada" }] });
  const linear = openAgainst("linear", vendor, { auth: { apiKey: "fictional" }, config: FAST });
  expect(await linear.check()).toMatchObject({ status: "ok" });
  const [{ id: teamId }] = (await linear.execute("teams", "list")).data as any[];
  const { id } = (await linear.execute("issues", "create", { teamId, title: "Acme Corporation SSO", priority: 1 }))
    .data as any;
  const created = expect.objectContaining({ id, state: "open", priority: "urgent" });

  const live = await linear.accountRecords(ACME);
  expect(live.records).toContainEqual(created);
  expect(live.gaps).not.toEqual([]);
  expect(await syncPass(linear, "customers")).toMatchObject({ records: [], gaps: [] });
  const { records, gaps, cursor } = await syncPass(linear, "issues");
  expect(records).toEqual(expect.arrayContaining([created]));
  expect(gaps).toEqual([]);
  await vendor.send("POST", "/graphql", { query: `mutation { issueDelete(id: "${id}") { success } }` });
  const next = await syncPass(linear, "issues", cursor);
  expect(next.pages[0].startsFullPass).toBe(true);
  expect(next.records).not.toContainEqual(created);
});
