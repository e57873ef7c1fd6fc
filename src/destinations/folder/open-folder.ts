// Opens the folder that a destination's `path` names.
import { AttacheError } from "../../support/errors.ts";
import type { BuiltInTarget } from "../built-in.ts";
import type { FolderSettings } from "../settings.ts";
import type { Folder } from "./folder.ts";
import { localFolder } from "./local-folder.ts";

export async function openFolder(target: BuiltInTarget<FolderSettings>): Promise<Folder> {
  const { path } = target.config;
  if (/^s3:\/\//i.test(path)) return (await import("./s3-folder.ts")).s3Folder(target);
  if (/^[a-z][a-z\d+.-]+:\/\//i.test(path))
    throw new AttacheError("invalid_config", '"path" must be a local folder or s3://BUCKET/PREFIX.');
  return localFolder(target);
}
