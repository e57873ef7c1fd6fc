import { tmpdir } from "node:os";
import { pushFormat } from "./a2a/stream-events.ts";
import { AuditLog } from "./access/audit/audit-log.ts";
import { ConnectLinks } from "./access/credentials/connect-links.ts";
import { Sessions } from "./access/credentials/sessions.ts";
import { ErasureLists } from "./access/erasure/erasure-lists.ts";
import { Gate } from "./access/gate.ts";
import { Policies } from "./access/policy/policies.ts";
import { DEFAULT_WORKSPACE, type Principal } from "./access/principal.ts";
import { masterKeyOf } from "./access/vault/stored-key.ts";
import { Vault } from "./access/vault/vault.ts";
import { Agent } from "./agent/agent.ts";
import { Writer } from "./agent/approval/writer.ts";
import { Resumer } from "./agent/connect/resumer.ts";
import { cancelDelegations } from "./agent/delegation/agents.ts";
import { Model } from "./agent/model/model.ts";
import type { ModelObject } from "./agent/model/request-model.ts";
import { Programs } from "./agent/programs/programs.ts";
import { modelReader } from "./agent/reading/model-reader.ts";
import { Router } from "./agent/routing/router.ts";
import { changeListener } from "./agent/schedules/change-listener.ts";
import { fireOnChanges, fireOnClock } from "./agent/schedules/firing.ts";
import { CHANGE_TIMER, CLOCK_TIMER } from "./agent/schedules/plan.ts";
import { watchWrites } from "./agent/schedules/trigger-writes.ts";
import { SkillGuard } from "./agent/skill-guard/skill-guard.ts";
import type { DefinedSkill } from "./agent/skill-loading/define-skill.ts";
import { loadSkills } from "./agent/skill-loading/load-skills.ts";
import type { Skill } from "./agent/skill-loading/skill.ts";
import { PersonErasure } from "./api/erasure/person-erasure.ts";
import type { Services } from "./api/operation.ts";
import { WorkspaceRemoval } from "./api/workspace-removal.ts";
import { Catalog } from "./connections/catalog/catalog.ts";
import { OAuthApps } from "./connections/connect/oauth-apps.ts";
import { Connections } from "./connections/connections.ts";
import { openConnection } from "./connections/open-connection.ts";
import { StoredConnections } from "./connections/stored/stored-connections.ts";
import { UploadFolders } from "./connections/uploads/upload-folders.ts";
import { FeedFollower } from "./context/changes/follower.ts";
import { ContextStore } from "./context/context-store.ts";
import type { DefinedDestination } from "./destinations/define-destination.ts";
import { Destinations } from "./destinations/destinations.ts";
import { Queries } from "./query/queries.ts";
import { ReplicaTables } from "./query/tables/replica-tables.ts";
import { BUILT_IN } from "./skills/built-in.ts";
import { openStorage } from "./storage/open.ts";
import { Scrubber } from "./storage/scrub/scrubber.ts";
import type { Config } from "./support/config/config-schema.ts";
import { type Identity, readIdentity } from "./support/config/identity.ts";
import { Outbound } from "./support/http/outbound.ts";
import type { Logger } from "./support/log.ts";
import type { Teardown } from "./support/teardown.ts";
import { startTracing } from "./support/telemetry/tracing.ts";
import { DELEGATION_TIMER } from "./tasks/log/timer-rows.ts";
import { TaskService } from "./tasks/task-service.ts";
import type { Firing } from "./tasks/worker.ts";
import { Watches } from "./watches/watches.ts";

export interface CoreOptions {
  config: Config;
  dataDir: string;
  log: Logger;
  /** Any AI SDK model, in place of the endpoint in `config.model`. */
  model?: ModelObject | undefined;
  /** Beside those in the folders of `config.skills`. */
  skills?: DefinedSkill[] | undefined;
  /** Types of destination, beside the built-in ones. */
  destinations?: DefinedDestination[] | undefined;
}

/** Everything behind the edges. */
export interface Core extends Services {
  identity: Identity;
  resumer: Resumer;
  follower: FeedFollower;
  watches: Watches;
  skills: Map<string, Skill>;
}

/**
 * Wires the parts together. Nothing runs until `context`, `tasks`, `follower`, `destinations`, `resumer`, `removal`, `erasure` and
 * `scrubber` are started.
 * @param publicUrl Asked only once the server listens, since the system may choose its port.
 */
