// Opens a client to a company's own database, under the outbound rules.
import { isIP } from "node:net";
import { type ConnectionOptions, checkServerIdentity } from "node:tls";
import pg from "pg";
import { untilAborted } from "../../support/async.ts";
import { AttacheError } from "../../support/errors.ts";
import type { Outbound } from "../../support/http/outbound.ts";
import type { Address } from "./address.ts";

const CONNECT_TIMEOUT_MS = 10_000;

interface Server {
  address: Address;
  ca?: string | undefined;
  types?: pg.CustomTypesConfig;
}

function tlsOf({ address: { host, sslMode }, ca }: Server): ConnectionOptions | false {
  if (sslMode === "disable") return false;
  return {
    ca,
    ...(isIP(host) === 0 && { servername: host }),
    rejectUnauthorized: sslMode !== "require" || ca !== undefined,
    checkServerIdentity: (_dialled, certificate) =>
      sslMode === "verify-full" ? checkServerIdentity(host, certificate) : undefined,
  };
}

/** The driver fills whatever is unset from the server's PG* variables and .pgpass, so nothing is left unset. */
function clientFor(dialled: string, settings: Server): pg.Client {
  const { port, user, password, database, options } = settings.address;
  const config = {
    host: dialled,
    port,
    user,
    database,
    password: () => {
      if (password) return password;
      throw new AttacheError("bad_credentials", "the database asks for a password, and none is given");
    },
    ssl: tlsOf(settings),
    sslnegotiation: "postgres" as const,
    client_encoding: "utf8",
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    ...(settings.types && { types: settings.types }),
  };
  // No setting means "send no options", so the start-up message is written here.
  const getStartupConf = (): object => ({ user, database, application_name: "attache", ...(options && { options }) });
  const client = Object.assign(new pg.Client(config), { getStartupConf });
  // A connection that breaks between statements fails the next one, which reports it.
  return client.on("error", () => {});
}

/** Dials only the addresses that the outbound rules passed, so a second look-up cannot lead elsewhere. */
export async function connect(settings: Server, outbound: Outbound, signal?: AbortSignal): Promise<pg.Client> {
  let failure: unknown;
  for (const address of await untilAborted(outbound.addressesOf(settings.address.host), signal)) {
    const client = clientFor(address, settings);
    try {
      await untilAborted(client.connect(), signal);
      return client;
    } catch (error) {
      client.connection.stream.destroy();
      if (signal?.aborted || error instanceof pg.DatabaseError || error instanceof AttacheError) throw error;
      failure ??= error;
    }
  }
  throw failure;
}
