import { expect, test } from "vitest";
import { findDefinition } from "../../../../src/connections/catalog/built-in.ts";
import { baseUrlOf, settingsOf } from "../../../../src/connectors/http/settings.ts";
import { openAgainst, startStandIn } from "../../../fixtures/connector.ts";
import { Reply } from "../../../fixtures/stand-in.ts";
import { airbyteFile, BEARER, open } from "./file.ts";

function credentials(required: string[], mapping: object, { optional = [] as string[], headers = {} } = {}) {
  const properties = Object.fromEntries([...required, ...optional].map((name) => [name, { type: "string" }]));
  return { "x-airbyte-auth-config": { required, properties, auth_mapping: mapping, additional_headers: headers } };
}

function oauth(fields: object, url = "https://api.kennel.example/token") {
  return {
    type: "oauth2",
    flows: { authorizationCode: { tokenUrl: url, refreshUrl: url, scopes: { read: "" } } },
    ...fields,
  };
}

const basic = (text: string) => `Basic ${Buffer.from(text).toString("base64")}`;
const own = (...names: string[]) => Object.fromEntries(names.map((name) => [name, `\${${name}}`]));

test("the user's fields choose a scheme and are mapped as the file says", async () => {
  const schemes = {
    login: {
      type: "http",
      scheme: "basic",
      ...credentials(["email", "pin"], { username: "${email}/token", password: "${pin}" }),
    },
    key: {
      type: "apiKey",
      in: "header",
      name: "X-Key",
      ...credentials(["key", "yard_id"], { api_key: "Key ${key}" }, { headers: { "X-Yard": "{{ yard_id }}" } }),
    },
    "in-query": { type: "apiKey", in: "query", name: "k" },
  };
  const sent = async (auth: object) => {
    const { connection, last } = await open({ schemes }, { auth });
    await connection.execute("dogs", "list");
    return last();
  };
  expect((await sent({ email: "a@b.example", pin: "12" })).headers.authorization).toBe(basic("a@b.example/token:12"));
  expect((await sent({ key: "k1", yard_id: "7" })).headers).toMatchObject({ "x-key": "Key k1", "x-yard": "7" });
  expect((await sent({ api_key: "k2" })).query).toEqual({ k: "k2" });
  await expect(sent({ email: "a@b.example" })).rejects.toThrow(/email \+ pin, or key \+ yard_id, or api_key/);
});

test("OAuth refreshes under the file's names, and its headers carry the newest token", async () => {
  const mapping = { client_id: "${app}", client_secret: "${app_secret}", refresh_token: "${renewal}" };
  const headers = { Authorization: "Kennel {{ access_token }}", "X-App": "{{ client_id }}" };
  const scheme = oauth({
    ...credentials(["app", "app_secret", "renewal"], mapping, { headers }),
    "x-airbyte-token-refresh": { auth_style: "basic", body_format: "json" },
  });
  const { connection, vendor, last } = await open(
    { schemes: { scheme } },
    { auth: { app: "id", app_secret: "hush-hush", renewal: "r0" } },
  );
  let issued = 0;
  vendor.on("POST /token", () => ({ access_token: `a${++issued}`, refresh_token: `r${issued}` }));
  vendor.fail("GET /v1/dogs", new Reply(401, {}), { times: 1 });
  await connection.execute("dogs", "list");
  expect(last().headers).toMatchObject({ authorization: "Kennel a2", "x-app": "id" });
  expect(vendor.seen("POST /token").map(({ body, headers }) => [headers.authorization, body])).toEqual(
    ["r0", "r1"].map((token) => [basic("id:hush-hush"), { grant_type: "refresh_token", refresh_token: token }]),
  );
  vendor.fail("GET /v1/dogs", new Reply(400, { message: "hush-hush is wrong" }));
  await expect(connection.execute("dogs", "list")).rejects.toThrow(/\[secret\] is wrong/);
});

