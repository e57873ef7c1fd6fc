// The public library: a server to start or mount, skills in code, and connectors that need no server.
import "./support/require-node.ts";

export { type DefinedSkill, defineSkill } from "./agent/skill-loading/define-skill.ts";
export type { SkillTask } from "./agent/skill-loading/skill.ts";
export { type ConnectorToolOptions, connectorTools } from "./connections/ai-tools.ts";
export { type Connector, type ConnectorOptions, openConnector } from "./connections/library.ts";
export type { BatchResult, Call } from "./connectors/calls.ts";
export type { ExecuteResult } from "./connectors/connection.ts";
export type { Download } from "./connectors/http/api.ts";
export { type DefinedDestination, defineDestination } from "./destinations/define-destination.ts";
export { type Attache, type AttacheOptions, createMiddleware, createServer } from "./embed.ts";
export { AttacheError } from "./support/errors.ts";
