/** The task states, by their A2A 1.0 wire names, which are also what is stored. */
export const State = {
  submitted: "TASK_STATE_SUBMITTED",
  working: "TASK_STATE_WORKING",
  inputRequired: "TASK_STATE_INPUT_REQUIRED",
  authRequired: "TASK_STATE_AUTH_REQUIRED",
  completed: "TASK_STATE_COMPLETED",
  failed: "TASK_STATE_FAILED",
  canceled: "TASK_STATE_CANCELED",
  rejected: "TASK_STATE_REJECTED",
} as const;

export type TaskState = (typeof State)[keyof typeof State];

export const ACTIVE_STATES: readonly string[] = [State.submitted, State.working];
export const WAITING_STATES: readonly string[] = [State.inputRequired, State.authRequired];
export const ENDED_STATES: readonly string[] = [State.completed, State.failed, State.canceled, State.rejected];

/**
 * What a row stores in place of `working` while its task needs no run. Callers see `working`, while limits, orphan
 * adoption and the run queue, which go by `ACTIVE_STATES`, pass it over.
 */
export const Resting = { standing: "STANDING", sleeping: "SLEEPING" } as const;
export const RESTING_STATES: readonly string[] = Object.values(Resting);

/** A stored state as callers see it. */
export function shownState(state: string): string {
  return RESTING_STATES.includes(state) ? State.working : state;
}

/** "TASK_STATE_INPUT_REQUIRED" becomes "input-required". */
export function stateLabel(state: string): string {
  return shownState(state).replace("TASK_STATE_", "").toLowerCase().replace("_", "-");
}
