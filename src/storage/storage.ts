// storage/ puts SQLite and PostgreSQL behind one interface (database.ts), with their migrations and the cluster's jobs.
// Released migrations import this file and tables.ts imports them, so an import here would make a cycle.

export type Dialect = "sqlite" | "postgres";
