import type { ChangeOptions } from "../../connection.ts";
import type { Api } from "../api.ts";
import type { Entity } from "../definition/schema.ts";
import type { Mapper } from "../lookup/mapper.ts";

/** The entity that a pass reads, and what it reads with. */
export interface Stream {
  api: Api;
  mapper: Mapper;
  name: string;
  entity: Entity;
  options: ChangeOptions;
}
