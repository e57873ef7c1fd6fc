# yaml-language-server: $schema=connector.schema.json
name: google-drive
title: Google Drive
version: 1.0.0
description: Files and their text, in My Drive and in shared drives.
job: documents
supportLevel: beta
access:
  summary: Reads files, their text and who they are shared with. Writes nothing.
  scopes: ["https://www.googleapis.com/auth/drive.readonly"]
baseUrl: https://www.googleapis.com
auth:
  oauth:
    type: oauth2
    authorizeUrl: https://accounts.google.com/o/oauth2/v2/auth?access_type=offline&prompt=consent
    tokenUrl: https://oauth2.googleapis.com/token
  accessToken: { type: bearer, fields: { accessToken: {} }, token: =accessToken }
quota: { perSecond: 20 }
errors:
  - { status: 403, when: '=error.errors[reason in ["rateLimitExceeded", "userRateLimitExceeded"]]', is: rate_limited }
  - { status: 403, when: '="dailyLimitExceeded" in error.errors.reason', is: quota_exhausted }
  - { status: 403, when: '="exportSizeLimitExceeded" in error.errors.reason', is: limit_exceeded }
check: { from: files.list, params: { limit: 1 } }
grants: google-drive

shared:
  limit: &limit { type: integer, minimum: 1, maximum: 1000, default: 100 }
  # A page can be short or empty before the last. Each mask names nextPageToken, or there would be none.
  paging: &paging { type: cursor, param: pageToken, next: =nextPageToken }
  listing: &listing
    path: /drive/v3/files
    records: =files
    paging: *paging
    gap: =incompleteSearch ? "Drive did not search every shared drive"
    query:
      q: |-
        =$join([
          "trashed = false",
          query ? "(name contains " & $quote(query) & " or fullText contains " & $quote(query) & ")",
          folderId ? $quote(folderId) & " in parents"
        ], " and ")
      corpora: allDrives
      supportsAllDrives: true
      includeItemsFromAllDrives: true
      pageSize: =limit
      fields: "nextPageToken,incompleteSearch,files(id,name,mimeType,description,size,trashed,driveId,parents,version,\
        createdTime,modifiedTime,webViewLink,lastModifyingUser,owners,permissionIds,permissions)"
  content: &content
    path: /drive/v3/files/{id}
    query: { alt: media, supportsAllDrives: true }
  export: &export
    path: /drive/v3/files/{id}/export
    params: { mimeType: { default: text/plain } }

tables:
  directory: { from: groups.list, rows: '=[email, aliases].{ "id": "group/" & $lowercase($) }', optional: true }

