import { once } from "node:events";
import type { Server } from "node:http";
import { type AddressInfo, isIPv6 } from "node:net";
import { AttacheError, messageOf } from "../errors.ts";

/** Thousands of streams may connect at once. */
const BACKLOG = 8192;

export function hostAndPort(host: string, port: number): string {
  return `${isIPv6(host) ? `[${host}]` : host}:${port}`;
}

/** The address that a client on this machine would use. A wildcard is not one. */
export function localAddress(host: string, port: number): string {
  return hostAndPort({ "0.0.0.0": "127.0.0.1", "::": "::1" }[host] ?? host, port);
}

export function cannotListen(address: string, cause: unknown): AttacheError {
  const why = messageOf(cause).includes("EADDRINUSE") ? "the port is in use. Choose another." : messageOf(cause);
  return new AttacheError("invalid_config", `Could not listen on ${address}: ${why}`, { cause });
}

/** Gives the port, which matters when 0 was asked for. */
export async function listen(server: Server, host: string, port: number): Promise<number> {
  try {
    await once(server.listen({ host, port, backlog: BACKLOG }), "listening");
  } catch (cause) {
    throw cannotListen(hostAndPort(host, port), cause);
  }
  return (server.address() as AddressInfo).port;
}
