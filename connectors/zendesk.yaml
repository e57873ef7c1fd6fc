# yaml-language-server: $schema=connector.schema.json
name: zendesk
title: Zendesk Support
version: 1.0.0
description: Organizations, users, tickets and comments.
job: support
supportLevel: beta
access:
  summary: Reads organizations, users, tickets and comments, internal notes included. Can write tickets and notes.
  scopes: [read]
  writeScopes: ["tickets:write"]
baseUrl: https://{subdomain}.zendesk.com
config:
  subdomain: { description: The first part of your Zendesk address., pattern: "^[\\w-]+$" }
  currency: { description: The currency of amounts in custom fields., pattern: "^[A-Z]{3}$" }
auth:
  oauth: { type: oauth2, authorizeUrl: /oauth/authorizations/new, tokenUrl: /oauth/tokens, format: json }
  clientCredentials: &clientCredentials
    type: oauth2
    grant: client_credentials
    tokenUrl: /oauth/tokens
    format: json
    tokenParams: { scope: read }
  clientCredentialsWrite: { <<: *clientCredentials, tokenParams: { scope: "read tickets:write" } }
  accessToken: { type: bearer, fields: { accessToken: {} }, token: =accessToken }
  apiToken:
    type: basic
    description: Zendesk is retiring API tokens.
    fields: { email: { secret: false }, apiToken: {} }
    username: =email & "/token"
    password: =apiToken
quota:
  perMinute: 200
  buckets: { exports: { perMinute: 10 }, searchExports: { perMinute: 100 } }
errorMessage: =[details.*.description, description, error.message][0]
# Not users/me, which answers 200 to bad credentials.
check: { from: organizations.list, params: { limit: 1 } }

