# List exports ("Deal - Title"), the API and warehouse copies.
name: Pipedrive
headers:
  common: { id: [Pipedrive System ID] }
tables:
  - name: deals
    signature: [Deal - Title, Deal - Status, Deal - Organization | Deal - Pipeline]
    without: [Activity - Subject, Note - Content]
    entity: deals
  - name: deals from the API or a warehouse
    signature: [title, stage_id, status, add_time]
    entity: deals
    columns: { accountId: [org_id.value, org_id], accountName: [org_name, org_id.name] }
  - name: activities
    signature: [Activity - Subject, Activity - Done]
    entity: notes
  - name: activities from the API or a warehouse
    signature: [subject, done, due_date, add_time]
    entity: notes
  - name: people from the API or a warehouse
    signature: [name, org_id | org_id.value, first_name | first_char, add_time]
    entity: contacts
  - name: organizations from the API or a warehouse
    signature: [name, people_count, add_time]
    entity: accounts
  - name: leads
    signature: [Lead - Title, Lead - Owner | Lead - Labels | Lead - Value]
    holds: leads
