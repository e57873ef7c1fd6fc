# yaml-language-server: $schema=../../../connectors/connector.schema.json
name: helpdesk
version: 1.0.0
description: A fictional help desk.
access:
  summary: Reads companies, tickets and their comments. Writes tickets.
  scopes: [read]
  writeScopes: [tickets:write]

baseUrl: https://{subdomain}.helpdesk.example
config:
  subdomain: { description: The first part of your help desk's address. }
auth:
  token: { type: bearer, fields: { accessToken: {} }, token: =accessToken }
quota: { perSecond: 1000, perDay: 100000 }
check: { from: agents.list }

shared:
  paging: &paging { type: cursor, param: after, next: =next }

tables:
  agents: { from: agents.list }

entities:
  agents:
    actions:
      list: { path: /agents, records: =items, paging: *paging }

  companies:
    kind: account
    actions:
      list: { path: /companies, params: { name: {}, domain: {} }, records: =items, paging: *paging }
      get: { path: "/companies/{id}" }
    map:
      name: =name
      domains: =$domains(website)
      owner: =$agents(owner_id).name
      annualRevenue: =$minor(revenue, currency)

  tickets:
    kind: ticket
    actions:
      list:
        path: /tickets
        params: { company: {}, since: {}, after_id: {} }
        records: =items
        paging: { <<: *paging, cap: 6 }
      get: { path: "/tickets/{id}" }
      create: { path: /tickets, params: { subject: { required: true } } }
    private: =confidential
    removed: =status = "deleted"
    joins:
      comments: { from: comments.search, params: { tickets: =$keys }, match: =ticket_id, batch: 2 }
    map:
      subject: =subject
      open: =status = "open"
      updatedAt: =$time(updated)
      account: { ids: =company_id }
      comments: |-
        =$comments.{ "author": $agents(author_id).name, "internal": $not(public), "text": $text(html) }
    changes:
      params: { since: =$since }
      updatedAt: =updated
      order: updatedAt
      overlapSeconds: 60

  comments:
    actions:
      search:
        method: POST
        path: /comments/search
        params: { tickets: { type: array, items: { type: string }, required: true } }
        records: =items

findAccounts:
  byId: { from: companies.get, when: =id, params: { id: =id } }
  byName: { from: companies.list, when: =name, params: { name: =name } }
  byDomain: { from: companies.list, when: =domain, params: { domain: =domain } }

accountRecords:
  own: { from: companies.get, each: =ids, params: { id: =$item } }
  matching: { from: companies.list, each: =domains, params: { domain: =$item } }
  tickets:
    from: tickets.list
    each: =$append(ids, $matching.$string(id))
    params: { company: =$item }
    maxPages: 2
