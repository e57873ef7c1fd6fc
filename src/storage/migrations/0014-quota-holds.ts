export interface QuotaHoldTables {
  quota_usage: {
    /** JSON: until when each bucket is paused. */
    bucket_pauses: string | null;
    /** What one reading of the connection's permissions last cost. */
    permission_cost: number | null;
  };
}

export function quotaHolds(): string[] {
  return ["alter table quota_usage add bucket_pauses text", "alter table quota_usage add permission_cost integer"];
}
