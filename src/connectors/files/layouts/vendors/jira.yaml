# A service project holds customers' requests, which are tickets. Any other project holds the team's own work.
name: Jira
decorations: ["^fields\\."]
tables:
  - name: service requests
    signature: [Issue key, Summary]
    values: { "Project type | Custom field (Request Type) | Custom field (Customer Request Type)": ^(?!software$|business$). }
    entity: tickets
    columns:
      id: [Issue key]
      accountName: &customer [Custom field (Organizations), Custom field (Customer), Custom field (Account), Organizations, Customer, Company]
      closedAt: [Resolved]
    labels: { status: { Declined: closed } }
  - name: issues
    signature: [Issue key, Summary, Issue Type | Issue id]
    unlessNamed: (support|service|desk|helpdesk)
    entity: issues
    columns: { id: [Issue key], accountName: *customer }
  - name: requests
    signature: [Issue key, Summary]
    files: (support|service|desk|helpdesk)
    entity: tickets
    columns: { id: [Issue key], accountName: *customer, closedAt: [Resolved] }
  - name: issues from the API
    signature: [key, summary, issuetype.name]
    entity: issues
    columns:
      id: [key]
      status: [status.name]
      statusCategory: [status.statusCategory.name]
      resolution: [resolution.name]
      priority: [priority.name]
      assignee: [assignee.displayName]
