import type { Phrases } from "../../agent/routing/phrases.ts";
import { SCHEDULE } from "../../agent/schedules/plan.ts";
import { asksForSchedule } from "./spoken-schedule.ts";

export const phrases: Phrases = {
  skill: SCHEDULE,
  // Like a write, it holds another request, and no follow-up repeats it.
  gives: "write",
  fields: ["cron", "at", "on"],
  wraps: asksForSchedule,
};
