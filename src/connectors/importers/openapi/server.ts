import { listOf, type Row, textOf, textsOf } from "../../../support/collections.ts";
import { rowOf } from "./spec.ts";
import { brief } from "./words.ts";

const VARIABLE = /\{([^{}]+)\}/g;
/** The config values that the executor accepts in a URL. */
const URL_PART = /^\w[\w.-]*$/;
const PLACEHOLDER_VALUE = /example|^(your|my)|^(demo|tenant|subdomain|company|customer|account|instance|acme)$/i;

interface ServerDraft {
  baseUrl: string | undefined;
  config: Row;
  notes: string[];
}

/** A server variable's name, changed so that a connector file can use it in a URL. */
export function configName(variable: string): string {
  const name = variable.replace(/\W/g, "_");
  return name === "quota" || name === "http" || name in Object.prototype ? `${name}_value` : name;
}

/** A variable stays one when it can be a config value. One that holds a scheme, a port or a path takes its default. */
function withVariables(server: Row, config: Row, notes: string[]): string {
  const url = textOf(server.url)?.trim() ?? "";
  return url.replace(VARIABLE, (_, variable: string, at: number) => {
    const { default: given, enum: listed, description } = rowOf(rowOf(server.variables)[variable]);
    const value = textOf(given);
    if (given === "" || (value && (!URL_PART.test(value) || url.startsWith("://", at + variable.length + 2)))) {
      notes.push(`The variable ${variable} is fixed at its default.`);
      return value ?? "";
    }
    const choices = textsOf(listed).filter((choice) => URL_PART.test(choice));
    // Credentials must not go to a sample host because someone forgot a setting.
    const sample = choices.length === 0 && PLACEHOLDER_VALUE.test(value ?? "");
    if (sample) notes.push(`The default of ${variable} (${value}) looks like a sample, so a connection must set it.`);
    config[configName(variable)] = {
      description: brief(description),
      enum: choices.length > 0 ? [...new Set([...choices, ...listOf(value)])] : undefined,
      default: sample ? undefined : value,
    };
    return `{${configName(variable)}}`;
  });
}

export function draftServer(servers: unknown[]): ServerDraft {
  const all = servers.map(rowOf).filter(({ url }) => textOf(url));
  const server = all.find(({ url }) => /^(https?:|\{)/i.test(String(url).trim())) ?? all[0] ?? {};
  const config: Row = {};
  const notes = all.filter((other) => other !== server).map(({ url }) => `Another server: ${textOf(url)}`);
  const url = withVariables(server, config, notes)
    .replace(/[?#].*/s, "")
    .replace(/^https?:/i, (scheme) => scheme.toLowerCase())
    .replace(/^(?=\/\/|\{|[\w-]+(\.[\w-]+)*\.[a-z]{2,}(\/|:|$))(\/\/)?/i, "https://")
    .replace(/(?<=:\/\/)(your|my)[-_]\w+(?=\.)/i, () => {
      config.subdomain = { description: "The first part of your address." };
      return "{subdomain}";
    })
    .replace(/\/$/, "")
    .replaceAll(" ", "%20");
  if (/^https?:\/\/\S+$/.test(url)) return { baseUrl: url, config, notes };
  const path = /^[\w/.{}%-]+$/.test(url) ? url.replace(/^\.?\/?/, "/") : "/";
  if (path === "/")
    return { baseUrl: undefined, config, notes: [...notes, "No server is named, so a connection must give baseUrl."] };
  config.host = { description: "The API's host name." };
  return {
    baseUrl: `https://{host}${path}`,
    config,
    notes: [...notes, "No host is named, so a connection must give config.host or baseUrl."],
  };
}
