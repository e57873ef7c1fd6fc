# yaml-language-server: $schema=connector.schema.json
name: pipedrive
title: Pipedrive
version: 1.1.0
description: Organizations, people, deals, notes, activities and shared email.
job: crm
supportLevel: beta
access:
  summary: Reads organizations, people, deals, notes, activities, shared email and users. Can write notes, tasks and deal fields.
  scopes: [base, "contacts:read", "deals:read", "activities:read", "users:read"]
  writeScopes: ["deals:full", "contacts:full", "activities:full"]
baseUrl: https://api.pipedrive.com
config:
  domainField:
    description: The 40-character key of a custom organization field that holds its domain or website.
    pattern: "^[0-9a-f]{40}$"
  details:
    type: boolean
    description: Whether to read each organization's parent and last email, at up to 30 tokens each. By default, only up to 50 organizations.
auth:
  apiToken: { type: apiKey, name: x-api-token, fields: { apiToken: {} }, value: =apiToken }
  accessToken: { type: bearer, fields: { accessToken: {} }, token: =accessToken }
  oauth:
    type: oauth2
    authorizeUrl: https://oauth.pipedrive.com/oauth/authorize
    tokenUrl: https://oauth.pipedrive.com/oauth/token
    clientAuth: basic
    baseUrl: =api_domain
# The smallest plan, with one seat. A day's budget is in tokens, and `cost` is what a request takes.
quota:
  perSecond: 10
  perDay: 30000
  buckets: { search: { perSecond: 5 } }
errors:
  - { status: 429, when: "=$contains($string(error), /daily|budget/i)", is: quota_exhausted }
  - { status: 429, is: rate_limited, retryAfter: "=[$headers.`retry-after`, $headers.`x-ratelimit-reset`][0]" }
  - { status: [200, 201], when: =success = false, is: invalid_input }
check: { from: organizations.list, params: { limit: 1 } }

