import { describe, expect, it } from "vitest";
import { Credential } from "../../src/cli/credential.ts";
import { attache } from "../fixtures/process.ts";
import { testServer } from "../fixtures/server.ts";
import { Reply, type StandIn } from "../fixtures/stand-in.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";
import { cardedAgent } from "./carded-agent.ts";
import { errorOf } from "./support.ts";

const KEY = "atk_ours";
const HELP = ["ask", "what can you do?"];

const keysSeen = ({ requests }: StandIn) => [
  ...new Set(requests.flatMap(({ headers }) => headers.authorization ?? [])),
];
const portOf = (url: string) => Number(new URL(url).port);

function run(words: string[], env: Record<string, string>, config: object = {}) {
  const cwd = tempFolder({ "attache.yaml": JSON.stringify(config) });
  return attache(words, { cwd, env: { ATTACHE_KEY: KEY, ATTACHE_URL: "", ...env } });
}

describe.each([[HELP], [["tasks", "list"]], [["mcp"]]])("attache %j", (words) => {
  it("keeps ATTACHE_KEY from another origin, and says how to give that one a key", async () => {
    const [home, other] = await Promise.all([cardedAgent(), cardedAgent()]);
    const elsewhere = [...words, "--url", other.url];
    const results = await Promise.all([
      run(elsewhere, {}, { port: portOf(home.url) }),
      run(elsewhere, { ATTACHE_URL: home.url }, { port: portOf(other.url), publicUrl: other.url }),
    ]);
    for (const result of results) {
      expect(result.code).toBe(3);
      expect(errorOf(result).message).toContain(`only to ${home.url}, not to ${other.url}. For that one, give --key`);
    }
    expect(keysSeen(other)).toEqual([]);
  });

  it("sends --key where it is told to", async () => {
    const other = await cardedAgent();
    await run([...words, "--url", other.url, "--key", "theirs"], {});
    expect(keysSeen(other)).toEqual(["Bearer theirs"]);
  });

  it("knows its own server as localhost, and by its publicUrl", async () => {
    const [local, published] = await Promise.all([cardedAgent(), cardedAgent()]);
    await Promise.all([
      run([...words, "--url", local.url], { ATTACHE_URL: `http://localhost:${portOf(local.url)}` }),
      run([...words, "--url", published.url], {}, { publicUrl: published.url }),
    ]);
    expect(keysSeen(local)).toEqual([`Bearer ${KEY}`]);
    expect(keysSeen(published)).toEqual([`Bearer ${KEY}`]);
  });

  it("lets no key follow a redirect to another origin", async () => {
    const [home, other] = await Promise.all([cardedAgent(), cardedAgent()]);
    for (const route of ["POST /agent", "GET /api/v1/tasks", "POST /mcp"]) {
      home.on(route, ({ path }) => new Reply(307, "", { location: other.url + path }));
    }
    await Promise.all([run(words, { ATTACHE_URL: home.url }), run([...words, "--url", home.url, "--key", KEY], {})]);
    expect(keysSeen(home)).toEqual([`Bearer ${KEY}`]);
    expect(keysSeen(other)).toEqual([]);
  });
});

describe("a card that names another origin", () => {
  it("does not take ask away from its own server", async () => {
    const proxy = await cardedAgent();
    const { url, key } = await testServer({ publicUrl: `${proxy.url}/attache` });
    const results = await Promise.all([
      run(HELP, { ATTACHE_KEY: key, ATTACHE_URL: url }),
      run(HELP, { ATTACHE_KEY: key, ATTACHE_URL: `${url}/a2a` }),
      run(HELP, { ATTACHE_KEY: key }, { port: portOf(url), publicUrl: "${ONLY_THE_SERVER_HAS_THIS}" }),
    ]);
    expect(results).toMatchObject(results.map(() => ({ code: 0, stdout: expect.stringContaining("research") })));
    expect(proxy.requests).toEqual([]);
  });

  it("gets --key sent there, but not ATTACHE_KEY", async () => {
    const other = await cardedAgent();
    const home = await cardedAgent(`${other.url}/agent`);
    expect(errorOf(await run(HELP, { ATTACHE_URL: home.url })).message).toContain(`not to ${other.url}`);
    await run([...HELP, "--url", home.url, "--key", "theirs"], {});
    expect(keysSeen(other)).toEqual(["Bearer theirs"]);
  });

  it("cannot turn ATTACHE_KEY on its own server", async () => {
    const home = await cardedAgent();
    const other = await cardedAgent(`${home.url}/agent`);
    await run([...HELP, "--url", other.url], { ATTACHE_URL: home.url });
    expect(home.requests).toHaveLength(1);
    expect(keysSeen(home)).toEqual([]);
  });

  it("cannot lead --key from https to http", async () => {
    const credential = await Credential.of({ key: KEY, data: "" });
    const sentTo = (endpoint: string) => credential.headersFor("https://agent.example", endpoint).Authorization;
    expect(sentTo("https://api.example")).toBe(`Bearer ${KEY}`);
    expect(sentTo("http://agent.example")).toBeUndefined();
  });
});
