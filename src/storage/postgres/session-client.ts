import pg from "pg";

type Startup = Record<string, string>;
type Connected = (error: Error | null, client?: pg.Client) => void;

/** Settings that mean the same whether they are sent at start-up or set afterwards. */
const SETTABLE = /^(search_path|\w+_timeout)$/;
const OPTION = /(?:-c\s*|--)(\w+)=((?:\\.|[^\s\\])*)\s*/gy;

/** The settings in a URL's `options`. Null if it holds anything else, which some hosts need in order to route by. */
function settingsIn(options: string): Startup | null {
  const found = [...options.trim().matchAll(OPTION)];
  const isWhole = found.map(([text]) => text).join("") === options.trim();
  if (!isWhole || found.some(([, name = ""]) => !SETTABLE.test(name))) return null;
  return Object.fromEntries(found.map(([, name = "", value = ""]) => [name, value.replace(/\\(.)/g, "$1")]));
}

/** Sets its settings once it has connected, since PgBouncer refuses the start-up parameters that it does not know. */
export class SessionClient extends pg.Client {
  #settings: Startup = {};

  /** The driver calls this for the start-up packet, and leaves it out of its types. */
  getStartupConf(): Startup {
    const driver = pg.Client.prototype as unknown as SessionClient;
    const { options = "", ...given } = driver.getStartupConf.call(this);
    const fromOptions = settingsIn(options);
    const entries = Object.entries(given);
    this.#settings = { ...fromOptions, ...Object.fromEntries(entries.filter(([name]) => SETTABLE.test(name))) };
    return {
      ...Object.fromEntries(entries.filter(([name]) => !SETTABLE.test(name))),
      ...(!fromOptions && { options }),
    };
  }

  override connect<Result>(callback?: unknown): Result {
    const connected = this.#connectAndSet();
    if (callback === undefined) return connected as Result;
    const done = callback as Connected;
    connected.then((client) => done(null, client), done);
    return undefined as Result;
  }

  async #connectAndSet(): Promise<this> {
    await super.connect();
    const settings = this.#settings;
    if (Object.keys(settings).length === 0) return this;
    // A pool does not listen for errors yet, and an unheard one would end the process. The query reports it.
    const ignore = (): void => {};
    this.on("error", ignore);
    try {
      await this.query("select set_config(key, value, false) from json_each_text($1)", [JSON.stringify(settings)]);
    } catch (error) {
      this.connection.stream.destroy();
      throw error;
    }
    return this.off("error", ignore);
  }
}
