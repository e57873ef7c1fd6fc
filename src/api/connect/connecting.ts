import { z } from "zod";
import { type LinkRow, targetOf } from "../../access/credentials/connect-links.ts";
import { isRefused } from "../../agent/connect/needs.ts";
import { accountConnectors, mayHoldRecords } from "../../connections/connect/offers.ts";
import type { WorkspaceConnection } from "../../connections/connections.ts";
import type { CheckResult } from "../../connectors/connection.ts";
import { type Row, unused } from "../../support/collections.ts";
import { AttacheError } from "../../support/errors.ts";
import { namesOpenTo, requireOpen, saveConnection } from "../connection-changes.ts";
import { checkSchema } from "../connection-view.ts";
import type { ApiCall } from "../operation.ts";

export interface Choice {
  connector: string;
  /** The connection's name. By default the connector's, with a number if that is taken. */
  name?: string | undefined;
  config?: Row | undefined;
  baseUrl?: string | undefined;
}

export const connectedSchema = z.object({
  connection: z.string(),
  connector: z.string(),
  check: checkSchema.nullable(),
});
export type Connected = z.output<typeof connectedSchema>;

/** The connectors and connections that one credential may connect at this moment. */
export class Connecting {
  readonly link: LinkRow | undefined;
  readonly #call: ApiCall;
  readonly #offered: string[];
  readonly #allows: (name: string) => boolean;

  private constructor(call: ApiCall, link: LinkRow | undefined, offered: string[], allows: (name: string) => boolean) {
    this.#offered = offered;
    this.link = link;
    this.#call = call;
    this.#allows = allows;
  }

  static async open(call: ApiCall): Promise<Connecting> {
    const { session, links, stored, workspace } = call;
    const link = session.kind === "link" ? await links.open(session.id) : undefined;
    const [allows] = await Promise.all([namesOpenTo(call), stored.refresh(workspace)]);
    const inUse = new Set(call.connections.list(workspace).map(({ connection }) => connection.connector));
    // A deprecated connector stays on offer only so that its connections can be repaired.
    const offered = (await call.catalog.view())
      .offeredTo(workspace)
      .filter(({ name, source, state }) => source === "built-in" && (state === "published" || inUse.has(name)))
      .map(({ name }) => name);
    return new Connecting(call, link, offered, allows);
  }

  get connectors(): string[] {
    const { connector, task_id } = this.link ?? {};
    // A task that waits for any connection is not helped by an MCP server, which holds no records.
    return accountConnectors()
      .filter((name) => this.#offered.includes(name))
      .filter((name) => (connector ? name === connector : !task_id || mayHoldRecords(name)));
  }

  /** The connections that the credential's holder may see. */
  get visible(): WorkspaceConnection[] {
    const only = this.link?.connection;
    const all = this.#call.connections.list(this.#call.workspace);
    return all.filter(({ connection: { name } }) => (only ?? name) === name && this.#allows(name));
  }

  /** Whoever holds only a page's token can repair a connection, but cannot swap the account behind one that works. */
  mayRenew(entry: WorkspaceConnection): boolean {
    if (entry.revision === undefined || !this.connectors.includes(entry.connection.connector)) return false;
    if (this.link) return targetOf(this.link).renews && this.link.connection === entry.connection.name;
    return this.#call.session.kind !== "connect" || isRefused(entry);
  }

  /** The name that a choice will be stored under, and the connection that it renews. */
  place({ connector, name: given }: Choice): { name: string; earlier: WorkspaceConnection | undefined } {
    const { connections, workspace } = this.#call;
    const only = this.link?.connection;
    if (!this.connectors.includes(connector)) {
      const code = this.link?.connector ? "forbidden" : "invalid_input";
      throw new AttacheError(code, `connector must be one of: ${this.connectors.join(", ")}.`);
    }
    if (only && (given ?? only) !== only) throw new AttacheError("forbidden", `This link is only for ${only}.`);
    const name = only ?? given ?? unused(connector, (one) => connections.find(workspace, one) !== undefined, "-");
    requireOpen(name, this.#allows);
    const earlier = connections.find(workspace, name);
    if (earlier && !(earlier.connection.connector === connector && this.mayRenew(earlier))) {
      throw new AttacheError("conflict", `The connection "${name}" already exists, and cannot be replaced from here.`);
    }
    if (!earlier && this.link?.renews) throw new AttacheError("not_found", `The connection "${name}" was removed.`);
    return { name, earlier };
  }

  /** Checks the credentials, spends the link, and stores them. An earlier connection keeps its other settings. */
  async save(choice: Choice, auth: Row, proven: boolean): Promise<Connected> {
    const { links } = this.#call;
    const { connector, baseUrl } = choice;
    const { name, earlier } = this.place(choice);
    const config = { ...earlier?.config.config, ...choice.config };
    let spent: string | undefined;
    const accept = async (checked: CheckResult | null): Promise<void> => {
      if (!proven && checked?.status !== "ok") {
        throw new AttacheError("unavailable", `Nothing was saved, since it could not be checked. ${checked?.detail}`);
      }
      if (!this.link) return;
      await links.spend(this.link.hash);
      spent = this.link.hash;
    };
    try {
      const changes = { connector, auth, config, ...(baseUrl && { baseUrl }) };
      const { checked } = await saveConnection(name, changes, { earlier, check: true, accept }, this.#call);
      return { connection: name, connector, check: checked };
    } catch (error) {
      if (spent && error instanceof AttacheError) await links.refund(spent);
      throw error;
    }
  }
}
