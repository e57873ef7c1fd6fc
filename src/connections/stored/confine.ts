import { existsSync, realpathSync } from "node:fs";
import path from "node:path";
import { parseAddress } from "../../connectors/postgres/address.ts";
import type { Config, ConnectionConfig } from "../../support/config/config-schema.ts";
import { AttacheError } from "../../support/errors.ts";
import type { Outbound } from "../../support/http/outbound.ts";
import { isInside } from "../../support/paths.ts";
import { takesUploads } from "../uploads/upload-folders.ts";

const MAX_CONFIG_CHARACTERS = 200_000;

export interface Bounds extends Pick<Config, "baseDir" | "workspaceFiles"> {
  /** The outbound rules that addresses supplied by a workspace must pass. */
  outbound: Outbound;
}

function refusal(message: string): AttacheError {
  return new AttacheError("forbidden", message);
}

export function folderOf(workspace: string, { baseDir, workspaceFiles }: Bounds): string | undefined {
  return workspaceFiles === undefined ? undefined : path.resolve(baseDir, workspaceFiles, workspace);
}

function confinedFolder(workspace: string, given: unknown, bounds: Bounds): string {
  const own = folderOf(workspace, bounds);
  if (own === undefined) {
    throw refusal(
      "A workspace may not name a local folder. The operator can put the connection in the configuration, or set workspaceFiles.",
    );
  }
  const folder = path.resolve(own, typeof given === "string" ? given : ".");
  if (isInside(own, folder) && existsSync(folder) && isInside(realpathSync(own), realpathSync(folder))) return folder;
  throw refusal("config.path must be a folder inside this workspace's own, under workspaceFiles.");
}

function checkAddress(setting: string, address: unknown, outbound: Outbound): void {
  const url = typeof address === "string" ? URL.parse(address) : null;
  if (url?.username || url?.password) {
    throw new AttacheError("invalid_input", `${setting} may not hold credentials. Put them in auth.`);
  }
  if (url) outbound.requireReachable(url, setting);
}

/** A workspace's settings as they may be opened: with no path or address that the operator has not allowed. */
export function confine(workspace: string, settings: ConnectionConfig, bounds: Bounds): ConnectionConfig {
  if (JSON.stringify(settings).length > MAX_CONFIG_CHARACTERS) {
    throw new AttacheError("too_large", `A connection may be ${MAX_CONFIG_CHARACTERS} characters of JSON.`);
  }
  if ("http" in settings.config) throw refusal("config.http can be set only in the server's configuration.");
  checkAddress("baseUrl", settings.baseUrl, bounds.outbound);
  // With an OAuth app, the token URL is checked later, in `OAuthApps.complete`, against the app's own.
  if (settings.auth.app === undefined) checkAddress("auth.tokenUrl", settings.auth.tokenUrl, bounds.outbound);
  if (settings.connector === "postgres" && typeof settings.auth.url === "string")
    bounds.outbound.requireReachable({ hostname: parseAddress(settings.auth.url).host }, "auth.url");
  if (takesUploads(settings) && "path" in settings.config)
    throw new AttacheError("invalid_input", "A connection with config.uploads has no config.path.");
  if (settings.connector !== "files" || takesUploads(settings)) return settings;
  return { ...settings, config: { ...settings.config, path: confinedFolder(workspace, settings.config.path, bounds) } };
}
