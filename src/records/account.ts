/** Why a record is taken to belong to an account. */
export type LinkReason = "operator" | "source" | "crm-id" | "domain" | "name";

/** One company, as linked across the workspace's connections. Plain JSON, so a task can store it. */
export interface Account {
  name: string;
  aliases?: string[];
  domains: string[];
  /** The members: the account records that make up the company. */
  sources: { connection: string; id: string; name: string; reason?: LinkReason }[];
  /** Other companies, whose records are not this one's. */
  related?: { name: string; relation: "parent" | "subsidiary"; connection: string; id: string }[];
  /** Other companies that bear one of its names, kept so that a read knows of them while their connection is down. */
  namesakes?: { connection: string; id: string; name: string; domains: string[] }[];
  /** For telling look-alikes apart in a question. */
  industry: string | null;
  location: string | null;
}
