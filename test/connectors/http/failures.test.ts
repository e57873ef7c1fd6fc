import { readdirSync } from "node:fs";
import { inspect } from "node:util";
import undiciTimers from "undici/lib/util/timers.js";
import { describe, expect, it, vi } from "vitest";
import { findDefinition } from "../../../src/connections/catalog/built-in.ts";
import { openAgainst, startStandIn } from "../../fixtures/connector.ts";
import { BEARER, LIST, openThings } from "../../fixtures/connectors/things.ts";
import { Reply } from "../../fixtures/stand-in.ts";

const CREATE = { create: { path: "/things" } };

describe("errors", () => {
  const errors = [
    { status: 404, when: '=$contains(errors[0], "Nothing")', is: "empty" },
    { status: 403, when: '=$[0].errorCode = "LIMIT"', is: "quota_exhausted" },
    { when: '=errors[0].extensions.code = "SLOW"', is: "rate_limited", retryAfter: '=$headers."x-wait"' },
    { when: "=ok = false", is: "forbidden", message: "=reason" },
  ];

  it.each([
    [new Reply(422, { error: { message: "Bad size" } }), "invalid_input", "Bad size"],
    [new Reply(401, "Who?"), "bad_credentials", "Who?"],
    [new Reply(404, { errors: ["No such route"] }), "not_found", "No such route"],
    [new Reply(403, [{ errorCode: "LIMIT", message: "Spent" }]), "quota_exhausted", "Spent"],
    [new Reply(400, { errors: [{ extensions: { code: "SLOW" } }] }, { "x-wait": "900" }), "rate_limited", "throttled"],
    [new Reply(200, { ok: false, reason: "missing_scope" }), "forbidden", "missing_scope"],
    [new Reply(200, "<html>Sign in</html>"), "unavailable", "not JSON"],
    [new Reply(200, ""), "unavailable", "not JSON"],
    [new Reply(503, "<html>"), "unavailable", "HTTP 503"],
  ])("tells %o apart", async (reply, code, words) => {
    const { vendor, connection } = await openThings(LIST, { errors });
    vendor.fail("*", reply);
    await expect(connection.execute("things", "list")).rejects.toMatchObject({
      code,
      message: expect.stringContaining(words),
    });
  });

  it("reads an empty result inside a 404", async () => {
    const { vendor, connection } = await openThings(LIST, { errors });
    vendor.fail("*", new Reply(404, { errors: ["Nothing found"] }));
    expect(await connection.execute("things", "list")).toEqual({ data: [], meta: { cursor: null } });
  });

  it("fails GraphQL without data, and reports errors beside data as a gap", async () => {
    const { vendor, connection } = await openThings({ list: { path: "/", graphql: "{a}", records: "=data.a" } });
    vendor.fail("*", new Reply(200, { data: null, errors: [{ message: "Unknown field" }] }), { times: 1 });
    vendor.on("*", () => ({ data: { a: [{ id: 1 }] }, errors: [{ message: "One is hidden" }] }));
    await expect(connection.execute("things", "list")).rejects.toThrow("Unknown field");
    expect((await connection.execute("things", "list")).meta.gaps).toEqual([expect.stringContaining("One is hidden")]);
  });

  it.each([
    BEARER.auth.token,
    { type: "basic", fields: { accessToken: {} }, username: "me", password: "=accessToken" },
    { type: "apiKey", fields: { accessToken: {} }, in: "query", name: "key", value: "=accessToken" },
  ])("holds no secret that the vendor echoes: $type", async (scheme) => {
    const { vendor, connection } = await openThings(
      LIST,
      { auth: { scheme } },
      { auth: { accessToken: "marker/a+b" } },
    );
    vendor.on("*", ({ headers, url }) => new Reply(401, { message: `${headers.authorization} ${url.search}` }));
    const shown = inspect(await connection.execute("things", "list").catch((error) => error));
    expect(shown).toContain("[secret]");
    expect(shown).not.toMatch(/marker|bWU6/);
  });

  it("limits the time and size of a response", async () => {
    const { vendor, connection } = await openThings(LIST, {}, { config: { http: { maxResponseBytes: 50 } } });
    vendor.on("*", () => ["x".repeat(60)]);
    await expect(connection.execute("things", "list")).rejects.toMatchObject({ code: "limit_exceeded" });
    const slow = await openThings(LIST, {}, { config: { http: { timeoutSeconds: 0.02 } } });
    slow.vendor.fail("*", "hang");
    await expect(slow.connection.execute("things", "list")).rejects.toThrow("no answer in 0.02 s");
  });

  it("waits past undici's own five minutes when the timeout is longer", async () => {
    const http = { timeoutSeconds: 600, retries: 0 };
    const { vendor, connection } = await openThings(LIST, {}, { config: { http } });
    vendor.on("*", () => {
      for (const ms of [1000, 400_000]) undiciTimers.tick(ms);
      return [{ id: 1 }];
    });
    expect((await connection.execute("things", "list")).data).toEqual([{ id: 1 }]);
  });
});