export async function openCore(options: CoreOptions, teardown: Teardown, publicUrl: () => string): Promise<Core> {
  const { config, dataDir, log } = options;
  const identity = readIdentity();
  const location = { database: config.database, dataDir };
  const guard = teardown.add(new SkillGuard(location, log));
  const skills = await loadSkills(config, BUILT_IN, identity, (message) => log.warn(message), options.skills, guard);
  const outbound = teardown.add(new Outbound(config.outbound, "operator"));
  const callerOutbound = teardown.add(new Outbound(config.outbound, "caller"));
  teardown.add(await startTracing(config, outbound, log));

  const storage = teardown.add(await openStorage(location, log));
  await storage.claimAsServer();
  const { db, cluster } = storage;
  const vault = await Vault.open(db, await masterKeyOf(db, location));
  const scrubber = teardown.add(new Scrubber(storage, log));

  const audit = teardown.add(new AuditLog(db, storage.dialect));
  const policies = new Policies(storage, config.policy);
  const sessions = teardown.add(new Sessions({ storage, oidc: config.oidc, outbound, log }));
  const access = { vault, audit, policies, sessions, gate: new Gate(sessions, audit, config, cluster) };

  const connectionContext = { baseDir: config.baseDir, outbound, workspace: DEFAULT_WORKSPACE, db, cluster, vault };
  const catalog = new Catalog(config, db);
  await catalog.check();
  const opened = Object.entries(config.connections).map(async ([name, settings]) => {
    const catalogEntry = await catalog.forConfigured(name, settings.connector);
    if (catalogEntry?.state === "deprecated")
      log.warn({ connection: name }, `the connector ${catalogEntry.name} is deprecated`);
    return openConnection(name, settings, { ...connectionContext, catalogEntry });
  });
  const lists = new ErasureLists(storage);
  // A node of a cluster need not have a data folder.
  const uploadFolders = teardown.add(new UploadFolders(db, config.database ? tmpdir() : dataDir));
  const connections = teardown.add(new Connections(await Promise.all(opened), lists));
  const bounds = { baseDir: config.baseDir, workspaceFiles: config.workspaceFiles, outbound: callerOutbound };
  const deployment = config.connect.oauthApps;
  const oauthApps = await OAuthApps.open({ vault, deployment, operatorOutbound: outbound, callerOutbound });
  const links = new ConnectLinks(db, config.connect.linkSeconds, publicUrl);
  const stored = teardown.add(
    new StoredConnections({ storage, vault, connections, oauthApps, catalog, bounds, uploadFolders, log }),
  );
  await stored.start();
  const model = Model.open({ config, object: options.model, outbound, db, log });
  const context = teardown.add(
    new ContextStore({ storage, connections, policies, audit, config, log, modelReader: model && modelReader(model) }),
  );
  const source = new ReplicaTables(context, log);
  const queries = teardown.add(new Queries(source, audit));
  const reach = { rules: config.outbound, operator: outbound, caller: callerOutbound };
  const types = { bounds, configured: config.destinations, defined: options.destinations ?? [] };
  const destinations = teardown.add(
    await Destinations.open({ storage, vault, source, context, audit, reach, log, ...types }),
  );
  const writerFor = (principal: Principal, task?: string, firing?: Firing): Writer => {
    const watch = firing?.depth ? watchWrites(db, principal.workspace, firing) : undefined;
    return new Writer({ connections, context, policies, audit, principal, task, watch });
  };

  const worker = new Agent({
    skills,
    router: new Router(BUILT_IN.default, BUILT_IN.others, config.research),
    config,
    model,
    policies,
    audit,
    connecting: { db, connections, stored, links, audit },
    queries,
    programs: teardown.add(new Programs({ policies, audit, limits: config.sandbox, log })),
    readerFor: (principal, task, hook) => context.readerFor(principal, task, hook),
    watchesFor: (principal, task) => watches.deskFor(principal, task),
    writerFor,
  });
  const tasks = teardown.add(
    new TaskService({ db, cluster, location, vault, outbound: callerOutbound, worker, pushFormat, config, log }),
  );
  const follower = teardown.add(new FeedFollower(storage, log));
  const firing = { db, tasks, audit, context };
  tasks.timers.on(CLOCK_TIMER, (timer) => fireOnClock(firing, timer));
  tasks.timers.on(CHANGE_TIMER, (timer) => fireOnChanges(firing, timer));
  tasks.timers.on(DELEGATION_TIMER, (timer) => cancelDelegations(db, connections, timer));
  follower.listen(changeListener(db, tasks.timers));
  const watching = { storage, context, queries, standing: tasks.standing, policies, audit, config, log };
  const watches: Watches = teardown.add(new Watches(watching, follower, tasks.timers));
  const resumer = teardown.add(new Resumer({ storage, connections, stored, tasks, log }));
  const connecting = { oauthApps, links, resumer };
  const removal = teardown.add(new WorkspaceRemoval({ storage, sessions, stored, context, tasks, scrubber, log }));
  const erasure = teardown.add(new PersonErasure({ storage, lists, tasks, scrubber, log }));
  return {
    ...access,
    ...connecting,
    config,
    log,
    identity,
    storage,
    skills,
    catalog,
    connections,
    stored,
    context,
    queries,
    destinations,
    tasks,
    follower,
    watches,
    removal,
    erasure,
    scrubber,
    publicUrl,
    writerFor,
    plannerFor: (principal) => worker.plannerFor(principal),
  };
}
