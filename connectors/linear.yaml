# yaml-language-server: $schema=connector.schema.json
name: linear
title: Linear
version: 1.0.0
description: Issues, comments, customers and their needs.
job: engineering
supportLevel: beta
access:
  summary: Reads issues, comments, customers and their needs, except those of private teams. Can create issues.
  scopes: [read, "customer:read"]
  writeScopes: ["issues:create"]
baseUrl: https://api.linear.app
config:
  customerLabels:
    description: What a label starts with when the rest is a customer's name or domain.
    type: array
    items: { type: string, minLength: 1 }
    default: ["customer:", customer/, "account:", account/]
  privateTeams:
    description: Keys of private teams whose issues the whole workspace may read.
    type: array
    items: { type: string }
auth:
  # An API key takes no "Bearer".
  apiKey:
    type: apiKey
    fields: { apiKey: { description: A personal API key (lin_api_...). } }
    name: Authorization
    value: =apiKey
  oauth:
    type: oauth2
    authorizeUrl: https://linear.app/oauth/authorize
    tokenUrl: /oauth/token
    scopeSeparator: ","
  accessToken: { type: bearer, fields: { accessToken: {} }, token: =accessToken }
quota: { perSecond: 10, perMinute: 120 }
errors:
  # Throttling is HTTP 400. Each budget has its own reset time, in epoch milliseconds.
  - when: ="RATELIMITED" in errors.extensions.code and $not($boolean(data.*) = true)
    is: rate_limited
    retryAfter: |-
      =(
        $header := function($budget, $part) { $lookup($headers, "x-ratelimit-" & $budget & "-" & $part) };
        $spent := ["requests", "endpoint-requests", "complexity"][$header($, "remaining") = "0"];
        $reset := ([$spent, "complexity", "requests"].$number($header($, "reset")))[0];
        $exists($headers.`retry-after`) ? undefined : $reset / 1000 - [$seconds($headers.date), $millis() / 1000][0]
      )
  - { when: '="AUTHENTICATION_ERROR" in errors.extensions.code', is: bad_credentials }
  - { when: '="FORBIDDEN" in errors.extensions.code and $not($boolean(data.*) = true)', is: forbidden }
  - { when: '="INTERNAL_SERVER_ERROR" in errors.extensions.code and $not($boolean(data.*) = true)', is: unavailable }
check: { from: viewer.get }

