import path from "node:path";
import { expect, it } from "vitest";
import { loadConfig } from "../../../src/support/config/load-config.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";

const load = (text: string | Uint8Array, env = {}) =>
  loadConfig(path.join(tempFolder({ "a.yaml": text }), "a.yaml"), {}, env);

it("takes an empty file, empty keys, JSON, a byte-order mark and UTF-16", () => {
  for (const text of ["", "# nothing\n", "connections:\nmodel:\n"])
    expect(load(text)).toMatchObject({ port: 4100, auth: "keys", connections: {} });
  for (const text of ['{"port": 1}', "\uFEFFport: 1\r\n", Buffer.from("\uFEFFport: 1", "utf16le")])
    expect(load(text).port).toBe(1);
});

it("fills in variables as values, never as YAML", () => {
  const { connections, port } = load(
    "port: ${PORT}\nconnections:\n  a:\n    connector: x\n    auth: { token: a${T}, pin: ${PIN} }\n# ${UNSET}",
    {
      T: '"}\nauth: none',
      PORT: "8080",
      PIN: "0123",
    },
  );
  expect(connections.a?.auth).toEqual({ token: 'a"}\nauth: none', pin: "0123" });
  expect(port).toBe(8080);
});

it("turns the model on for a key that is not empty", () => {
  expect(load("", { OPENAI_API_KEY: "k" }).model?.api).toBe("responses");
  expect(load("", { OPENAI_API_KEY: "" }).model).toBeUndefined();
});

it.each([
  ["port: 1\npublicUrl: ${UNSET}", /line 2: the environment variable UNSET is not set/],
  ["conections: {}", /conections/],
  ["port: many", /port: .*number/],
  ["auth: none\nhost: 0.0.0.0", /not loopback/],
  ["- a", /keys and values/],
  ["database: mysql://user:marker-secret@host", /database: must be a postgres/],
  ["model:\n  apiKey: [marker-secret\n", /line \d/],
  ["a: *nowhere", /nowhere/],
])("names the fault in %j, and shows no secret", (text, cause) => {
  expect(() => load(text)).toThrow(
    expect.objectContaining({ code: "invalid_config", message: expect.stringMatching(cause) }),
  );
  expect(() => load(text)).not.toThrow(/marker-secret/);
});
