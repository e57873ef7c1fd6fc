# yaml-language-server: $schema=connector.schema.json
name: notion
title: Notion
version: 1.0.0
description: Pages and their text, and the rows of databases.
job: documents
supportLevel: beta
access:
  summary: Reads the pages that are shared with the integration, and opens them to the whole workspace. Writes nothing.
  scopes: [Read content]
baseUrl: https://api.notion.com
auth:
  accessToken:
    type: bearer
    fields: { accessToken: { description: An internal integration's secret. } }
    token: =accessToken
  oauth:
    type: oauth2
    authorizeUrl: https://api.notion.com/v1/oauth/authorize?owner=user
    tokenUrl: /v1/oauth/token
    scopes: []
    clientAuth: basic
    format: json
# Data sources do not exist in earlier versions.
headers: { Notion-Version: "2025-09-03" }
quota: { perSecond: 3 }
check: { from: pages.list, params: { limit: 1 } }

shared:
  limit: &limit { type: integer, minimum: 1, maximum: 100, default: 100 }
  paged: &paged
    records: =results
    paging: { type: cursor, param: start_cursor, next: =next_cursor, more: =has_more }
    gap: =request_status.type = "incomplete" ? "Notion cut the results short"
  search: &search
    <<: *paged
    path: /v1/search
    params: { limit: *limit }
    body:
      query: =query
      filter: { property: object, value: page }
      sort: { timestamp: last_edited_time, direction: descending }
      page_size: =limit
  nested: &nested { from: blocks.list, params: { blockId: =$key } }

entities:
  pages:
    description: Pages, the most recently edited first. A row of a database is a page.
    kind: document
    actions:
      list: *search
      search:
        <<: *search
        description: Pages whose title fits `query`. Their text is not searched.
        params: { query: { required: true, minLength: 1 }, limit: *limit }
      get:
        path: /v1/pages/{id}
        errors: [{ status: 404, is: not_found, message: "no such page, or it is not shared with the integration" }]
    removed: =in_trash or archived or object != "page"
    # A request gives one level of blocks. A page within a page is a record of its own.
    joins:
      level1: *nested
      level2: { <<: *nested, key: "=$level1[nests].id" }
      level3: { <<: *nested, key: "=$level2[nests].id" }
      level4: { <<: *nested, key: "=$level3[nests].id" }
      level5: { <<: *nested, key: "=$level4[nests].id" }
      level6: { <<: *nested, key: "=$level5[nests].id" }
    map:
      title: "=$join(properties.*.title.(plain_text ? plain_text : text.content))"
      type: page
      text: |-
        =(
          $within := [$level1, $level2, $level3, $level4, $level5, $level6]{ within: [$] };
          $lines := function($id) { $join($lookup($within, $id).$join([line, nests ? $lines(id)][$], "\n")[$], "\n") };
          $fields := $each(properties, function($field, $name) {(
            $value := $field.[$join(rich_text.plain_text), url, email, select.name, status.name, multi_select.name][$];
            $value ? $name & ": " & $join($value, ", ")
          )});
          $substring($join([$lines(id), $fields][$], "\n"), 0, 100000)
        )
      author: =last_edited_by.name
      url: =url
      createdAt: =$time(created_time)
      updatedAt: =$time(last_edited_time)
    # Nothing reports a page that was deleted, or is no longer shared, so each pass lists them all.
    changes:
      # Edit times are whole minutes, so a second edit can leave the time as it was.
      reuse: =$seconds(last_edited_time) < $seconds($lastPassAt) - 180
      fullEverySeconds: 604800

  blocks:
    description: The blocks directly within a page or block. `line` is a block's text.
    actions:
      list:
        <<: *paged
        path: /v1/blocks/{blockId}/children
        params: { limit: *limit }
        query: { page_size: =limit }
        # Notion refuses to list the children of an `unsupported` block, such as a button.
        records: |-
          =results[$not(in_trash = true or archived = true)].(
            $words := function($spans) {
              $join($spans.(
                $said := plain_text ? plain_text : text.content;
                href and href != $said and $not(type = "mention") ? $said & " (" & href & ")" : $said
              ))
            };
            $content := $lookup($, type);
            $cells := $content.cells ? $join($map($content.cells, $words), " | ");
            $link := type in ["bookmark", "embed", "link_preview"] ? $content.url;
            $merge([$, {
              "within": $params.blockId,
              "nests": has_children = true and $not(type in ["child_page", "child_database", "unsupported"]),
              "line": $join([$words($content.rich_text), $cells, $words($content.caption), $link][$], " ")
            }])
          )

  dataSources:
    description: The tables of databases.
    actions:
      list: { <<: *search, body: { filter: { property: object, value: data_source }, page_size: =limit } }
      get: { path: "/v1/data_sources/{id}" }

  dataSourcePages:
    description: The rows of one data source. `filter` and `sorts` are Notion's own.
    actions:
      list:
        <<: *paged
        path: /v1/data_sources/{dataSourceId}/query
        params: { filter: { type: object }, sorts: { type: array, items: { type: object } }, limit: *limit }
        body: { filter: =filter, sorts: =sorts, page_size: =limit }

accountRecords:
  titled:
    from: pages.search
    each: =[names.$shortName($), domains]
    params: { query: =$item }
    maxPages: 1
  # Search sees only titles. When there are more pages than these, the result says that it is partial.
  recent:
    from: pages.list
    params: { limit: 20 }
    where: =$not(id in $titled.id)
    maxPages: 1

webhook:
  setup:
    - "Give the connection `webhook: {}`, with no secret yet."
    - In the integration's settings, under Webhooks, create a subscription with the address and the page events.
    - Notion sends a verification token, which is shown here among the offered secrets. Paste it into Notion.
    - Only once Notion has accepted that token, set it as webhook.secret.
  verify: { type: hmac, header: X-Notion-Signature, prefix: sha256=, encoding: hex }
  secretArrivesAs: verification_token
  rules:
    - { when: =entity.type = "page", entity: pages, id: =entity.id }
    # Each row of a database is a page.
    - {
        when: '=entity.type in ["database", "data_source"] and $not($contains(type & "", "content_updated"))',
        do: sync,
      }
    - { when: '=entity.type in ["database", "data_source", "comment"] or verification_token', do: nothing }
