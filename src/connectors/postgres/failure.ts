import { AttacheError, type ErrorCode, messageOf } from "../../support/errors.ts";
import { Secrets } from "../http/auth/secrets.ts";
import type { PostgresSettings } from "./settings.ts";

const ONLY_READS = "it must be one SELECT statement that changes nothing";

/**
 * Causes by SQLSTATE, or by its class. The database's own message can quote the SQL or a row's values, so it is passed
 * on (as null) only where it names a column, table or function.
 */
const CAUSES: Record<string, [ErrorCode, string | null]> = {
  "42703": ["invalid_config", null],
  "42702": ["invalid_config", null],
  "42P01": ["invalid_config", null],
  "42883": ["invalid_config", null],
  "42501": ["forbidden", null],
  "42601": ["invalid_config", `its SQL has a syntax error; ${ONLY_READS}`],
  "0A000": ["invalid_config", ONLY_READS],
  "25": ["invalid_config", ONLY_READS],
  "25P03": ["unavailable", "its transaction was idle for too long"],
  "28": ["bad_credentials", "the database refused the user or the password"],
  "3D": ["invalid_config", "the database in auth.url does not exist"],
  "42": ["invalid_config", "the database could not make sense of its SQL"],
  "08P01": ["invalid_config", "its SQL may have no parameters such as $1"],
  "22": ["invalid_config", "a value could not be converted or computed"],
  "53": ["unavailable", "the database is short of connections, memory or disk"],
  "57": ["unavailable", "the database is starting, stopping or ended the session"],
};

function causeOf(error: unknown, settings: PostgresSettings): [ErrorCode, string] {
  if (error instanceof AttacheError) return [error.code, error.message.replace(/\.$/, "")];
  const { code = "", severity } = Object(error) as { code?: string; severity?: string };
  const secrets = new Secrets();
  secrets.addConfigured(settings.address.password);
  const message = secrets.quote(messageOf(error));
  if (severity === undefined) {
    if (message.includes("does not support SSL"))
      return ["invalid_config", "the database offers no TLS. To do without, add ?sslmode=disable to auth.url"];
    if (/CERT|SIGNATURE/.test(code))
      return ["invalid_config", `the database's certificate was not accepted (${code}). See config.ca`];
    return ["unavailable", `the database could not be reached (${code || message})`];
  }
  if (code === "57014")
    return [
      "unavailable",
      `it reached the statement timeout of ${settings.statementTimeoutSeconds} s, or was cancelled`,
    ];
  const [kind, cause] = CAUSES[code] ?? CAUSES[code.slice(0, 2)] ?? ["unavailable", "the database refused it"];
  return [kind, `${cause ?? message} (SQLSTATE ${secrets.quote(code)})`];
}

export function failureOf(error: unknown, settings: PostgresSettings, query: string): AttacheError {
  const [code, cause] = causeOf(error, settings);
  return new AttacheError(code, `${settings.name}: query "${query}" failed: ${cause}.`);
}
