import { once } from "node:events";
import express from "express";
import { expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { type AttacheOptions, createMiddleware, createServer, defineSkill } from "../../../src/index.ts";
import { connect, stateOf, textOf } from "../../fixtures/client.ts";
import { apiAs } from "../../fixtures/clients/api.ts";
import { mcpClient, overHttp } from "../../fixtures/clients/mcp.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";

const double = defineSkill({
  name: "double",
  description: "Doubles a number.",
  input: z.object({ n: z.number(), unit: z.string().default("km") }),
  run: (_task, { n, unit }) => `${n * 2} ${unit}`,
});
const request = (part: object) => ({ parts: [part], metadata: { skill: "double" } });
const optionsWith = (config: object, skills = [double]): AttacheOptions => ({
  config: { logLevel: "silent", ...config },
  dataDir: tempFolder({}),
  skills,
});

test("a typed skill is on the card, and runs only on input that fits", async () => {
  const attache = await createServer(optionsWith({ port: 0 }));
  onTestFinished(() => attache.close());
  expect(Object.keys(attache)).toEqual(["url", "createKey", "close"]);
  const card = await (await fetch(`${attache.url}/.well-known/agent-card.json`)).json();
  expect(card.skills).toContainEqual(expect.objectContaining({ id: "double", description: "Doubles a number." }));
  const client = await connect(attache.url, (await attache.createKey({ name: "test" })).key);
  const ending = async (part: object) => {
    const task = await client.send(request(part));
    return `${stateOf(task)} ${textOf(task.status.message)}`;
  };
  expect(await ending({ data: { n: 2 } })).toBe("COMPLETED 4 km");
  expect(await ending({ text: '{"n": 3, "unit": "m"}' })).toBe("COMPLETED 6 m");
  expect(await ending({ data: { n: "2" } })).toMatch(/^REJECTED .*n: .*expected number/);
  expect(await ending({ text: "double two" })).toMatch(/^REJECTED .*"required":\["n"\]/s);
});

test.each(["", "/teams/agent"])(
  "mounted at '%s' after express.json(), it leaves the host its routes",
  async (prefix) => {
    const app = express().set("owner", "host");
    const http = app.listen(0, "127.0.0.1");
    await once(http, "listening");
    onTestFinished(() => http.close().closeAllConnections());
    const url = `http://127.0.0.1:${(http.address() as { port: number }).port}${prefix}`;
    const attache = await createMiddleware(optionsWith({ publicUrl: `${url}/` }));
    onTestFinished(() => attache.close());
    app.use(express.json()).use(prefix || "/", attache);
    app.use((asked, response) => void response.json([asked.app.get("owner"), asked.url, asked.body]));

    const { key } = await attache.createKey({ name: "test", role: "operator" });
    for (const binding of ["JSONRPC", "HTTP+JSON"] as const) {
      const client = await connect(`${url}/`, key, binding);
      expect(textOf((await client.send(request({ data: { n: 1 } }))).status.message)).toBe("2 km");
      expect((await Array.fromAsync(client.stream(request({ data: { n: 1 } })))).length).toBeGreaterThan(1);
    }
    const mcp = await mcpClient(overHttp(url, key));
    expect(await mcp("delegate", { skill: "double", data: { n: 4 } })).toMatchObject({ text: "8 km" });
    const link = (await apiAs(url, key)("POST /connect/links", {})).url;
    expect(link.startsWith(`${url}/connect/`)).toBe(true);
    expect((await fetch(link)).status).toBe(200);
    expect(await fetch(`${url}/console`)).toMatchObject({ status: 200, url: `${url}/console/` });
    expect((await apiAs(url, undefined).raw("GET /keys")).status).toBe(401);

    const post = { method: "POST", headers: { "content-type": "application/json" }, body: '{"a":1}' };
    for (const path of ["/", "/orders", "/api/v1/orders?page=2", "/api/v1/tasks", "/mcp/other"]) {
      expect(await (await fetch(url + path, post)).json()).toEqual(["host", prefix + path, { a: 1 }]);
    }
  },
);

test("options that cannot work are refused with the reason", async () => {
  const publicUrl = "http://127.0.0.1/agent";
  await expect(createMiddleware(optionsWith({}))).rejects.toThrow("set config.publicUrl");
  await expect(createMiddleware(optionsWith({ publicUrl, auth: "none" }))).rejects.toThrow("auth: none is refused");
  await expect(createServer({ port: 0 } as AttacheOptions)).rejects.toThrow('Unrecognized key: "port"');
  await expect(createServer(optionsWith({ port: 0 }, [double, double]))).rejects.toThrow('"double" is taken');
  expect(() => defineSkill({ ...double, name: "Double It" })).toThrow("name: must be lower-case");
  expect(() => defineSkill({ ...double, input: {} as z.ZodType })).toThrow("input: must be a zod 4 schema");
});
