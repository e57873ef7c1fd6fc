import { MemoryConnection } from "../memory-connection.ts";

export const TICKETS = 900;
export const PAGE = 450;

/** A vendor whose tickets are all open or, later, all closed. */
export function desk(when: "before" | "after") {
  const connection = new MemoryConnection("desk", [], ["ticket"]);
  connection.pageSize = PAGE;
  for (const open of when === "before" ? [true] : [true, false])
    for (let at = 0; at < TICKETS; at++) connection.put({ kind: "ticket", id: `t${at}`, subject: "Login fails", open });
  return connection;
}
