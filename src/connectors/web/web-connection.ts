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
  Params,
  RecordSet,
} from "../connection.ts";
import type { HttpDependencies } from "../http/http-connection.ts";
import { checkFailure } from "../http/lookup/check.ts";
import { BROWSER_ENTITY } from "./browser/schema.ts";
import { siteOf } from "./browser/site.ts";
import { SiteBrowser } from "./browser/site-browser.ts";
import { describeWebConnector, webSettings } from "./settings.ts";

/** A site, bound to its listed origins. */
export class WebConnection implements Connection {
  readonly name: string;
  readonly connector = "web";
  readonly holdsRecords = false;
  readonly usesBrowser = true;
  readonly #browser: SiteBrowser;

  constructor(name: string, config: ConnectionConfig, { outbound }: HttpDependencies) {
    const { origins, signIn, readPosts, timeoutSeconds, credentials } = webSettings(name, config);
    const site = siteOf({
      connection: name,
      outbound,
      allows: ({ origin }) => origins.includes(origin),
      readPosts,
      timeoutMs: timeoutSeconds * 1000,
      home: origins[0],
      steps: signIn,
      credentials,
      secrets: Object.entries(credentials).flatMap(([field, value]) => (field === "username" ? [] : [value])),
    });
    this.name = name;
    this.#browser = new SiteBrowser(site, origins[0]);
  }

  async describe(): Promise<Description> {
    return { ...describeWebConnector(), entities: [this.#browser.entity] };
  }

  async check(entity = BROWSER_ENTITY, options: CallOptions = {}): Promise<CheckResult> {
    const browser = this.#entity(entity);
    try {
      return { status: "ok", detail: await browser.check(options.signal) };
    } catch (error) {
      return checkFailure(error, options);
    }
  }

  async execute(
    entity: string,
    action: Action,
    params: Params = {},
    options: CallOptions = {},
  ): Promise<ExecuteResult> {
    return this.#entity(entity).execute(action, params, options);
  }

  checkWrite(entity: string, action: Action, params: Params): CheckedWrite {
    return this.#entity(entity).checkWrite(action, params);
  }

  async findAccounts(): Promise<RecordSet<never>> {
    return { records: [], gaps: [] };
  }

  accountRecords(): Promise<RecordSet> {
    return this.findAccounts();
  }

  changes(): AsyncIterable<ChangePage> {
    throw new AttacheError("invalid_input", `${this.name} is a site, which has no records to copy.`);
  }

  close(): Promise<void> {
    return this.#browser.close();
  }

  #entity(entity: string): SiteBrowser {
    if (entity === BROWSER_ENTITY) return this.#browser;
    throw new AttacheError("invalid_input", `${this.name} has no entity "${entity}". Entities: ${BROWSER_ENTITY}.`);
  }
}
