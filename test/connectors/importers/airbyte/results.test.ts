import { expect, test } from "vitest";
import { allPages } from "../../../../src/connectors/calls.ts";
import { Reply, type SeenRequest } from "../../../fixtures/stand-in.ts";
import { content, open, operation, param } from "./file.ts";

const [A, B, C] = [{ id: "a" }, { id: "b" }, { id: "c" }];

async function answering(fields: object, answer: (request: SeenRequest) => unknown, name = "dogs.list", more = {}) {
  const method = "requestBody" in fields ? "post" : "get";
  const opened = await open({ paths: { "/dogs": { [method]: operation(name, fields) } }, ...more });
  opened.vendor.on("*", answer);
  return opened;
}

test.each([
  ["$.data", { data: [A] }, [A]],
  ["$.data", { data: null }, []],
  ["$", [A, "b"], [A, { value: "b" }]],
  ["$.rows[*].dog", { rows: [{ dog: A }, {}] }, [A]],
  ["$.yards[*].dogs", { yards: [{ dogs: [A] }, { dogs: [B, C] }] }, [A, B, C]],
  ["$[*][*]", { big: [A], small: [B] }, [A, B]],
  ["$['odd key'][-1].items", { "odd key": [{}, { items: [C] }] }, [C]],
])("the extractor %s finds its records", async (extractor, body, records) => {
  const { connection } = await answering({ "x-airbyte-record-extractor": extractor }, () => body);
  expect((await connection.execute("dogs", "list")).data).toEqual(records);
});

test("a get gives a list when its file describes one, and otherwise says what it left out", async () => {
  const extractor = { "x-airbyte-record-extractor": "$.dogs" };
  const responses = { 200: content({ type: "object", properties: { dogs: { type: "array" } } }) };
  const listed = await answering({ ...extractor, responses }, () => ({ dogs: [A, B] }), "dogs.get");
  expect(await listed.connection.execute("dogs", "get")).toEqual({ data: [A, B], meta: { cursor: null } });
  const single = await answering(extractor, () => ({ dogs: [A, B] }), "dogs.get");
  expect(await single.connection.execute("dogs", "get")).toMatchObject({
    data: A,
    meta: { gaps: [expect.stringMatching(/several/)] },
  });
});

test("meta comes from the body, a header and a link, and is null when it is missing", async () => {
  const meta = { total: "$.page.total", left: "@header.X-Left", back: "@link.prev", none: "$.nothing" };
  const headers = { "x-left": "9", link: '<http://x/0>; rel="previous-year", <http://x/1>; rel="prev"' };
  const { connection } = await answering(
    { "x-airbyte-meta-extractor": meta },
    () => new Reply(200, { page: { total: 0 } }, headers),
  );
  expect((await connection.execute("dogs", "list")).meta).toEqual({
    total: 0,
    left: "9",
    back: "http://x/1",
    none: null,
    cursor: null,
  });
});

test.each(["{{ not record.about.shy }}", "{{ not record.wary | default(record.about.shy) }}"])(
  "%s drops what it rejects, and withholds what it cannot judge",
  async (filter) => {
    const dogs = [{ id: "a", about: { shy: false } }, { id: "b", about: { shy: true } }, { id: "c" }];
    const { connection } = await answering({ "x-airbyte-record-filter": filter }, () => dogs);
    const { data, meta } = await connection.execute("dogs", "list");
    expect(data).toEqual([dogs[0]]);
    expect(meta.gaps).toEqual([expect.stringMatching(/withheld/)]);
  },
);

