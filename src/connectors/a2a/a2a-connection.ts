import type { AgentCard } from "@a2a-js/sdk";
import type { ConnectionConfig } from "../../support/config/config-schema.ts";
import { AttacheError } from "../../support/errors.ts";
import type {
  Action,
  CallOptions,
  ChangePage,
  CheckedWrite,
  CheckResult,
  Connection,
  Description,
  ExecuteResult,
  RecordSet,
} from "../connection.ts";
import type { HttpDependencies } from "../http/http-connection.ts";
import { checkFailure } from "../http/lookup/check.ts";
import { TASKS } from "./agent.ts";
import { Remote } from "./remote.ts";
import { a2aSettings, describeA2aConnector } from "./settings.ts";

const NO_PARAMS = { params: { type: "object", properties: {} } };

/** Another agent. Its card can be read here. Tasks go through `agent`, since only a task of ours can follow one. */
export class A2aConnection implements Connection {
  readonly name: string;
  readonly connector = "a2a";
  readonly holdsRecords = false;
  readonly agent: Remote;

  constructor(name: string, config: ConnectionConfig, { outbound }: HttpDependencies) {
    this.name = name;
    this.agent = new Remote(a2aSettings(name, config), outbound);
  }

  async describe(): Promise<Description> {
    const { name, description, version } = await this.agent.card(false);
    const skills = await this.#skills();
    const offered = `The agent's skills: ${skills.map(({ id }) => id).join(", ") || "none"}.`;
    return {
      ...describeA2aConnector(),
      agent: { name, description, version, skills },
      entities: [
        { name: "skills", description: offered, kind: null, actions: { list: NO_PARAMS } },
        { name: TASKS, description: this.#usage().message, kind: null, actions: { create: NO_PARAMS } },
      ],
    };
  }

  /** Reads the card, and sends no task. */
  async check(_entity?: string, options: CallOptions = {}): Promise<CheckResult> {
    try {
      await this.agent.card(true);
      const { length } = await this.#skills();
      return {
        status: "ok",
        detail: `The agent's card was read. Skills: ${length}. Only a task tries the credential.`,
      };
    } catch (error) {
      return checkFailure(error, options);
    }
  }

  async execute(entity: string, action: Action): Promise<ExecuteResult> {
    if (entity !== "skills" || action !== "list") throw this.#usage();
    return { data: await this.#skills(), meta: { cursor: null } };
  }

  checkWrite(): CheckedWrite {
    throw this.#usage();
  }

  async findAccounts(): Promise<RecordSet<never>> {
    return { records: [], gaps: [] };
  }

  accountRecords(): Promise<RecordSet> {
    return this.findAccounts();
  }

  changes(): AsyncIterable<ChangePage> {
    throw new AttacheError("invalid_input", `${this.name} is an agent, which has no records to copy.`);
  }

  async close(): Promise<void> {
    this.agent.close();
  }

  async #skills(): Promise<{ id: string; name: string; description: string; examples: string[] }[]> {
    // The client checks no card, so one may lack its skills.
    const card: Partial<AgentCard> = await this.agent.card(false);
    const skills = card.skills ?? [];
    return skills.map(({ id, name, description, examples }) => ({ id, name, description, examples }));
  }

  #usage(): AttacheError {
    const how = `To send it a task, use the skill delegate, as in "Ask ${this.name}: ...".`;
    return new AttacheError("invalid_input", `${this.name} is an agent, so only skills.list can be executed. ${how}`);
  }
}
