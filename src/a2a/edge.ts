import type { A2ARequestHandler } from "@a2a-js/sdk/server";
import type { Gate } from "../access/gate.ts";
import type { Config } from "../support/config/config-schema.ts";
import type { Logger } from "../support/log.ts";

/** The parts that each A2A binding (JSON-RPC, REST, gRPC) is built from. */
export interface Edge {
  handler: A2ARequestHandler;
  gate: Gate;
  config: Pick<Config, "limits" | "streams">;
  log: Logger;
}
