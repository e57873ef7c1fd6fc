// What a destination is handed: its settings, and the only ways in which it should reach the network and the disk.
import { lstatSync, realpathSync } from "node:fs";
import path from "node:path";
import { AttacheError } from "../support/errors.ts";
import type { Outbound } from "../support/http/outbound.ts";
import { isInside } from "../support/paths.ts";
import type { Target } from "./destination.ts";

export interface Place {
  owner: string;
  /** It is in the configuration file, and so is the operator's own. */
  isConfigured: boolean;
  /** Where relative paths start. A workspace may not leave it, and has none without `workspaceFiles`. */
  folder: string | undefined;
}

/** Where a path really leads, though its last parts may not exist yet. A link that leads nowhere throws. */
function realPathOf(file: string): string {
  if (lstatSync(file, { throwIfNoEntry: false })) return realpathSync(file);
  return path.join(realPathOf(path.dirname(file)), path.basename(file));
}

function leadsInto(folder: string, file: string): boolean {
  try {
    return isInside(folder, file) && isInside(realPathOf(folder), realPathOf(file));
  } catch {
    // A path that cannot be followed cannot be shown to stay inside.
    return false;
  }
}

export function localPathIn({ isConfigured, folder }: Place, given: string): string {
  if (folder === undefined) {
    const remedy = "The operator can put the destination in the configuration, or set workspaceFiles.";
    throw new AttacheError("forbidden", `A workspace may not name a local path. ${remedy}`);
  }
  const file = path.resolve(folder, given);
  if (isConfigured || leadsInto(folder, file)) return file;
  throw new AttacheError("forbidden", "A local path must be inside this workspace's own folder, under workspaceFiles.");
}

export function targetOf<Config>(
  config: Config,
  place: Place,
  outbound: Outbound,
  signal: AbortSignal,
): Target<Config> {
  return { config, owner: place.owner, fetch: outbound.fetch, localPath: (given) => localPathIn(place, given), signal };
}
