import { Counter, Durations } from "./series.ts";

/** The metrics of this process since it started. No label takes a value that a caller chose. */
export const counts = {
  tasks: new Counter("attache_tasks_ended_total", "Tasks that ended.", ["skill", "outcome"]),
  taskTime: new Durations("attache_task_duration_seconds", "From a task's acceptance to its end.", ["skill"]),
  runTime: new Durations("attache_run_duration_seconds", "One run of a task, without waits for an answer.", ["skill"]),
  vendorRequests: new Counter("attache_vendor_requests_total", "Requests to vendors, retries included.", ["connector"]),
  vendorErrors: new Counter("attache_vendor_errors_total", "Requests to vendors that failed.", ["connector", "code"]),
  queries: new Counter("attache_queries_total", "SQL queries that ended.", ["outcome"]),
  queryTime: new Durations("attache_query_duration_seconds", "One SQL query, with its wait and its loading.", []),
  deliveries: new Counter("attache_webhook_deliveries_total", "Requests to webhooks.", ["connector", "outcome"]),
  hints: new Counter("attache_webhook_reads_total", "Tries at records that deliveries named.", [
    "connector",
    "outcome",
  ]),
  modelRequests: new Counter("attache_model_requests_total", "Model calls, after retries.", ["outcome"]),
  modelTokens: new Counter("attache_model_tokens_total", "Tokens that model calls used.", ["direction"]),
  destinationRuns: new Counter("attache_destination_runs_total", "Runs of destinations that ended.", ["outcome"]),
  destinationTime: new Durations("attache_destination_run_duration_seconds", "One run of a destination.", []),
  destinationRows: new Counter("attache_destination_rows_total", "Records that destinations committed.", ["change"]),
  alerts: new Counter("attache_alerts_total", "Alerts that watches made.", []),
  watchFailures: new Counter("attache_watch_failures_total", "Checks of watches that failed.", []),
  watchCheckTime: new Durations("attache_watch_check_duration_seconds", "One check of a watch, to its commit.", []),
};
