import type { Tool } from "@modelcontextprotocol/client";
import { isObject } from "../../support/collections.ts";
import type { ConnectionConfig } from "../../support/config/config-schema.ts";
import { AttacheError, messageOf } from "../../support/errors.ts";
import type {
  Action,
  CallOptions,
  ChangePage,
  CheckedWrite,
  CheckResult,
  Connection,
  Description,
  ExecuteResult,
  Params,
  RecordSet,
} from "../connection.ts";
import type { HttpDependencies } from "../http/http-connection.ts";
import { checkFailure } from "../http/lookup/check.ts";
import { QuotaGate } from "../http/quota/gate.ts";
import { SharedCalls } from "../shared-calls.ts";
import { errorOf } from "./failure.ts";
import { Remote } from "./remote.ts";
import { describeMcpConnector, type McpSettings, mcpSettings } from "./settings.ts";
import { actionOf, checkParams, describeTool, resultOf, textIn } from "./tools.ts";

const MAX_TOOL_LIST_AGE_MS = 60_000;
const MAX_TOOLS = 2000;

/** A remote MCP server. Each tool is an entity with one action: `get` if the operator calls it a read, else `create`. */
export class McpConnection implements Connection {
  readonly name: string;
  readonly connector = "mcp";
  readonly holdsRecords = false;
  readonly dailyQuota: number | undefined;
  readonly close: () => Promise<void>;
  readonly #settings: McpSettings;
  readonly #remote: Remote;
  readonly #toolLists = new SharedCalls<Tool[]>();
  #tools: Tool[] = [];
  #listedAt = -Infinity;

  constructor(name: string, config: ConnectionConfig, { outbound, quota, health }: HttpDependencies) {
    this.name = name;
    this.#settings = mcpSettings(name, config);
    const gate = new QuotaGate(name, this.#settings.quota, quota);
    this.#remote = new Remote(this.#settings, outbound, gate, health);
    this.dailyQuota = this.#settings.quota.perDay;
    this.close = () => gate.close();
  }

  async describe(): Promise<Description> {
    await this.#listUnlessRecent({});
    return { ...describeMcpConnector(), entities: this.#tools.map((tool) => describeTool(tool, this.#settings)) };
  }

  /** Lists the tools, and calls none. */
  async check(entity?: string, options: CallOptions = {}): Promise<CheckResult> {
    try {
      await this.#list(options);
    } catch (error) {
      return checkFailure(error, options);
    }
    if (entity !== undefined) this.#tool(entity);
    const lacking = this.#settings.reads.filter((read) => !this.#tools.some(({ name }) => name === read));
    return lacking.length > 0
      ? { status: "failed", detail: `config.reads names tools that the server lacks: ${lacking.join(", ")}.` }
      : { status: "ok", detail: `The server answered. Tools: ${this.#tools.length}.` };
  }

  async execute(
    entity: string,
    action: Action,
    params: Params = {},
    options: CallOptions = {},
  ): Promise<ExecuteResult> {
    await this.#listUnlessRecent(options);
    const tool = this.#checked(entity, action, params);
    const write = action === "create";
    const result = await this.#remote.callTool(tool, params, write, options);
    // A tool that reports an error may have done part of its work.
    const failed = (code: AttacheError["code"], cause: string): AttacheError =>
      errorOf(this.#settings, entity, { code, cause, maybeApplied: true }, write);
    if (result.isError) throw failed("unavailable", textIn(result) || "the tool gave no reason");
    try {
      return resultOf(result, this.#settings);
    } catch (error) {
      throw failed("limit_exceeded", messageOf(error));
    }
  }

  /** Checks a write against the tools as they were last listed, so call `describe` first. */
  checkWrite(entity: string, action: Action, params: Params): CheckedWrite {
    this.#checked(entity, action, params);
    return { params, idempotent: false };
  }

  async findAccounts(): Promise<RecordSet<never>> {
    return { records: [], gaps: [] };
  }

  accountRecords(): Promise<RecordSet> {
    return this.findAccounts();
  }

  changes(): AsyncIterable<ChangePage> {
    throw new AttacheError("invalid_input", `${this.name} is an MCP server, which has no records to copy.`);
  }

  async #listUnlessRecent(options: CallOptions): Promise<void> {
    if (performance.now() - this.#listedAt > MAX_TOOL_LIST_AGE_MS) await this.#list(options);
  }

  async #list({ signal }: CallOptions): Promise<void> {
    const tools = await this.#toolLists.run("tools", signal, (shared) => this.#remote.listTools({ signal: shared }));
    if (tools.length > MAX_TOOLS) throw new AttacheError("limit_exceeded", `${this.name} has over ${MAX_TOOLS} tools.`);
    this.#tools = tools;
    this.#listedAt = performance.now();
  }

  #tool(entity: string): Tool {
    const tool = this.#tools.find(({ name }) => name === entity);
    if (tool) return tool;
    const known = this.#settings.secrets.quote(this.#tools.map(({ name }) => name).join(", ")) || "none";
    throw new AttacheError("invalid_input", `${this.name} has no tool "${entity}". Tools: ${known}.`);
  }

  #checked(entity: string, action: Action, params: Params): Tool {
    const tool = this.#tool(entity);
    const own = actionOf(entity, this.#settings);
    if (action !== own) {
      const why = own === "get" ? "is a read" : "counts as a write, since config.reads does not name it";
      throw new AttacheError("invalid_input", `${this.name}: ${entity} ${why}. Its action is "${own}".`);
    }
    if (!isObject(params))
      throw new AttacheError("invalid_input", `${this.name}: ${entity}: params must be an object.`);
    checkParams(tool, params, this.#settings);
    return tool;
  }
}
