import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { catalogNames, describeConnector } from "../../src/connections/catalog/built-in.ts";
import { packagePath } from "../../src/support/package-root.ts";
import { openAgainst, startStandIn } from "../fixtures/connector.ts";
import { HELPDESK_FILE } from "../fixtures/connectors/helpdesk.ts";
import { Reply, StandIn } from "../fixtures/stand-in.ts";

const vendors = catalogNames().flatMap((name) =>
  ["a2a", "files", "mcp", "postgres", "web"].includes(name) ? [] : name,
);

test.each(vendors)("%s says what someone who connects it needs to know", (name) => {
  const { title, job, supportLevel, access, auth, entities }: any = describeConnector(name);
  expect(title === name).toBe(false);
  expect(job === "other").toBe(false);
  expect(supportLevel === "custom").toBe(false);
  expect(existsSync(packagePath(`docs/connectors/${name}.md`))).toBe(true);
  expect(access.scopes).not.toEqual([]);
  const writes = entities.some(({ actions }: any) => Object.values(actions).some(({ write }: any) => write));
  expect(/writes nothing/i.test(access.summary)).toBe(!writes);
  for (const { authorizeUrl, scopes } of auth.filter(({ grant }: any) => grant === "refresh_token")) {
    expect(authorizeUrl).toMatch(/^(https:\/)?\//);
    expect(scopes.join("")).not.toMatch(/[ ,]/);
    // A consent that brings no refresh token still has somewhere to go.
    expect(auth.map(({ fields }: any) => fields.map((field: any) => field.name).join())).toContain("accessToken");
  }
});

test("a connector that claims nothing is custom", () => {
  expect(describeConnector(HELPDESK_FILE)).toMatchObject({ job: "other", supportLevel: "custom" });
});

test.each([
  ["slack", "form"],
  ["github", "form"],
  ["linear", "form"],
  ["google-drive", "form"],
  ["notion", "json"],
])("%s trades a refresh token, and a refusal inside a 200 is bad credentials", async (name, format) => {
  const vendor = await startStandIn(new StandIn());
  vendor.on("POST /token", ({ body }) =>
    body.refresh_token === "good" ? { access_token: "issued" } : new Reply(200, { error: "bad_refresh_token" }),
  );
  const check = (refreshToken: string) => {
    const auth = { clientId: "app", clientSecret: "secret", refreshToken, tokenUrl: `${vendor.url}/token` };
    return openAgainst(name, vendor, { auth }).check();
  };
  expect(await check("spent")).toMatchObject({ status: "failed", detail: expect.stringContaining("Authorise") });
  await check("good");
  const [, trade, read] = vendor.requests;
  expect(trade.headers["content-type"]).toContain(format);
  expect(read.headers.authorization).toBe("Bearer issued");
});