shared:
  limit: &limit { type: integer, minimum: 1, maximum: 100, default: 50 }
  list: &list
    path: /graphql
    params: { filter: { type: object, description: As Linear's schema defines it. }, limit: *limit }
    body: { filter: =filter, first: =limit }
    records: =data.*.nodes
    paging: { type: cursor, param: after, next: =data.*.pageInfo.endCursor, more: =data.*.pageInfo.hasNextPage }
  # Customers are an extra: a server that has none is empty, and a refusal is a gap that does not stop a sync.
  customerErrors: &customerErrors
    - when: =errors[$contains(message, /Cannot query field "customer(Need)?s" on type "Query"/)]
      is: empty
    - status: [200, 400]
      when: |-
        =errors and $not($boolean(data.*) = true)
          and $count(errors.extensions.code[$ in ["RATELIMITED", "AUTHENTICATION_ERROR", "INTERNAL_SERVER_ERROR"]]) = 0
      is: forbidden
  notFound: &notFound
    - { when: '=errors[$contains(message, "Entity not found")]', is: not_found }
  private: &private |-
    =($team := [team, issue.team][0]; $team.visibility != "public" and $not($team.key in $config.privateTeams))
  # Nested lists are short, because a query's cost is the product of its page sizes.
  issues: &issues
    <<: *list
    graphql: |
      query Issues($filter: IssueFilter, $first: Int, $after: String) {
        issues(filter: $filter, first: $first, after: $after) {
          nodes {
            id identifier title description url priority dueDate createdAt updatedAt archivedAt completedAt canceledAt
            state { name type } assignee { name } team { key visibility } labels(first: 25) { nodes { name } }
            comments(first: 10) { nodes { body createdAt user { name } } pageInfo { hasNextPage } }
          }
          pageInfo { hasNextPage endCursor }
        }
      }
  matching: &matching
    from: customers.list
    when: =$count(ids) = 0 and [name, names, domain, domains]
    params:
      filter:
        or: |-
          =[
            [name, names].$shortName($)[$].{ "name": { "containsIgnoreCase": $ } },
            [domain, domains].{ "domains": { "some": { "containsIgnoreCase": $ } } }
          ]
    maxPages: 3

entities:
  customers:
    kind: account
    actions:
      list:
        <<: *list
        params: { filter: { type: object }, limit: { <<: *limit, maximum: 250, default: 250 } }
        graphql: |
          query Customers($filter: CustomerFilter, $first: Int, $after: String) {
            customers(filter: $filter, first: $first, after: $after) {
              nodes { id name domains externalIds url createdAt updatedAt }
              pageInfo { hasNextPage endCursor }
            }
          }
        errors: *customerErrors
      get:
        path: /graphql
        params: { id: { required: true } }
        graphql: "query Customer($id: String!) { customer(id: $id) { id name domains externalIds url createdAt updatedAt } }"
        records: =data.customer
        errors: *notFound
    map:
      name: =name
      domains: =$domains(domains)
      externalIds: =externalIds
      url: =url
      createdAt: =$time(createdAt)
      updatedAt: =$time(updatedAt)

  needs:
    description: What customers have asked for, each on an issue.
    actions:
      list:
        <<: *list
        graphql: |
          query CustomerNeeds($filter: CustomerNeedFilter, $first: Int, $after: String) {
            customerNeeds(filter: $filter, first: $first, after: $after) {
              nodes { id body priority createdAt customer { id name } issue { id identifier team { key visibility } } }
              pageInfo { hasNextPage endCursor }
            }
          }
        # One on a project does not say whether its team is private.
        records: =data.customerNeeds.nodes[issue]
        errors: *customerErrors
    private: *private

  issues:
    kind: issue
    actions:
      list: *issues
      search:
        <<: *issues
        description: Issues with `text` in their title, description, a label or a comment.
        params: { text: { required: true, minLength: 1 }, limit: *limit }
        body:
          first: =limit
          filter:
            or:
              - { title: &text { containsIgnoreCase: =text } }
              - { description: *text }
              - { labels: { some: { name: *text } } }
              - { comments: { some: { body: *text } } }
      get:
        path: /graphql
        params: { id: { required: true, description: "An issue's id or identifier, such as ENG-12." } }
        graphql: |
          query Issue($id: String!) {
            issue(id: $id) {
              id identifier title description url priority dueDate createdAt updatedAt archivedAt completedAt canceledAt
              state { name type } assignee { name } team { key visibility } labels(first: 25) { nodes { name } }
              comments(first: 10) { nodes { body createdAt user { name } } pageInfo { hasNextPage } }
            }
          }
        records: =data.issue
        errors: *notFound
      create:
        path: /graphql
        params:
          teamId: { required: true, description: From teams.list. }
          title: { required: true, minLength: 1 }
          description: { description: Markdown. }
          priority: { type: integer, minimum: 0, maximum: 4, description: "1 is urgent, 4 low and 0 none." }
          assigneeId: {}
          labelIds: { type: array, items: { type: string } }
        graphql: |
          mutation CreateIssue($input: IssueCreateInput!) {
            issueCreate(input: $input) { success issue { id identifier title url } }
          }
        body: { input: =$ }
        records: =data.issueCreate.issue
        errors: [{ when: =data.issueCreate.success = false, is: invalid_input, message: Linear did not create it. }]
    private: *private
    removed: =archivedAt
    joins:
      needs: { from: needs.list, match: =issue.id, params: { filter: { issue: { id: { in: =$keys } } }, limit: 100 } }
      comments: { from: comments.list, when: =comments.pageInfo.hasNextPage, params: { issue: =$key, limit: 100 } }
    map:
      account: |-
        =$merge([$customerLink(labels.nodes.name, $config.customerLabels), { "ids": $distinct($needs.customer.id) }])
      key: =identifier
      title: =title
      description: =$markdownText(description)
      status: =state.name
      state: '=state.type = "completed" ? "done" : state.type in ["canceled", "duplicate"] ? "dropped" : "open"'
      priority: '=$lookup({ "1": "urgent", "2": "high", "3": "normal", "4": "low" }, priority & "")'
      assignee: =assignee.name
      labels: =labels.nodes.name
      dueDate: =$time(dueDate)
      closedAt: "=$time(completedAt ? completedAt : canceledAt)"
      comments: |-
        =($comments ? $comments : comments.nodes)
          .{ "author": user.name, "createdAt": $time(createdAt), "text": $markdownText(body) }[text]^(createdAt)
      url: =url
      createdAt: =$time(createdAt)
      updatedAt: =$time(updatedAt)
    changes:
      updatedAt: =updatedAt
      log:
        from: issues.list
        params: { filter: { or: [&changed { updatedAt: { gte: =$since } }, { needs: { some: *changed } }] } }
        updatedAt: =updatedAt
      # Deleting an issue archives it.
      removed:
        from: archivedIssues.list
        params: { filter: { archivedAt: { gte: =$since } }, limit: 100 }
        updatedAt: =archivedAt
      # Removing a need, or making a team private, need not change the issue.
      watch: { when: =state = "open", from: issues.list, params: { filter: { id: { in: =$keys } } } }

  archivedIssues:
    actions:
      list:
        <<: *list
        internal: true
        graphql: |
          query ArchivedIssues($filter: IssueFilter, $first: Int, $after: String) {
            issues(filter: $filter, first: $first, after: $after, includeArchived: true) {
              nodes { id archivedAt }
              pageInfo { hasNextPage endCursor }
            }
          }
        records: =data.issues.nodes[archivedAt]

  comments:
    actions:
      list:
        path: /graphql
        params: { issue: { required: true, description: An issue's id or identifier. }, limit: *limit }
        graphql: |
          query Comments($id: String!, $first: Int, $after: String) {
            issue(id: $id) {
              team { key visibility }
              comments(first: $first, after: $after) {
                nodes { id body createdAt user { name } }
                pageInfo { hasNextPage endCursor }
              }
            }
          }
        body: { id: =issue, first: =limit }
        records: '=data.issue.comments.nodes.$merge([$, { "team": $$.data.issue.team }])'
        paging:
          type: cursor
          param: after
          next: =data.issue.comments.pageInfo.endCursor
          more: =data.issue.comments.pageInfo.hasNextPage
        errors: *notFound
    private: *private

  teams:
    actions:
      list:
        <<: *list
        graphql: |
          query Teams($filter: TeamFilter, $first: Int, $after: String) {
            teams(filter: $filter, first: $first, after: $after) {
              nodes { id key name visibility }
              pageInfo { hasNextPage endCursor }
            }
          }
    private: =visibility != "public" and $not(key in $config.privateTeams)

  viewer:
    actions:
      get: { internal: true, path: /graphql, graphql: "query Viewer { viewer { id } }", records: =data.viewer }

findAccounts:
  byId: { from: customers.get, when: "=$contains(id, /^[0-9a-f]{8}-[0-9a-f-]{27}$/)", params: { id: =id } }
  matching: *matching

accountRecords:
  matching: { <<: *matching, as: false }
  own:
    from: customers.list
    each: |-
      =ids ? ids : $sameCompany($matching.{ "id": id, "name": name, "domains": $domains(domains) }, $account)
    batch: 100
    params: { filter: { id: { in: =$item } } }
    where: =id in $item
  asked:
    from: needs.list
    each: =[ids, $own.id]
    batch: 100
    params: { filter: { customer: { id: { in: =$item } } }, limit: 100 }
    where: =customer.id in $item
  needed:
    from: issues.list
    each: =$asked.issue.id
    batch: 50
    params: { filter: { id: { in: =$item } } }
    where: =id in $item
  mentioning: { from: issues.search, each: "=[names.$shortName($), domains][$]", params: { text: =$item } }
  latest: { from: issues.list, ifFailed: mentioning }

webhook:
  setup:
    - In Linear's settings, under API, create a webhook with the address.
    - Choose the events for issues, comments, customers and customer requests.
    - Set its signing secret as webhook.secret.
  verify:
    type: hmac
    header: Linear-Signature
    encoding: hex
    timestamp: { field: webhookTimestamp, unit: milliseconds, toleranceSeconds: 60 }
  rules:
    - { when: =type = "Issue", entity: issues, id: =data.id }
    - { when: =type = "Customer", entity: customers, id: =data.id }
    - when: =type in ["Comment", "CustomerNeed"]
      entity: issues
      id: =[data.issueId, data.issue.id, updatedFrom.issueId]
    - { when: =type = "IssueLabel", do: sync }
    - { when: '=$contains(type & "", /^(Reaction|Attachment|Cycle|Document|Project\w*|Initiative\w*)$/)', do: nothing }