shared:
  id: &id { pattern: "^[1-9]\\d*$" }
  limit: &limit { type: integer, minimum: 1, maximum: 100, default: 100 }
  # Offset paging ends at page 100, so every list that can is read by cursor.
  list: &list
    params: { limit: *limit }
    query: { "page[size]": =limit }
    gap: =next_page and $not($exists(meta)) ? "the list did not page by cursor"
    paging: &cursor { type: cursor, param: "page[after]", next: =meta.after_cursor, more: =meta.has_more }
  export: &export
    internal: true
    bucket: exports
    params: { start_time: { type: integer, default: 0 } }
    paging: { type: cursor, param: cursor, next: =after_cursor, more: =$not(end_of_stream) }
  since: &since { start_time: =$seconds($since) }
  search: &search
    path: /api/v2/search/export
    bucket: searchExports
    params:
      query: { required: true, description: "In Zendesk's search syntax, without a type: term." }
      limit: *limit
    records: =results
    paging: *cursor
  ticketFields: &ticketFields
    subject: {}
    status: { enum: [new, open, pending, hold, solved, closed] }
    priority: { enum: [urgent, high, normal, low] }
    assigneeId: *id
    fields: { type: object, description: Further ticket fields by Zendesk's names. A comment is not one. }
  public: &public { type: boolean, default: false, description: True sends it to the customer. }
  # A step's input is a query (name, domain) or an account's keys (names, domains).
  matching: &matching
    from: organizationMatches.search
    each: =$count(ids) = 0 ? [name, names, [name, names].$shortName($), domain, domains].$phrase($)[$ != '""']
    params: { query: ="type:organization " & $item }
    where: =$not(result_type != "organization")
    maxPages: 3
  described: &described { name: =key, label: =title, type: =type, custom: =$not(system = true) }
  # Finds the tickets that have no organization, and whose requester is one of this organization's users.
  requesters: &requesters
    as: tickets
    where: =$not(organization_id) and requester_id in $users[$not(role in ["agent", "admin"])].id
    link: { ids: "=($who := requester_id; $users[id = $who].organization_id)" }

tables:
  organizationChoices: { from: organizationFields.list, key: =key, optional: true, keepOnFailure: true }
  userChoices: { from: userFields.list, key: =key, optional: true, keepOnFailure: true }
  ticketChoices: { from: ticketFields.list, optional: true, keepOnFailure: true }

entities:
  organizations:
    kind: account
    actions:
      list: { <<: *list, path: /api/v2/organizations, records: =organizations }
      get: { path: "/api/v2/organizations/{id}", params: { id: *id }, records: =organization }
      search:
        description: Organizations whose name starts with `name`.
        path: /api/v2/organizations/autocomplete
        params: { name: { required: true, minLength: 2 } }
        records: =organizations
        paging: { type: url, next: =next_page, cap: 10000 }
    removed: =deleted_at
    sourceFields:
      # A drop-down holds the tag of its choice, and people know the name.
      value: |-
        =($choices := $organizationChoices($field).custom_field_options;
          $lookup(organization_fields, $field).($tag := $; $choices[value = $tag][0].name ?? $tag))
      list:
        { <<: *described, from: organizationFields.list, others: [name, details, notes, tags, external_id, group_id] }
    map:
      name: =name
      domains: =$domains(domain_names)
      description: =details
      externalIds: =external_id
      createdAt: =$time(created_at)
      updatedAt: =$time(updated_at)
      url: '=($config.subdomain ? "https://" & $config.subdomain & ".zendesk.com" : $baseUrl) & "/agent/organizations/" & id'
    changes:
      updatedAt: =updated_at
      log: { from: organizationChanges.list, params: *since, updatedAt: =updated_at }

  organizationMatches:
    actions:
      search:
        internal: true
        path: /api/v2/search
        params: { query: { required: true } }
        records: =results
        # It links an eleventh page, which fails.
        paging: { type: url, next: =next_page, cap: 1000 }

  organizationChanges:
    actions:
      list:
        <<: *export
        path: /api/v2/incremental/organizations
        records: =organizations
        paging: { type: cursor, param: start_time, next: =end_time, more: =$not(end_of_stream) }

  users:
    kind: contact
    actions:
      list: { <<: *list, path: /api/v2/users, records: =users }
      get: { path: "/api/v2/users/{id}", params: { id: *id }, records: =user }
      search: { <<: *search, query: { query: =query, "filter[type]": user, "page[size]": =limit } }
    # Staff are nobody's contacts.
    removed: =active = false or role in ["agent", "admin"]
    sourceFields:
      value: |-
        =($choices := $userChoices($field).custom_field_options;
          $lookup(user_fields, $field).($tag := $; $choices[value = $tag][0].name ?? $tag))
      list: { <<: *described, from: userFields.list, others: [details, notes, tags, locale, time_zone, last_login_at] }
    map:
      account: { ids: =organization_id }
      name: =name
      email: =email
      phone: =phone
      createdAt: =$time(created_at)
      updatedAt: =$time(updated_at)
      url: '=($config.subdomain ? "https://" & $config.subdomain & ".zendesk.com" : $baseUrl) & "/agent/users/" & id'
    changes:
      updatedAt: =updated_at
      log: { from: userChanges.list, params: *since, updatedAt: =updated_at }

  organizationUsers:
    actions:
      list:
        <<: *list
        path: /api/v2/organizations/{accountId}/users
        params: { accountId: *id, limit: *limit }
        records: =users

  userNames:
    actions:
      list:
        internal: true
        path: /api/v2/users/show_many
        params: { ids: { required: true } }
        records: =users
        errors: [{ status: [403, 404], is: empty }]

  userChanges:
    actions:
      list: { <<: *export, path: /api/v2/incremental/users/cursor, records: =users }

  tickets:
    kind: ticket
    actions:
      list: { <<: *list, path: /api/v2/tickets, records: =tickets }
      get: { path: "/api/v2/tickets/{id}", params: { id: *id }, records: =ticket }
      search: { <<: *search, query: { query: =query, "filter[type]": ticket, "page[size]": =limit } }
      create:
        description: Opens a ticket. Its text is an internal note unless `public` is true.
        path: /api/v2/tickets
        params:
          <<: *ticketFields
          subject: { required: true, minLength: 1 }
          text: { required: true, minLength: 1 }
          public: *public
          accountId: *id
          requesterId: *id
        body:
          ticket: &ticket |-
            =(
              true in $keys(fields).($ in ["comment", "voice_comment", "description", "macro_id", "macro_ids"])
                ? $refuse("fields cannot add a comment or run a macro. Write a note with notes.create.");
              $ticket := $merge([fields, {
                "subject": subject, "status": status, "priority": priority, "assignee_id": $int(assigneeId),
                "organization_id": $int(accountId), "requester_id": $int(requesterId),
                "comment": text ? { "body": text, "public": public }
              }]);
              $keys($ticket) ? $ticket : $refuse("Give at least one field to change.")
            )
        records: =ticket
      update:
        method: PUT
        path: /api/v2/tickets/{id}
        params: { <<: *ticketFields, id: *id }
        body: { ticket: *ticket }
        records: =ticket
    removed: =status = "deleted"
    joins:
      # Each costs a request, so a live lookup, which has an $item, leaves out those of closed tickets.
      comments:
        from: comments.list
        when: =$not($exists($item) and status = "closed")
        params: { ticketId: =$key }
      people:
        from: userNames.list
        key: =[requester_id, $comments.author_id][$boolean($) and $ != -1]
        match: =id
        params: { ids: '=$join($keys, ",")' }
    sourceFields:
      value: |-
        =($choices := $ticketChoices($field).custom_field_options;
          custom_fields[$string(id) = $field].value.($tag := $; $choices[value = $tag][0].name ?? $tag))
      list:
        {
          <<: *described,
          from: ticketFields.list,
          name: =id,
          others: [type, tags, due_at, group_id, brand_id, ticket_form_id, custom_status_id],
        }
    labelled: { priority: =priority, status: =status }
    map:
      # A ticket with no organization is its requester's, unless that is one of the staff.
      account:
        ids: |-
          =organization_id ? organization_id
            : ($who := requester_id; $people[id = $who and $not(role in ["agent", "admin"])].organization_id)
      subject: =subject
      # The description is the first comment, which may be an internal note.
      description: =$not($comments[0].public = false or is_public = false) ? description
      status: '=status = "hold" ? "on hold" : status'
      open: =status ? $not(status in ["solved", "closed"])
      requester: =($who := requester_id; $people[id = $who][0].name)
      # plain_body keeps the "&nbsp;" of an email's HTML.
      comments: |-
        =$comments.(
          $who := author_id;
          {
            "author": $people[id = $who][0].name, "createdAt": $time(created_at),
            "internal": $not(public = true),
            "text": [plain_body[$].$replace("&nbsp;", " "), body, $text(html_body)][$ and $trim($)][0]
          }
        )[text]
      externalIds: =external_id
      createdAt: =$time(created_at)
      updatedAt: =$time(updated_at)
      url: '=($config.subdomain ? "https://" & $config.subdomain & ".zendesk.com" : $baseUrl) & "/agent/tickets/" & id'
    # Only the export has archived and deleted tickets. It runs by generated_timestamp, which system updates move too.
    changes:
      from: ticketChanges.list
      params: *since
      updatedAt: "=generated_timestamp ? generated_timestamp : updated_at"
      order: updatedAt
      fullEverySeconds: 2592000

  organizationTickets:
    actions:
      list:
        <<: *list
        path: /api/v2/organizations/{accountId}/tickets
        params: { accountId: *id, limit: *limit }
        # Newest first, so that a lookup that is cut short loses the oldest.
        query: { "page[size]": =limit, sort: -id }
        records: =tickets

  requestedTickets:
    actions:
      list:
        <<: *list
        internal: true
        path: /api/v2/users/{userId}/tickets/requested
        params: { userId: *id, limit: *limit }
        records: =tickets
        errors: [{ status: 404, is: empty }]

  organizationFields:
    actions:
      list: { <<: *list, internal: true, path: /api/v2/organization_fields, records: =organization_fields }

  userFields:
    actions:
      list: { <<: *list, internal: true, path: /api/v2/user_fields, records: =user_fields }

  ticketFields:
    actions:
      # Zendesk's own fields cannot be removed, and their values are not among a ticket's custom_fields.
      list:
        { <<: *list, internal: true, path: /api/v2/ticket_fields, records: "=ticket_fields[$not(removable = false)]" }

  ticketChanges:
    actions:
      list: { <<: *export, path: /api/v2/incremental/tickets/cursor, records: =tickets }

  comments:
    description: A ticket's comments. Those whose `public` is false are internal notes.
    actions:
      list:
        <<: *list
        path: /api/v2/tickets/{ticketId}/comments
        params: { ticketId: *id, limit: *limit }
        records: =comments

  notes:
    actions:
      create:
        description: Adds an internal note to a ticket, or a reply to the customer if `public` is true.
        method: PUT
        path: /api/v2/tickets/{ticketId}
        params: { ticketId: *id, text: { required: true, minLength: 1 }, public: *public }
        body: { ticket: { comment: { body: =text, public: =public } } }
        records: =ticket

findAccounts:
  byId: { from: organizations.get, when: '=$contains(id, /^[1-9]\d{0,17}$/)', params: { id: =id } }
  # Search finds a word anywhere in a name, but trails writes by minutes. This one is current.
  byStart: { from: organizations.search, when: =$length(name) > 1, params: { name: =name }, maxPages: 3 }
  matching: { <<: *matching, as: organizations }

accountRecords:
  matching: { <<: *matching, as: false }
  own:
    from: organizations.get
    each: |-
      =ids ? ids : $sameCompany($matching.{ "id": id, "name": name, "domains": $domains(domain_names) }, $account)
    params: { id: =$item }
  users:
    {
      from: organizationUsers.list,
      as: users,
      each: &organizations "=[ids, $own.id.$string()]",
      params: { accountId: =$item },
    }
  tickets: { from: organizationTickets.list, as: tickets, each: *organizations, params: { accountId: =$item } }
  # Lists leave out tickets that have been closed for long.
  archived:
    from: tickets.search
    each: *organizations
    params: { query: '="organization:" & $item & " status:closed"' }
    where: =$string(organization_id) = $item and status = "closed"
  # Search trails writes by minutes. A user's own list is current, but only a small organization can afford them.
  requested:
    <<: *requesters
    from: requestedTickets.list
    each: '=$count($users) <= 10 and $count($tickets) < 100 ? $users[organization_id and $not(role in ["agent", "admin"])].id.$string()'
    params: { userId: =$item }
  unfiled:
    <<: *requesters
    from: tickets.search
    each: '=$users[organization_id and $not(role in ["agent", "admin"])].("requester:" & id)'
    batch: 50
    params: { query: '="organization:none " & $join($item, " ")' }

webhook:
  setup:
    - In Admin Center, under Apps and integrations, create a webhook for Zendesk events with the address, POST and JSON.
    - 'Choose the ticket, user and organization events. A webhook for triggers works too, with the body {"ticket_id": "{{ticket.id}}"}.'
    - Reveal its signing secret, and set it as webhook.secret.
  verify:
    type: hmac
    header: X-Zendesk-Webhook-Signature
    encoding: base64
    signs: "{timestamp}{body}"
    timestamp: { header: X-Zendesk-Webhook-Signature-Timestamp, unit: iso }
  rules:
    - entity: |-
        =$lookup(
          { "ticket": "tickets", "user": "users", "organization": "organizations" },
          $match(type & "", /^zen:event-type:(\w+)\./).groups[0] & ""
        )
      id: '=[$match(subject & "", /^zen:\w+:(\d+)$/).groups[0], detail.id][0]'
    - { entity: tickets, id: "=[ticket_id, ticket.id]" }
    - { when: '=$contains(type & "", /^zen:event-type:\w+\.merged$/)', do: sync }
