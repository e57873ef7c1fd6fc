import type { ConfigInput } from "../../../src/support/config/config-schema.ts";
import { probeServer } from "../../fixtures/server.ts";
import { testLocation } from "../../fixtures/storage.ts";

/** Servers in this process that start together on one empty database. Their clients are all one caller. */
export async function startNodes(configs: ConfigInput[]) {
  const location = await testLocation("postgres");
  const nodes = await Promise.all(configs.map((config) => probeServer(config, { location })));
  const serving = nodes.filter(({ core }) => core.config.role !== "worker");
  return {
    nodes,
    clients: await Promise.all(serving.map((node) => node.connect("JSONRPC", nodes[0].key))),
    add: async (config: ConfigInput) => {
      const node = await probeServer(config, { location });
      nodes.push(node);
      return node;
    },
  };
}