describe("retries", () => {
  it("repeats a read, even one made by POST", async () => {
    const { vendor, connection } = await openThings({ search: { method: "POST", path: "/things" } });
    vendor
      .on("*", () => [{ id: 1 }])
      .fail("*", "drop", { times: 1 })
      .fail("*", new Reply(502), { times: 1 });
    expect((await connection.execute("things", "search")).data).toEqual([{ id: 1 }]);
    expect(vendor.requests).toHaveLength(3);
  });

  it.each(["drop", new Reply(500)] as const)("never repeats a write after %o", async (failure) => {
    const { vendor, connection } = await openThings(CREATE);
    vendor.on("*", () => ({})).fail("*", failure, { times: 1 });
    await expect(connection.execute("things", "create")).rejects.toMatchObject({ code: "outcome_unknown" });
    expect(vendor.requests).toHaveLength(1);
  });

  it("calls the outcome of a write unknown when it is stopped in flight", async () => {
    const { vendor, connection } = await openThings(CREATE, { idempotencyHeader: "Key" });
    vendor.fail("*", "hang");
    const abort = new AbortController();
    const write = connection.execute("things", "create", {}, { signal: abort.signal }).catch((error) => error);
    await vi.waitUntil(() => vendor.requests.length, 10_000);
    abort.abort();
    expect(await write).toMatchObject({ code: "outcome_unknown" });
  });

  it("repeats a write that was throttled, and knows one that never left", async () => {
    const { vendor, connection } = await openThings(CREATE);
    vendor.on("*", () => ({ id: 1 })).fail("*", new Reply(429), { times: 1 });
    expect((await connection.execute("things", "create")).data).toEqual({ id: 1 });
    const down = await openThings(CREATE);
    await down.vendor.close();
    await expect(down.connection.execute("things", "create")).rejects.toMatchObject({ code: "unavailable" });
  });

  it("repeats a write under one idempotency key", async () => {
    const { vendor, connection } = await openThings(CREATE, { idempotencyHeader: "Idempotency-Key" });
    vendor.on("*", () => ({})).fail("*", "drop", { times: 1 });
    await connection.execute("things", "create");
    await connection.execute("things", "create", {}, { idempotencyKey: "mine" });
    const [first, ...rest] = vendor.requests.map(({ headers }) => headers["idempotency-key"]);
    expect(rest).toEqual([first, "mine"]);
  });
});

describe("check", () => {
  it.each([
    [new Reply(200, []), "ok"],
    [new Reply(401), "failed"],
    [new Reply(403), "failed"],
    [new Reply(500), "unknown"],
    [new Reply(429), "unknown"],
  ])("takes %o as %s", async (reply, status) => {
    const { vendor, connection } = await openThings(LIST);
    vendor.on("*", () => reply);
    expect((await connection.check()).status).toEqual(status);
    expect((await connection.check("things")).status).toEqual(status);
  });

  it.each(readdirSync("connectors").flatMap((file) => /^(.*)\.yaml$/.exec(file)?.[1] ?? []))(
    "asks the vendor about each of %s's synced entities",
    async (name) => {
      const vendor = (await startStandIn()).on("*", () => new Reply(401));
      const { entities, auth } = findDefinition(name);
      const fast = { perSecond: 1000, perMinute: 1000 };
      const connection = openAgainst(name, vendor, {
        auth: auth.accessToken || auth.token ? { accessToken: "token" } : { apiKey: "token" },
        config: { quota: { ...fast, buckets: { search: fast } } },
      });
      for (const entity of Object.keys(entities).filter((one) => entities[one].kind)) {
        expect(await connection.check(entity)).toEqual({ status: "failed", detail: expect.stringContaining("401") });
      }
    },
  );

  it("reads the first row of a table when changes are read for each", async () => {
    const things = {
      kind: "message",
      actions: { list: { path: "/rooms/{room}" } },
      map: { type: "note" },
      changes: { each: "rooms", params: { room: "=$rooms($item.id).name" } },
    };
    const entities = { things, rooms: { actions: { list: { path: "/rooms" } } } };
    const tables = { rooms: { from: "rooms.list", ttlSeconds: 0 } };
    const { vendor, connection } = await openThings({}, { entities, tables });
    vendor.on("GET /rooms", () => []).on("GET /rooms/hall", () => []);
    expect((await connection.check("things")).status).toBe("unknown");
    vendor.on("GET /rooms", () => [{ id: 1, name: "hall" }]);
    expect((await connection.check("things")).status).toBe("ok");
  });

  it("names the credentials that are missing", async () => {
    const { connection } = await openThings(LIST, BEARER, { auth: { accessToken: "" } });
    expect(await connection.check()).toEqual({
      status: "failed",
      detail: expect.stringContaining("takes accessToken"),
    });
  });
});