test.each([
  ["{{ record.age >= 3 and record['kind'] != 'pug' }}", ["b"]],
  ["{{ record.kind not in ['pug', 'collie'] or (record.age == 1) }}", ["a"]],
  ["{{ record.tame | default(true) }}", ["a", "b"]],
  ["{{ record.kind | upper == 'COLLIE' }}", ["b"]],
  ["{{ record.note }}", ["c"]],
])("the filter %s", async (filter, kept) => {
  const dogs = [
    { id: "a", kind: "pug", age: 1, note: null },
    { id: "b", kind: "collie", age: 3, note: "false" },
    { id: "c", kind: "pug", age: 9, note: "yes", tame: false },
  ];
  const { connection } = await answering({ "x-airbyte-record-filter": filter }, () => dogs);
  const { data, meta }: any = await connection.execute("dogs", "list");
  expect(data.map(({ id }: any) => id)).toEqual(kept);
  expect(meta.gaps).toBeUndefined();
});

test("a transform makes each record from templates", async () => {
  const transform = { id: "{{ record.value | replace('dogs/', '') }}", label: '" & $x: {{ record.value }}' };
  const { connection } = await answering({ "x-airbyte-record-transform": transform }, () => ["dogs/7"]);
  expect((await connection.execute("dogs", "list")).data).toEqual([{ id: "7", label: '" & $x: dogs/7' }]);
});

test("a failure inside a 200 is an error, and the file's retry settings apply", async () => {
  const info = {
    "x-airbyte-response-error-check": { field: "ok", on_value: false, message_field: "why" },
    "x-airbyte-retry-config": {
      retry_on_status_codes: [409],
      retry_after_header: "X-Wait",
      retry_after_format: "milliseconds",
    },
  };
  const { connection, vendor } = await answering({}, () => [A], "dogs.list", { info });
  vendor.fail("*", new Reply(409, {}), { times: 1 });
  expect((await connection.execute("dogs", "list")).data).toEqual([A]);
  vendor.fail("*", new Reply(200, { ok: false, why: "no_such_yard" }), { times: 1 });
  await expect(connection.execute("dogs", "list")).rejects.toThrow(/no_such_yard/);
  vendor.fail("*", new Reply(200, { ok: false, why: "invalid_auth" }), { times: 1 });
  expect((await connection.check()).status).toBe("failed");
  vendor.fail("*", new Reply(429, { ok: false }, { "x-wait": "90000" }));
  await expect(connection.execute("dogs", "list")).rejects.toMatchObject({
    code: "rate_limited",
    message: expect.stringMatching(/throttled by its vendor/),
  });
});

const integer = { type: "integer" };
const shaped = (properties: object) => ({ 200: content({ type: "object", properties }) });
const graphqlBody = {
  "x-airbyte-body-type": { type: "graphql", query: "{ dogs }", variables: { from: "{{ after }}" } },
};
/** The operation, its meta extractor, what marks the second request, and the rest of each of the two responses. */
const PAGING: Record<string, [object, object, string, (url: string) => [object, object]]> = {
  "a token": [
    { parameters: [param("pageToken", "query")] },
    { next: "$.nextPageToken" },
    "?pageToken=t",
    () => [{ nextPageToken: "t" }, {}],
  ],
  "a token named cursor, with a flag": [
    { parameters: [param("cursor", "query")] },
    { cursor: "$.c", has_more: "$.m" },
    "?cursor=t",
    () => [
      { c: "t", m: true },
      { c: "u", m: false },
    ],
  ],
  "a token in the body": [
    { requestBody: content({ properties: { after: { type: "string" } } }) },
    { next_cursor: "$.c" },
    '{"after":"t"}',
    () => [{ c: "t" }, { c: "" }],
  ],
  "a GraphQL variable": [
    { requestBody: graphqlBody },
    { endCursor: "$.e" },
    '"variables":{"from":"t"}',
    () => [{ e: "t" }, { e: null }],
  ],
  "a token inside an object": [
    {
      parameters: [param("offset", "query")],
      responses: shaped({ n: { type: "object", properties: { offset: { type: "string" } } } }),
    },
    { next_page: "$.n" },
    "?offset=t",
    () => [{ n: { offset: "t" } }, { n: null }],
  ],
  "the last id": [
    { parameters: [param("starting_after", "query")] },
    { has_more: "$.m" },
    "?starting_after=b",
    () => [{ m: true }, { m: false }],
  ],
  "a URL that ends by repeating": [
    {},
    { next_page: "$.n" },
    "?from=2",
    (url) => [{ n: `${url}/v1/dogs?from=2` }, { n: `${url}/v1/dogs?from=2` }],
  ],
  "a list of links": [
    {},
    { links: "$.l" },
    "?from=2",
    () => [
      {
        l: [
          { rel: "self", href: "/x" },
          { rel: "next", href: "/v1/dogs?from=2" },
        ],
      },
      { l: [] },
    ],
  ],
  "an offset and a total": [
    { parameters: [param("startAt", "query", integer)] },
    { next_offset: "$.startAt", total: "$.total" },
    "?startAt=2",
    () => [
      { startAt: 0, total: 3 },
      { startAt: 2, total: 3 },
    ],
  ],
  "pages from 0": [
    { parameters: [param("page", "query", { ...integer, default: 0 })] },
    { last_page: "$.l" },
    "?page=1",
    () => [{ l: false }, { l: true }],
  ],
  "a count that only the last page has": [
    { parameters: [param("page", "query", integer)] },
    { total_pages: "$.n" },
    "?page=2",
    () => [{}, { n: 2 }],
  ],
  "a count of pages": [
    { parameters: [param("page", "query", integer)] },
    { total_pages: "$.n" },
    "?page=2",
    () => [{ n: 2 }, { n: 2 }],
  ],
};

