import { scan } from "../dossier/scan.ts";
import { personKey } from "../dossier/speakers.ts";
import type { ReportTask } from "../report/report-task.ts";
import type { ResearchRequest } from "../request/request.ts";
import { fitsAnAccount } from "./resolve-account.ts";

/** A person's name of two to four words. One word could as well be a company that is not on record. */
const FULL_NAME = /^\p{L}\S{0,40}(?: \p{L}\S{0,40}){1,3}$/u;
const MAX_NAMESAKES = 50;

/** Turns a request that names a contact, as "my meeting with Dana Reyes" does, into one about the contact's account. */
export async function withEmployer(task: ReportTask, request: ResearchRequest): Promise<ResearchRequest> {
  const [name = ""] = request.subject.mentions[0]?.name.split(" and ") ?? [];
  if (request.subjectText === null || !FULL_NAME.test(name) || (await fitsAnAccount(task, request))) return request;
  const id = await task.step("employer", async () => {
    const limits = { max: MAX_NAMESAKES, maxAge: undefined };
    const { records, cut } = await scan(task, "contact", { filter: { keyword: { name } } }, limits);
    const people = records.filter((contact) => personKey(contact.name) === personKey(name));
    const ids = new Set(people.flatMap(({ accounts }) => accounts.map(({ sources }) => sources[0]?.id)));
    return ids.size === 1 && !cut ? [...ids][0] : undefined;
  });
  if (!id) return request;
  request.ledger.use(name);
  return { ...request, subject: { id, address: undefined, mentions: [], tentative: false, refersBack: false } };
}
