import { AttacheError } from "../../support/errors.ts";
import { bareHost, isLoopback } from "../../support/http/address-policy.ts";

const SSL_MODES = ["verify-full", "verify-ca", "require", "disable"] as const;
/** A driver takes other parameters for another host, a socket or a local file, none of which the outbound rules see. */
const PARAMETERS = ["sslmode", "options"];
const DEFAULT_PORT = 5432;

export interface Address {
  host: string;
  port: number;
  user: string;
  password: string;
  database: string;
  sslMode: (typeof SSL_MODES)[number];
  /** Settings for the session, such as `-c search_path=app`. */
  options: string | null;
}

/** Reads a connection URL. Its errors quote no part of it, since a misplaced password can be in any. */
export function parseAddress(
  text: string,
  password?: string,
  subject = "The auth.url of a postgres connection",
): Address {
  const invalid = (fault: string): AttacheError => new AttacheError("invalid_config", `${subject} ${fault}.`);
  const decoded = (part: string): string => {
    if (/%(?![\da-f]{2})|%00/i.test(part)) throw invalid("has a % that starts no escape. Write it as %25");
    try {
      return decodeURIComponent(part);
    } catch {
      throw invalid("has an escape that is not UTF-8");
    }
  };
  const url = URL.parse(text);
  if (!url || !/^postgres(ql)?:$/.test(url.protocol) || url.hash)
    throw invalid("must look like postgres://user:password@host:5432/database, with special characters escaped");
  if ([...url.searchParams.keys()].some((key) => !PARAMETERS.includes(key)))
    throw invalid("may have only the parameters sslmode and options. A certificate goes in the setting ca, as text");
  // Parsed as a web host, every spelling of an address comes out in the one form that the outbound rules check.
  const web = /^[\w.-]+$|^\[[\da-f:.]+\]$/i.test(url.hostname) ? URL.parse(`http://${url.hostname}`) : null;
  if (!web) throw invalid("must name one host. A Unix socket cannot be used");
  const host = bareHost(web.hostname);
  const [user, database] = [decoded(url.username), decoded(url.pathname.slice(1))];
  if (!user || !database) throw invalid("must name a user and a database");
  const asked = url.searchParams.get("sslmode") ?? (isLoopback(host) ? "disable" : "verify-full");
  const sslMode = SSL_MODES.find((mode) => mode === asked);
  if (!sslMode) throw invalid(`must have an sslmode of ${SSL_MODES.join(", ")}`);
  const port = url.port ? Number(url.port) : DEFAULT_PORT;
  if (port === 0) throw invalid("must have a port above 0");
  const options = url.searchParams.get("options");
  if (options?.includes("\0")) throw invalid("has a null character in its options");
  return { host, port, user, password: password ?? decoded(url.password), database, sslMode, options };
}
