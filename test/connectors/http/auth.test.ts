import { describe, expect, it } from "vitest";
import { connectorFile, openAgainst, startStandIn } from "../../fixtures/connector.ts";
import { BEARER, LIST, openThings } from "../../fixtures/connectors/things.ts";
import { Reply } from "../../fixtures/stand-in.ts";

describe("schemes", () => {
  const auth = {
    ...BEARER.auth,
    basic: {
      type: "basic",
      fields: { email: { secret: false }, key: {} },
      username: '=email & "/token"',
      password: "=key",
    },
    header: { type: "apiKey", fields: { key: {} }, name: "Authorization", value: "=key" },
  };

  it.each([
    [{ accessToken: "t" }, "Bearer t"],
    [{ email: "a", key: "k" }, `Basic ${btoa("a/token:k")}`],
    [{ key: "k" }, "k"],
    [{ scheme: "header", key: "k" }, "k"],
  ])("picks the one that fits %o", async (given, header) => {
    const { vendor, connection } = await openThings(LIST, { auth }, { auth: given });
    await connection.check();
    expect(vendor.requests[0].headers.authorization).toBe(header);
  });

  it("refuses a misspelt field, and a subdomain that is not one", async () => {
    await expect(openThings(LIST, { auth }, { auth: { token: "t" } })).rejects.toThrow(/no auth.token.*email \+ key/);
    const file = connectorFile({ ...BEARER, baseUrl: "https://{site}.example", config: { site: {} }, entities: {} });
    const options = { auth: { accessToken: "t" }, config: { site: "a/b" } };
    expect(() => openAgainst(file, { url: undefined }, options)).toThrow(/config.site to hold only/);
  });

  it("keeps the connector's path under a baseUrl that has none", async () => {
    const { vendor, connection } = await openThings(LIST, { baseUrl: "https://vendor.example/api/v2" });
    await connection.check();
    expect(vendor.requests[0].path).toBe("/api/v2/things");
  });

  it("keeps a query key out of cursors and still sends it", async () => {
    const key = { type: "apiKey", fields: { key: {} }, in: "query", name: "key", value: "=key" };
    const list = { path: "/things", paging: { type: "link" } };
    const { vendor, connection } = await openThings({ list }, { auth: { key } }, { auth: { key: "marker" } });
    vendor.on("*", () => new Reply(200, [], { link: '</things?key=marker&page=2>; rel="next"' }));
    const { cursor } = (await connection.execute("things", "list")).meta;
    expect(Buffer.from(cursor ?? "", "base64url").toString()).not.toContain("marker");
    await connection.execute("things", "list", { cursor });
    expect(vendor.requests[1].url.search).toBe("?page=2&key=marker");
  });
});

describe("OAuth", () => {
  /** Each refresh token works once, and the API's host comes with the token. */
  async function rotatingVendor(grant = "refresh_token") {
    const [login, api] = [await startStandIn(), await startStandIn()];
    const state = {
      refresh: "first",
      access: "",
      issued: 0,
      stored: undefined as string | undefined,
      storeDown: false,
    };
    login.on("POST /token", ({ body }) => {
      if (grant === "refresh_token" && body.refresh_token !== state.refresh) {
        return new Reply(400, { error_description: `${body.refresh_token} is spent` });
      }
      [state.refresh, state.access] = [`refresh-${++state.issued}`, `access-${state.issued}`];
      return { access_token: state.access, refresh_token: state.refresh, expires_in: 3600, instance_url: api.url };
    });
    api.on("*", ({ headers }) =>
      headers.authorization === `Bearer ${state.access}`
        ? [{ stored: state.stored?.includes(state.refresh) }]
        : new Reply(401),
    );
    const oauth = { type: "oauth2", grant, tokenUrl: "https://login.example/token", baseUrl: "=instance_url" };
    const file = connectorFile({ auth: { oauth }, entities: { things: { actions: LIST } } });
    const tokens = {
      read: async () => state.stored,
      write: async (text: string) => {
        if (state.storeDown) throw new Error("disk full");
        state.stored = text;
      },
    };
    const open = (more: object = { refreshToken: "first" }) => {
      const auth = { clientId: "app", clientSecret: "hush", tokenUrl: `${login.url}/token`, ...more };
      return openAgainst(file, { url: undefined }, { auth, tokens });
    };
    return { login, api, state, open };
  }

  it("refreshes once for many calls, and stores the token before using it", async () => {
    const { login, state, open } = await rotatingVendor();
    const connection = open();
    const many = () =>
      Promise.all([1, 2, 3, 4, 5].map(async (n) => (await connection.execute("things", "list", { n })).data));
    expect((await many()).flat()).toEqual(Array(5).fill({ stored: true }));
    state.access = "revoked";
    await many();
    expect(login.requests.map(({ body }) => body.refresh_token)).toEqual(["first", "refresh-1"]);
  });

  it("prefers the stored token until the configured one changes", async () => {
    const { login, state, open } = await rotatingVendor();
    await open().check();
    state.access = "revoked";
    expect((await open().check()).status).toBe("ok");
    state.refresh = "second";
    expect((await open({ refreshToken: "second" }).check()).status).toBe("ok");
    expect(login.requests.map(({ body }) => body.refresh_token)).toEqual(["first", "refresh-1", "second"]);
  });

  it("neither uses nor loses a token that could not be stored", async () => {
    const { login, api, state, open } = await rotatingVendor();
    const connection = open();
    state.storeDown = true;
    expect((await connection.check()).status).toBe("unknown");
    expect(api.requests).toHaveLength(0);
    state.storeDown = false;
    expect((await connection.check()).status).toBe("ok");
    expect(login.requests).toHaveLength(1);
  });

  it("tells a refused token from a token endpoint that is down", async () => {
    const { login, open } = await rotatingVendor();
    expect(await open({ refreshToken: "marker" }).check()).toEqual({
      status: "failed",
      detail: expect.stringContaining("[secret] is spent"),
    });
    login.fail("*", new Reply(503));
    expect((await open().check()).status).toBe("unknown");
  });

  it("takes client credentials", async () => {
    const { login, open } = await rotatingVendor("client_credentials");
    expect((await open({}).check()).status).toBe("ok");
    expect(login.requests[0].body).toEqual({
      grant_type: "client_credentials",
      client_id: "app",
      client_secret: "hush",
    });
  });
});
