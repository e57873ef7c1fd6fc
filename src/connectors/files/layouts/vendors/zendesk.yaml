# The CSV export, the API and warehouse copies. "url" is always the record's address in the API.
name: Zendesk
headers:
  accounts: { externalIds: [Zendesk ID] }
tables:
  - name: organizations
    signature: [name, shared_tickets | domain_names, shared_comments | url]
    entity: accounts
    columns: { domain: [domain_names], description: [notes, details] }
  - name: tickets from the API or a warehouse
    signature: [subject, requester_id, submitter_id]
    entity: tickets
    keep: { status: ^(?!deleted$) }
  - name: tickets
    signature: [Subject, Requester, Assignee, Via | Requester domain | Solved at]
    entity: tickets
  - name: users
    signature: [name, role, organization_id, restricted_agent | ticket_restriction]
    files: users?
    entity: contacts
    keep: { role: ^end.user$ }
    columns: { title: [] }
  - name: ticket comments
    signature: [ticket_id, body, public]
    without: [subject]
    holds: comments on tickets
  - name: ticket history
    signature: [ticket_id, field_name, value]
    holds: a history of changes
