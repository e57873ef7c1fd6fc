import type pg from "pg";
import { parseAddress } from "../../connectors/postgres/address.ts";
import { connect } from "../../connectors/postgres/connect.ts";
import { AttacheError, messageOf } from "../../support/errors.ts";
import type { BuiltInTarget } from "../built-in.ts";

/** Connects under the outbound rules, and hangs up when the run is stopped. The caller ends the client. */
export async function connectPostgres(
  url: string,
  { outbound, signal }: Pick<BuiltInTarget<unknown>, "outbound" | "signal">,
  ca?: string,
): Promise<pg.Client> {
  const address = parseAddress(url, undefined, "The PostgreSQL URL");
  const client = await connect({ address, ca }, outbound, signal).catch((cause: unknown) => {
    if (cause instanceof AttacheError || signal.aborted) throw cause;
    const why = messageOf(cause);
    const remedy = why.includes("does not support SSL") ? " To do without TLS, add ?sslmode=disable to the URL." : "";
    throw new AttacheError("unavailable", `PostgreSQL at ${address.host} could not be opened: ${why}.${remedy}`);
  });
  const hangUp = (): void => void client.connection.stream.destroy();
  signal.addEventListener("abort", hangUp);
  return client.on("end", () => signal.removeEventListener("abort", hangUp));
}