entities:
  files:
    description: Files and folders that are not in the trash.
    kind: document
    actions:
      list: { <<: *listing, params: { folderId: {}, limit: *limit } }
      search:
        <<: *listing
        description: Files whose name or text holds `query`.
        params: { query: { required: true, minLength: 1 }, folderId: {}, limit: *limit }
      get: { path: "/drive/v3/files/{id}", query: { supportsAllDrives: true, fields: "*" } }
      download: { <<: *content, description: "A file's bytes. For Docs, Sheets and Slides, use exports.download." }
    removed: =trashed or mimeType in ["application/vnd.google-apps.folder", "application/vnd.google-apps.shortcut"]
    joins:
      # A file in a shared drive does not carry its permissions. This list has those it inherits too.
      sharing:
        from: permissions.list
        when: =$perPerson and $not($exists(permissions))
        params: { fileId: =$key }
        required: true
      exported:
        from: exportedText.get
        when: =$contains(mimeType, /^application\/vnd\.google-apps\.(document|presentation|spreadsheet)$/)
        params: { id: =$key, mimeType: '=$contains(mimeType, "spreadsheet") ? "text/csv" : "text/plain"' }
      stored:
        from: storedText.get
        when: =$contains(mimeType, /^text\//) and $not(size and $number(size) > 1000000)
        params: { id: =$key }
    map:
      title: =name
      type: |-
        =(
          $type := $match(mimeType, /spreadsheet|presentation|pdf|document$/)[0].match;
          $type = "pdf" ? "PDF" : $type ? $type : "file"
        )
      text: |-
        =(
          $body := $substring([$exported.value, $stored.value][0], 0, 100000);
          $join([description, mimeType = "text/html" ? $text($body) : $body][$], "\n")
        )
      author: =lastModifyingUser.displayName
      url: '=webViewLink ? webViewLink : "https://drive.google.com/open?id=" & id'
      createdAt: =$time(createdTime)
      updatedAt: =$time(modifiedTime)
      # Sharing by link alone opens a file to nobody here, since nothing says who has the link.
      readers: |-
        =[
          owners[emailAddress].("user/" & $lowercase(emailAddress)),
          $append(permissions, $sharing)[
            $not(deleted = true or view or (expirationTime and $seconds(expirationTime) * 1000 <= $millis()))
          ].(
            type in ["user", "group"] and emailAddress ? type & "/" & $lowercase(emailAddress)
              : allowFileDiscovery = true and type = "domain" and domain ? "domain/" & $lowercase(domain)
              : allowFileDiscovery = true and type = "anyone" ? "anyone"
          )
        ]
    sharingUnread:
      # The list that is read for a file without `permissions` always holds an owner or a drive's member.
      - when: =$not($exists(raw.permissions)) and $count(readers) <= $count(raw.owners[emailAddress])
        why: Drive does not tell a viewer who else may read a file, so such files are given only to their owners.
      - when: =$count(readers[$contains($, /^group\//)]) > 0
        unless: =$count(readers[$contains($, /^group\//) and $not($exists($directory($)))]) = 0
        why: Some files are shared with a group that is not in the directory, or the credentials lack the scope admin.directory.group.readonly.
    # Sharing changes without moving modifiedTime, so each pass lists every file with its permissions.
    changes:
      params: { limit: 1000 }
      reuse: =($exists(permissions) or $exists(permissionIds)) and $not($exists(permissions.expirationTime))
      fullEverySeconds: 604800

  exports:
    description: Docs, Sheets and Slides in another format, up to 10 MB.
    actions:
      download: *export

  exportedText:
    actions:
      get: { <<: *export, internal: true, response: text }

  storedText:
    actions:
      get: { <<: *content, internal: true, response: text }

  permissions:
    actions:
      list:
        internal: true
        path: /drive/v3/files/{fileId}/permissions
        query:
          supportsAllDrives: true
          pageSize: 100
          fields: nextPageToken,permissions(id,type,role,emailAddress,domain,allowFileDiscovery,deleted,expirationTime,view)
        records: =permissions
        paging: *paging
        # Someone who may only view a file is not told who else may. It is then its owners' alone.
        errors:
          - { status: 403, when: '="insufficientFilePermissions" in error.errors.reason', is: empty }
          - { status: 404, is: empty }

  drives:
    description: Shared drives.
    actions:
      list: { path: /drive/v3/drives, query: { pageSize: 100 }, records: =drives, paging: *paging }

  groups:
    actions:
      list:
        internal: true
        path: /admin/directory/v1/groups
        query: { customer: my_customer, maxResults: 200 }
        records: =groups
        paging: *paging

  groupMembers:
    actions:
      list:
        internal: true
        path: /admin/directory/v1/groups/{group}/members
        query: { includeDerivedMembership: true, maxResults: 200 }
        records: =members
        paging: *paging

accountRecords:
  mentioning:
    from: files.search
    # Of a Salesforce id, links hold either form. Short ids are in too many files to be worth a search.
    each: =[names.$shortName($), domains, crmIds[$length($) > 5], crmIds.$match($, /^(001\w{12})\w{3}$/).groups]
    params: { query: =$item }
    maxPages: 2