async function everyPage(connection: any, params = {}) {
  const pages = await Array.fromAsync(allPages(connection, { entity: "dogs", action: "list", params }, {}));
  return pages.map(({ data }) => data);
}

test.each(Object.entries(PAGING))("pages by %s", async (_name, [fields, meta, second, rests]) => {
  const extractors = { "x-airbyte-record-extractor": "$.dogs", "x-airbyte-meta-extractor": meta };
  const { connection, vendor } = await answering({ ...fields, ...extractors }, ({ url, text }) => {
    const [first, last] = rests(url.origin);
    return (url.search + text).includes(second) ? { dogs: [C], ...last } : { dogs: [A, B], ...first };
  });
  expect(await everyPage(connection)).toEqual([[A, B], [C]]);
  expect(vendor.requests[0]?.url.search).toBe("");
});

test("pages by the Link header, until a link is marked as having no results", async () => {
  const { connection } = await answering({ "x-airbyte-meta-extractor": { next: "@link.next" } }, ({ query }) =>
    query.at
      ? new Reply(200, [B], { link: '<?at=3>; rel="next"; results="false"' })
      : new Reply(200, [A], { link: '<?at=2>; rel="next"' }),
  );
  expect(await everyPage(connection)).toEqual([[A], [B]]);
});

test("a caller may start from the vendor's own page number or cursor", async () => {
  const numbered = await answering({ parameters: [param("page", "query", integer)] }, ({ query }) =>
    Number(query.page) < 5 ? [{ id: query.page }] : [],
  );
  expect(await everyPage(numbered.connection, { page: 3 })).toEqual([[{ id: "3" }], [{ id: "4" }], []]);
  const fields = { parameters: [param("cursor", "query")], "x-airbyte-meta-extractor": { next_cursor: "$.next" } };
  const { connection, vendor } = await answering(fields, ({ query }) => (query.cursor === "v1" ? { next: "v2" } : {}));
  await everyPage(connection, { cursor: "v1" });
  expect(vendor.requests.map(({ query }) => query.cursor)).toEqual(["v1", "v2"]);
});

test.each(["next_token", "next"])("a token named %s that no parameter takes is a gap", async (name) => {
  let next: string | null = "t";
  const { connection } = await answering({ "x-airbyte-meta-extractor": { [name]: "$.next" } }, () => ({ next }));
  expect((await connection.execute("dogs", "list")).meta.gaps).toEqual([expect.stringMatching(/no way to ask/)]);
  next = null;
  expect((await connection.execute("dogs", "list")).meta.gaps).toBeUndefined();
});
