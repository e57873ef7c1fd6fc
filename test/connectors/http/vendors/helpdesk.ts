import { fileURLToPath } from "node:url";
import { openAgainst, startStandIn } from "../../../fixtures/connector.ts";
import { Reply, type SeenRequest, StandIn } from "../../../fixtures/stand-in.ts";

export const HELPDESK_FILE = fileURLToPath(new URL("helpdesk.yaml", import.meta.url));
const PAGE_SIZE = 2;
const SEARCH_CAP = 6;

export const minute = (n: number) => new Date(Date.UTC(2020, 0, 1, 0, n)).toISOString();
export const ticket = (id: number, at: number, more = {}) => ({
  id,
  subject: `Ticket ${id}`,
  status: "open",
  company_id: 1,
  updated: minute(at),
  ...more,
});

/** A fictional vendor whose page tokens expire and whose searches stop at a cap. */
export class Helpdesk extends StandIn {
  companies = [
    { id: 1, name: "Acme", website: "https://www.acme.com/about", owner_id: 7, revenue: 5000, currency: "jpy" },
    { id: 2, name: "Globex", website: "globex.com", owner_id: null, revenue: null, currency: null },
  ];
  tickets: ReturnType<typeof ticket>[] = [];
  comments = [{ ticket_id: 1, author_id: 7, public: false, html: "<p>Down &amp; out</p>" }];
  readonly tokens = new Map<string, unknown[]>();
  #issued = 0;

  constructor() {
    super();
    const missing = new Reply(404, { message: "No such record" });
    this.guard(({ headers }) => (headers.authorization === "Bearer good-token" ? undefined : new Reply(401, {})));
    this.on("GET /agents", (request) => this.#page(request, [{ id: 7, name: "Dana" }]));
    this.on("GET /companies/:id", ({ params }) => this.companies.find(({ id }) => `${id}` === params.id) ?? missing);
    this.on("GET /tickets/:id", ({ params }) => this.tickets.find(({ id }) => `${id}` === params.id) ?? missing);
    this.on("GET /companies", (request) => {
      const { name = "", domain = "" } = request.query;
      return this.#page(
        request,
        this.companies.filter((c) => c.name.includes(name) && c.website.includes(domain)),
      );
    });
    this.on("GET /tickets", (request) => {
      const { company, since = "", after_id } = request.query;
      const found = this.tickets.filter((t) => t.updated > since && (!company || `${t.company_id}` === company));
      const sorted = after_id
        ? found.filter(({ id }) => id > Number(after_id)).sort((a, b) => a.id - b.id)
        : found.sort((a, b) => a.updated.localeCompare(b.updated));
      return this.#page(request, sorted.slice(0, SEARCH_CAP));
    });
    this.on("POST /comments/search", ({ body }) => ({
      items: this.comments.filter(({ ticket_id }) => body.tickets.includes(`${ticket_id}`)),
    }));
  }

  #page({ query }: SeenRequest, all: unknown[]) {
    const rest = query.after ? this.tokens.get(query.after) : all;
    if (!rest) return new Reply(400, { message: "This cursor has expired" });
    const next = rest.length > PAGE_SIZE ? `token-${this.#issued++}` : null;
    if (next) this.tokens.set(next, rest.slice(PAGE_SIZE));
    return { items: rest.slice(0, PAGE_SIZE), next };
  }
}

export async function openHelpdesk(tickets: Helpdesk["tickets"] = [], file = HELPDESK_FILE) {
  const vendor = await startStandIn(new Helpdesk());
  vendor.tickets = tickets;
  return { vendor, connection: openAgainst(file, vendor, { auth: { accessToken: "good-token" } }) };
}