test("an access token alone is used, and is never traded for an empty refresh token", async () => {
  const scheme = oauth(
    credentials(["access_token"], own("access_token", "refresh_token"), { optional: ["refresh_token"] }),
  );
  const { connection, vendor, last } = await open({ schemes: { scheme } }, { auth: { access_token: "a0" } });
  vendor.fail("*", new Reply(401, {}), { times: 2 });
  await expect(connection.execute("dogs", "list")).rejects.toMatchObject({ code: "bad_credentials" });
  await connection.execute("dogs", "list");
  expect(last().headers.authorization).toBe("Bearer a0");
  expect(vendor.seen("POST /token")).toEqual([]);
});

test("a client's id and secret alone use the client credentials grant", async () => {
  const scheme = oauth(credentials(["client_id", "client_secret"], own("client_id", "client_secret")));
  const { connection, vendor } = await open({ schemes: { scheme } }, { auth: { client_id: "id", client_secret: "s" } });
  vendor.on("POST /token", () => ({ access_token: "a1" }));
  await connection.execute("dogs", "list");
  expect(vendor.requests[0]?.body).toEqual({ grant_type: "client_credentials", client_id: "id", client_secret: "s" });
});

test("the token response can say where the API is", async () => {
  const [login, api] = [await startStandIn(), await startStandIn()];
  login.on("POST /token", () => ({ access_token: "a1", instance_url: `${api.url}/` }));
  api.on("GET /data/dogs", () => [{ id: "a" }]);
  const scheme = oauth(
    { ...credentials(["refresh_token"], own("refresh_token")), "x-airbyte-token-extract": ["instance_url"] },
    `${login.url}/token`,
  );
  const file = airbyteFile({
    schemes: { scheme },
    servers: [{ url: "{instance_url}/data", variables: { instance_url: { default: login.url } } }],
  });
  const connection = openAgainst(file, { url: undefined }, { auth: { refresh_token: "r0" } });
  expect((await connection.execute("dogs", "list")).data).toEqual([{ id: "a" }]);
});

test("server variables come from config, and a stand-in default gets no credentials", () => {
  const hostOf = (server: object, config = {}) => {
    const definition = findDefinition(airbyteFile({ servers: [server] }));
    return baseUrlOf(
      definition,
      settingsOf("kennel", definition, { connector: "", auth: {}, config, access: "source" }),
    );
  };
  const site = (fallback: string) => ({
    url: "https://{site}.kennel.example/v1",
    variables: { site: { default: fallback } },
  });
  expect(hostOf(site("eu"))).toBe("https://eu.kennel.example/v1");
  expect(hostOf(site("your-site"), { site: "acme" })).toBe("https://acme.kennel.example/v1");
  expect(() => hostOf(site("your-site"))).toThrow(/needs config\.site/);
  expect(() => hostOf(site("eu"), { site: "other.example/" })).toThrow(/letters, digits/);
  expect(() => hostOf({ url: "{origin}/v1" }, { origin: "https://a.example/b?" })).toThrow(/with no path/);
  const format = "{{ 'west' if value|upper in ['US', 'CA'] else 'east' if value|upper in ['DE'] else 'west' }}";
  const coded = {
    url: "https://{region}.kennel.example",
    variables: { region: { default: "west", enum: ["US", "CA", "DE"] } },
    "x-airbyte-replication-environment-mapping": { region: { source: "region", format } },
  };
  expect(hostOf(coded)).toBe("https://west.kennel.example");
  expect(hostOf(coded, { region: "DE" })).toBe("https://east.kennel.example");
});

test("a file without a scheme takes an optional token, and one with no usable scheme runs nothing", async () => {
  const bare = await open({ schemes: {} }, { auth: {} });
  await bare.connection.execute("dogs", "list");
  expect(bare.last().headers.authorization).toBeUndefined();
  const cookie = { type: "apiKey", in: "cookie", name: "s" };
  const blocked = await open({ schemes: { cookie } }, { auth: {} });
  await expect(blocked.connection.execute("dogs", "list")).rejects.toThrow(/goes in a cookie/);
  const mixed = await open({ schemes: { cookie, key: BEARER } });
  expect(await mixed.connection.describe()).toMatchObject({
    refused: [],
    access: { summary: expect.stringMatching(/cookie is refused/) },
  });
});
