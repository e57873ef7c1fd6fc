import { setImmediate as nextTurn } from "node:timers/promises";
import type { Dialect } from "../../storage/storage.ts";
import type { Db } from "../../storage/tables.ts";
import { AttacheError } from "../../support/errors.ts";
import type { Principal } from "../principal.ts";
import { Chains, type Unnumbered } from "./chains.ts";
import type { AuditEntry } from "./entry.ts";

const MAX_TEXT_LENGTH = 500;

/** Who acts, and in which task. */
interface Actor {
  principal: Principal;
  task?: string | undefined;
}

export interface AuditEvent {
  operation: string;
  connection?: string | undefined;
  entity?: string | undefined;
  action?: string | undefined;
  decision?: AuditEntry["decision"];
  outcome?: AuditEntry["outcome"];
  /** Ids, names and counts. Never parameters or record text, which may hold what a reader of the audit may not see. */
  detail?: string | undefined;
}

function storable(text: string | undefined): string | null {
  return text?.slice(0, MAX_TEXT_LENGTH).toWellFormed().replaceAll("\0", "") ?? null;
}

/** The audit fields of an action that threw. Only the code is kept, since a message can quote a vendor or a caller. */
export function failureOf(error: unknown): Pick<AuditEvent, "decision" | "outcome" | "detail"> {
  const code = error instanceof AttacheError ? error.code : "internal";
  if (code === "forbidden") return { decision: "denied", outcome: "refused", detail: code };
  return { outcome: code === "outcome_unknown" ? "unknown" : "failed", detail: code };
}

/** One hash chain for each workspace. Entries made close together share a commit. */
export class AuditLog {
  readonly #chains: Chains;
  #next: { entries: Unnumbered[]; written: Promise<void> } | undefined;
  #last: Promise<unknown> = Promise.resolve();

  /** @param dialect Lets a log that writes often take its database's quickest way. */
  constructor(db: Db, dialect?: Dialect) {
    this.#chains = new Chains(db, dialect);
  }

  /** Resolves once the entry is durable. Whoever cannot record an event must not hand over its result. */
  record({ principal, task }: Actor, event: AuditEvent): Promise<void> {
    const batch = (this.#next ??= this.#openBatch());
    batch.entries.push({
      at: new Date().toISOString(),
      workspace: principal.workspace,
      caller: principal.caller,
      name: principal.name ?? null,
      user: principal.user,
      task: storable(task),
      operation: event.operation,
      connection: storable(event.connection),
      entity: storable(event.entity),
      action: storable(event.action),
      decision: event.decision ?? "allowed",
      outcome: event.outcome ?? "ok",
      detail: storable(event.detail),
    });
    return batch.written;
  }

  /** Records a refusal, and then throws it. */
  async refuse(actor: Actor, event: Pick<AuditEvent, "operation" | "detail">, refusal: AttacheError): Promise<never> {
    await this.record(actor, { ...event, decision: "denied", outcome: "refused" });
    throw refusal;
  }

  async close(): Promise<void> {
    await this.#last;
  }

  #openBatch(): { entries: Unnumbered[]; written: Promise<void> } {
    const entries: Unnumbered[] = [];
    const written = this.#last.then(async () => {
      await nextTurn();
      this.#next = undefined;
      await this.#chains.append(entries);
    });
    this.#last = written.catch(() => {});
    return { entries, written };
  }
}