shared:
  id: &id { pattern: "^[1-9]\\d*$" }
  accountId: &accountId { <<: *id, required: true, description: The organization's id. }
  day: &day { format: date, description: YYYY-MM-DD. }
  limit: &limit { type: integer, minimum: 1, maximum: 500, default: 500 }
  updatedSince: &updatedSince { description: "A time such as 2026-01-31T09:00:00Z." }
  filters:
    &filters {
      ids: { description: Up to 100 ids with commas. },
      owner_id: *id,
      updated_since: *updatedSince,
      limit: *limit,
    }
  v2: &v2
    cost: 10
    records: =data
    paging: { type: cursor, param: cursor, next: =additional_data.next_cursor }
  get: &get { cost: 1, params: { id: *id }, records: =data }
  search: &search
    <<: *v2
    cost: 20
    bucket: search
    params:
      term: { required: true, minLength: 1, description: A single character must match a whole field. }
      fields: { description: "The fields to search, with commas." }
      limit: { type: integer, minimum: 1, maximum: 100, default: 100 }
    query: { term: =term, fields: =fields, limit: =limit, exact_match: "=$length($trim(term)) < 2 ? true" }
    records: =data.items
    unwrap: item
  since: &since '=$since ? $substring($since, 0, 19) & "Z"'
  # Only deals have a list of deletions, so the others' are found by full passes.
  changes: &changes { params: { updated_since: *since }, updatedAt: =update_time, fullEverySeconds: 21600 }
  times: &times { createdAt: =$time(add_time), updatedAt: =$time(update_time) }
  dealFilters: &dealFilters
    <<: *filters
    org_id: *id
    pipeline_id: *id
    stage_id: *id
    status: { enum: [open, won, lost, deleted] }
  dealIsGone: &dealIsGone =is_deleted or status = "deleted"
  deal: &deal
    <<: *times
    account: { ids: =org_id }
    name: =title
    # Nobody works a deal in the archive, so an open one there is not pipeline.
    status: '=is_archived and status = "open" ? "unknown" : status'
    # A closed deal stays in the stage where it was closed, which would read as if it were still there.
    stage: |-
      =status = "won" ? "Won" : status = "lost" ? "Lost"
        : $trim($stages(stage_id).name & (is_archived ? " (archived)"))
    amount: =$money(value, currency)
    closeDate: |-
      =$time(status = "open" ? expected_close_date
        : [status = "won" ? won_time : lost_time, close_time][$boolean($)][0])
    owner: =$users(owner_id).name
    url: '="https://" & [$me()[0].company_domain, "app"][$boolean($)][0] & ".pipedrive.com/deal/" & id'
  described: &described { name: =field_code, label: =field_name, type: =field_type, custom: =is_custom_field }
  dealOwnFields: &dealOwnFields
    currency: =currency
    list: { <<: *described, from: dealFields.list }
    value: |-
      =(
        $value := $lookup(custom_fields, $field) ?? $lookup($, $field);
        $about := $dealFieldTypes($field);
        $about.field_type = "user" ? $users($value).name ?? $value
          : $exists($value.until) ? $join($value.[value, until][$], " to ")
          : $choiceLabels($value, $about.options)
      )
  onceForAll: &onceForAll { key: '="all"', optional: true, keepSeconds: 86400 }
  # A step's input is a query (name, domain) or an account's keys (names, domains).
  # Search gives only stubs and does not cover websites, so a domain is found by its first label or by a person.
  named: &named
    from: organizations.search
    each: |-
      =$count(ids) = 0 ? [name, names, [name, names].$shortName($), [domain, domains].$substringBefore(".")][$trim($)]
    params: { term: =$item, fields: name }
    as: false
    maxPages: 2
  employing: &employing
    from: persons.search
    each: =$count(ids) = 0 ? [domain, domains]
    params: { term: =$item, fields: email }
    as: false
    maxPages: 2
  found: &found
    from: organizations.list
    each: =[$named.id, $employing.organization.id]
    batch: 100
    params: { ids: '=$join($item.$string(), ",")' }
    where: =id in $item

tables:
  stages: { from: stages.list, optional: true }
  users: { from: users.list, optional: true }
  me: { from: users.get, params: { id: me }, optional: true, ttlSeconds: 86400 }
  organizationFieldTypes: { from: organizationFields.list, key: =field_code, optional: true, keepOnFailure: true }
  personFieldTypes: { from: personFields.list, key: =field_code, optional: true, keepOnFailure: true }
  dealFieldTypes: { from: dealFields.list, key: =field_code, optional: true, keepOnFailure: true }
  mailFolders: { from: emails.list, given: '=["inbox", "sent", "archive"].{ "id": $ }' }

entities:
  organizations:
    kind: account
    actions:
      list:
        <<: *v2
        path: /api/v2/organizations
        params: { <<: *filters, include_fields: &mailCount { default: email_messages_count } }
      get: { <<: *get, path: "/api/v2/organizations/{id}", params: { id: *id, include_fields: *mailCount } }
      search: { <<: *search, path: /api/v2/organizations/search }
    # A parent and a last email take a request for each organization, which a large account's budget cannot bear.
    # The lookup of one account, whose $account has `ids`, reads only that one.
    joins:
      census: { <<: *onceForAll, from: census.get, when: "=$not($exists($config.details) or $exists($account.ids))" }
      relationships:
        from: relationships.list
        when: =$config.details ?? ($exists($account.ids) or $exists($account.parentIds) or $census.small)
        key: =id & " " & update_time
        params: { org_id: =id }
        optional: true
        keepSeconds: 86400
      correspondents:
        from: persons.list
        when: =$boolean(email_messages_count) and ($config.details ?? ($exists($account.ids) or $census.small))
        key: =id & " " & email_messages_count
        params: { org_id: =id, include_fields: "last_incoming_mail_time,last_outgoing_mail_time" }
        optional: true
        keepSeconds: 86400
      mailbox: { <<: *onceForAll, from: mailbox.get, when: =$not($exists(email_messages_count)) }
    removed: =is_deleted
    map:
      <<: *times
      name: =name
      domains: =$domains([website, $config.domainField ? $lookup(custom_fields, $config.domainField)])
      employees: =employee_count
      location: '=$type(address) = "string" ? address : address.value'
      owner: =$users(owner_id).name
      url: '="https://" & [$me()[0].company_domain, "app"][$boolean($)][0] & ".pipedrive.com/organization/" & id'
      parentId: |-
        =$relationships[type = "parent" and $not(active_flag in [false, "false"]) and rel_linked_org_id.value = $$.id][0].rel_owner_org_id.value
      parentName: |-
        =$relationships[type = "parent" and $not(active_flag in [false, "false"]) and rel_linked_org_id.value = $$.id][0].rel_owner_org_id.name
      familyUnread: =$not($exists($config.details) or $exists($account.ids) or $census.small) ? true
      lastContactAt: =$time($max($correspondents.[last_incoming_mail_time, last_outgoing_mail_time][$].$seconds($)))
      # The mail API gives only the token's own mailbox, so an organization that has email may have some that is unread.
      emailsUnread: =$boolean(email_messages_count) or $mailbox = null ? true
    sourceFields:
      list: { <<: *described, from: organizationFields.list }
      value: |-
        =(
          $value := $lookup(custom_fields, $field) ?? $lookup($, $field);
          $about := $organizationFieldTypes($field);
          $about.field_type = "user" ? $users($value).name ?? $value
            : $exists($value.until) ? $join($value.[value, until][$], " to ")
            : $choiceLabels($value, $about.options)
        )
    # A merge deletes one of the two organizations, and nothing lists that. The smallest budget bears one request.
    changes:
      <<: *changes
      recheck: { from: organizations.list, params: { ids: '=$join($keys, ",")' }, latest: 100 }

  persons:
    kind: contact
    actions:
      list: { <<: *v2, path: /api/v2/persons, params: { <<: *filters, org_id: *id, include_fields: {} } }
      get: { <<: *get, path: "/api/v2/persons/{id}" }
      search: { <<: *search, path: /api/v2/persons/search }
    removed: =is_deleted
    map:
      <<: *times
      account: { ids: =org_id }
      name: =name
      email: =[emails[primary].value, emails.value][$boolean($)][0]
      phone: =[phones[primary].value, phones.value][$boolean($)][0]
      title: =job_title
      url: '="https://" & [$me()[0].company_domain, "app"][$boolean($)][0] & ".pipedrive.com/person/" & id'
    sourceFields:
      list: { <<: *described, from: personFields.list }
      value: |-
        =(
          $value := $lookup(custom_fields, $field) ?? $lookup($, $field);
          $about := $personFieldTypes($field);
          $about.field_type = "user" ? $users($value).name ?? $value
            : $exists($value.until) ? $join($value.[value, until][$], " to ")
            : $choiceLabels($value, $about.options)
        )
    changes: *changes

  deals:
    kind: deal
    actions:
      list: { <<: *v2, description: Archived deals are in archivedDeals., path: /api/v2/deals, params: *dealFilters }
      get: { <<: *get, path: "/api/v2/deals/{id}" }
      search: { <<: *search, path: /api/v2/deals/search }
      update:
        path: /api/v2/deals/{id}
        cost: 5
        params:
          id: *id
          stage: { minLength: 1, description: "A stage's name or id, or Won or Lost." }
          amount: { pattern: "^\\d{1,13}(\\.\\d{1,4})?$", description: A decimal in the deal's own currency. }
          closeDate: *day
          name: { minLength: 1 }
          fields: { type: object, description: "Further fields by Pipedrive's names, or custom ones by their keys." }
        with:
          current: { from: deals.get, when: =stage, params: { id: =id } }
          pipelineStages: { from: stages.list, when: =stage }
          # Pipelines often share stage names, so a name is looked for only in the deal's own.
          move: |-
            =stage ? (
              $wanted := $lowercase($trim(stage));
              $pipeline := [fields.pipeline_id, $current.pipeline_id][0];
              $own := $pipelineStages[$not(is_deleted = true) and $not($string(pipeline_id) != $string($pipeline))];
              $fits := $own[$lowercase($trim(name)) = $wanted];
              $fits := $exists($fits) ? $fits : $pipelineStages[$string(id) = $wanted];
              $outcome := $replace($wanted, /^closed[ -]?/, "");
              $closes := $outcome in ["won", "lost"];
              $count($fits) > 1 ? $refuse("Several stages have that name. Give an id: " & $join($fits.$string(id), ", ") & ".")
                : $count($fits) = 0 and $not($closes)
                  ? $refuse("The deal's pipeline has no stage " & $quote(stage, '"') & ". Stages: " & $join([$own.name, "Won", "Lost"], ", ") & ".")
                : { "stage_id": $fits.id, "status": $closes ? $outcome }
            )
        body: |-
          =(
            $custom := $merge([fields.custom_fields, fields.$sift(function($value, $field) { $contains($field, /^[0-9a-f]{40}$/) })]);
            $changes := $merge([
              fields.$sift(function($value, $field) { $not($contains($field, /^[0-9a-f]{40}$/)) }),
              $move,
              {
                "title": name, "value": $number(amount), "expected_close_date": closeDate,
                "custom_fields": $keys($custom) ? $custom
              }
            ]);
            $keys($changes) ? $changes : $refuse("Give at least one of stage, amount, closeDate, name and fields.")
          )
        records: =data
    removed: *dealIsGone
    map: *deal
    sourceFields: *dealOwnFields
    # A deal that is archived or restored moves between two entities, and must leave the first.
    changes:
      <<: *changes
      removed:
        - from: deals.list
          params: &deleted { status: deleted, updated_since: *since }
          id: &deletedId =is_deleted or status = "deleted" ? id
        - { from: archivedDeals.list, params: { updated_since: *since } }

  archivedDeals:
    kind: deal
    actions:
      list:
        <<: *v2
        path: /api/v2/deals/archived
        cost: 20
        params: *dealFilters
        errors: [{ status: 404, is: empty }]
    removed: *dealIsGone
    map: *deal
    sourceFields: *dealOwnFields
    changes:
      <<: *changes
      removed:
        - { from: archivedDeals.list, params: *deleted, id: *deletedId }
        - { from: deals.list, params: { updated_since: *since }, updatedAt: =update_time }

  notes:
    kind: message
    actions:
      list:
        path: /v1/notes
        cost: 20
        params: { org_id: *id, deal_id: *id, updated_since: *updatedSince, sort: {}, limit: *limit }
        records: =data
        paging: { type: offset, param: start, more: =additional_data.pagination.more_items_in_collection }
      get: { <<: *get, path: "/v1/notes/{id}", cost: 2 }
      create:
        path: /v1/notes
        cost: 10
        params: { accountId: *accountId, text: { required: true, minLength: 1 }, dealId: *id }
        body: { content: =$html(text), org_id: =$int(accountId), deal_id: =$int(dealId) }
        records: =data
    removed: =active_flag = false
    map:
      <<: *times
      account: { ids: =org_id }
      type: note
      text: =$text(content)
      author: =[user.name, $users(user_id).name][0]
      at: =$time(add_time)
      url: &parentUrl |-
        =deal_id or org_id ? "https://" & [$me()[0].company_domain, "app"][$boolean($)][0] & ".pipedrive.com/"
          & (deal_id ? "deal/" & deal_id : "organization/" & org_id)
    changes: { <<: *changes, params: { updated_since: *since, sort: "update_time ASC, id ASC" }, order: updatedAt }

  activities:
    kind: message
    actions:
      list:
        {
          <<: *v2,
          path: /api/v2/activities,
          params: { <<: *filters, org_id: *id, deal_id: *id, done: { type: boolean } },
        }
      get: { <<: *get, path: "/api/v2/activities/{id}" }
    joins:
      types:
        <<: *onceForAll
        from: activityTypes.list
        when: =type and $not(type in ["call", "meeting", "email", "lunch", "task", "deadline"])
        keepSeconds: 3600
    labelled: { type: "=$types[key_string = $$.type][0].name ?? type" }
    removed: =is_deleted
    map:
      <<: *times
      account: { ids: =org_id }
      # A type that the account added is contact, of the sort that its icon shows.
      type: |-
        =(
          $icon := $types[key_string = $$.type][0].icon_key;
          type in ["call", "meeting", "email"] ? type
            : $not($exists(type[$])) or type in ["task", "deadline"] ? "task"
            : $icon in ["call", "smartphone"] ? "call" : $icon = "email" ? "email" : "meeting"
        )
      subject: =subject
      text: =$text([note, public_description][$boolean($)][0])
      author: =$users(owner_id).name
      at: '=$time(due_date ? due_date & (due_time ? " " & due_time) : marked_as_done_time)'
      done: =done
      url: *parentUrl
    changes: *changes

  emails:
    kind: message
    description: The threads of the token's own mailbox that their owner shares with the company. They need mail:read.
    inherits: [activities, notes]
    optional: true
    actions:
      list:
        path: /v1/mailbox/mailThreads
        cost: 20
        params:
          folder: { enum: [inbox, sent, archive], default: inbox }
          since: { format: date-time, description: Paging stops at the first thread that is older. }
          limit: *limit
        query: { folder: =folder, limit: =limit }
        records: =data
        paging:
          type: offset
          param: start
          more: |-
            =(additional_data.pagination.more_items_in_collection ?? $count($records) >= $params.limit)
              and $not($exists($params.since) and $seconds($records[-1].last_message_timestamp) < $seconds($params.since))
    private: =$not(shared_flag in [1, true])
    removed: =deleted_flag in [1, true] or message_count = 0
    joins:
      deal:
        from: deals.list
        when: =$not($exists(parties.*.linked_organization_id[$boolean($)]))
        key: =deal_id[$boolean($)]
        match: =id
        params: { ids: '=$join($keys, ",")' }
    map:
      <<: *times
      account: { ids: "=$distinct([parties.*.linked_organization_id, $deal.org_id][$boolean($)])" }
      type: email
      subject: =subject
      text: =snippet
      author: "=parties.from[latest_sent][0].(name ?: email_address)"
      at: =$time(last_message_timestamp)
      side: |-
        =$time(last_message_timestamp) ? (
          last_message_timestamp = last_message_received_timestamp ? "external"
            : last_message_timestamp = last_message_sent_timestamp ? "internal"
        )
      url: '="https://" & [$me()[0].company_domain, "app"][$boolean($)][0] & ".pipedrive.com/mail/inbox/thread/" & id'
    # Threads come newest first, and cannot be filtered by time.
    changes:
      each: mailFolders
      params: { folder: =$item.id, since: "=$since ?? $fromMillis($toMillis($startedAt) - 365 * 86400000)" }
      updatedAt: =last_message_timestamp
      fullEverySeconds: 21600

  tasks:
    description: Activities of the type "task". Read them through activities.
    actions:
      create:
        path: /api/v2/activities
        cost: 5
        params:
          { accountId: *accountId, subject: { required: true, minLength: 1 }, dueDate: *day, text: {}, dealId: *id }
        body:
          type: task
          subject: =subject
          due_date: =dueDate
          note: =$html(text)
          org_id: =$int(accountId)
          deal_id: =$int(dealId)
        records: =data

  stages:
    actions:
      list: { <<: *v2, path: /api/v2/stages, cost: 5, params: { pipeline_id: *id, limit: *limit } }

  pipelines:
    actions:
      list: { <<: *v2, path: /api/v2/pipelines, cost: 5, params: { limit: *limit } }

  dealFields:
    description: The name and 40-character key (`field_code`) of each custom field.
    actions:
      list: { <<: *v2, path: /api/v2/dealFields, params: { limit: *limit } }

  organizationFields:
    actions:
      list: { <<: *v2, path: /api/v2/organizationFields, params: { limit: *limit } }

  personFields:
    actions:
      list: { <<: *v2, path: /api/v2/personFields, params: { limit: *limit } }

  activityTypes:
    actions:
      list: { path: /v1/activityTypes, cost: 20, records: =data }

  relationships:
    description: An organization's parent, daughters and related organizations.
    actions:
      list: { path: /v1/organizationRelationships, cost: 20, params: { org_id: *accountId }, records: =data }

  census:
    actions:
      get:
        internal: true
        path: /api/v2/organizations
        cost: 10
        query: { limit: 50 }
        records: '={ "small": $not($exists(additional_data.next_cursor[$])) }'

  mailbox:
    actions:
      # Shows whether the token may read mail.
      get:
        internal: true
        path: /v1/mailbox/mailThreads
        cost: 20
        query: { folder: inbox, limit: 1 }
        records: '={ "readable": true }'

  users:
    actions:
      list: { path: /v1/users, cost: 20, records: =data }
      get: { path: "/v1/users/{id}", cost: 2, params: { id: { pattern: "^(me|\\d+)$" } }, records: =data }

findAccounts:
  byId: { from: organizations.get, when: '=$contains(id, /^[1-9]\d{0,14}$/)', params: { id: =id } }
  named: *named
  employing: *employing
  found: *found
  scanned:
    from: organizations.list
    each: |-
      =domain and $not(domain in $found.$domains([website, $config.domainField ? $lookup(custom_fields, $config.domainField)]))
        ? domain
    where: =$item in $domains([website, $config.domainField ? $lookup(custom_fields, $config.domainField)])
    maxPages: 4
  byParentLinks:
    from: relationships.list
    each: "=$config.details = false ? [] : parentIds"
    params: { org_id: =$item }
    where: =type = "parent" and $not(active_flag in [false, "false"]) and $string(rel_owner_org_id.value) = $item
    as: false
    optional: true
  byParent:
    <<: *found
    each: =$byParentLinks.rel_linked_org_id.value

accountRecords:
  named: *named
  employing: *employing
  found: { <<: *found, as: false }
  own:
    from: organizations.get
    each: |-
      =ids ? ids : $sameCompany($found.{
        "id": id, "name": name,
        "domains": $domains([website, $config.domainField ? $lookup(custom_fields, $config.domainField)])
      }, $account)
    params: { id: =$item }
  persons: &ofOrganization { from: persons.list, each: "=[ids, $own.id.$string()]", params: { org_id: =$item } }
  deals: { <<: *ofOrganization, from: deals.list }
  archivedDeals: { <<: *ofOrganization, from: archivedDeals.list }
  notes: { <<: *ofOrganization, from: notes.list, params: { org_id: =$item, sort: add_time DESC } }
  activities: { <<: *ofOrganization, from: activities.list }
  emails:
    from: emails.list
    each: =$own ? $mailFolders().id
    # The time is a whole day's, so that lookups can share the pages.
    params: { folder: =$item, since: "=$fromMillis(($floor($millis() / 86400000) - 365) * 86400000)" }
    where: =$exists(parties.*[linked_organization_id in $own.id]) or deal_id in $deals.id
    scan: { keepSeconds: 60 }
    optional: true

webhook:
  setup:
    - Make a long random password, and set it as webhook.secret. Pipedrive signs nothing, so the address must be HTTPS.
    - In Pipedrive, under Tools and apps, create a webhook with the address, for all actions on all objects, as a user who sees them all.
    - Give it any HTTP Auth username, and that password.
  verify: { type: basic }
  # Version 1 says `object` and `id` for `entity` and `entity_id`.
  rules:
    - entity: |-
        =$lookup(
          { "organization": "organizations", "person": "persons", "deal": "deals", "note": "notes", "activity": "activities" },
          [meta.entity, meta.object][0] & ""
        )
      id: "=[meta.entity ? meta.entity_id : meta.id, meta.merged_to_id, meta.merged_from_id]"
    # Archived deals are only listed, a merge moves other records, and a stage gives its name to deals.
    - when: |-
        =previous.is_archived = true or meta.merged_to_id or meta.merged_from_id
          or [meta.entity, meta.object][0] in ["stage", "pipeline"]
      do: sync
    - { when: '=[meta.entity, meta.object][0] in ["lead", "product", "user"]', do: nothing }
  reads:
    deals: { where: =$not(is_archived = true) or is_deleted }
