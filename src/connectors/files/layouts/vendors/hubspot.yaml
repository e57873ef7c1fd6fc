# Exports, the CRM API, and the copies of Airbyte (properties_NAME) and Fivetran (property_NAME).
name: HubSpot
decorations: ["^properties[._]"]
headers:
  common: { id: [hs_object_id], createdAt: [hs_createdate], updatedAt: [hs_lastmodifieddate] }
  linked: { accountId: [associations.companies.results] }
  accounts: { externalIds: [HubSpot ID] }
  deals:
    isWon: [hs_is_closed_won]
    isLost: [hs_is_closed_lost]
    isClosed: [hs_is_closed]
    probability: [hs_deal_stage_probability]
    nextStep: [hs_next_step]
  tickets: { priority: [hs_ticket_priority] }
  notes: { text: [hs_note_body], at: [hs_timestamp] }
tables:
  - name: associations
    signature: [type_id, category, deal_id | ticket_id | engagement_id | contact_id]
    values: { category: _DEFINED$ }
    holds: links between records
  - name: deals from the API or a warehouse
    prefix: property
    signature: [dealname, dealstage | deal_pipeline_stage_id, pipeline | deal_pipeline_id | hs_object_id, hs_object_id | portal_id | archived]
    entity: deals
    columns: { stage: [dealstage, deal_pipeline_stage_id], accountId: [companies], deleted: [archived, is_deleted] }
    labels: &stages
      stage:
        appointmentscheduled: open
        qualifiedtobuy: open
        presentationscheduled: open
        decisionmakerboughtin: open
        contractsent: open
        closedwon: won
        closedlost: lost
  - name: deals
    signature: [Deal Name, Deal Stage, Record ID | Associated Company | Associated Company Domain | Deal owner]
    entity: deals
    labels: *stages
  - name: tickets from the API or a warehouse
    prefix: property
    signature: [hs_pipeline_stage, subject]
    entity: tickets
    columns: { status: [hs_pipeline_stage], accountId: [companies], deleted: [archived, is_deleted] }
    # The stages of the default pipeline. Those of other pipelines are long numbers.
    labels: { status: { "1": open, "2": open, "3": open, "4": closed } }
  - name: tickets
    signature: [Ticket name, Ticket status]
    entity: tickets
  - name: companies from a warehouse
    prefix: property
    signature: [property_name, property_createdate | property_domain]
    without: [dealname, firstname]
    entity: accounts
  - name: contacts from a warehouse
    prefix: property
    signature: [property_email, property_firstname | property_lastname]
    entity: contacts
  - name: companies
    signature: [Company name, Company Domain Name, Company owner]
    without: [Deal Name, Ticket name, First Name, Email]
    entity: accounts
  - name: notes from the API or a warehouse
    prefix: property
    signature: [hs_note_body]
    entity: notes
    columns: { id: [engagement_id, id] }
  - name: calls from the API or a warehouse
    prefix: property
    signature: [hs_call_title | hs_call_body]
    entity: calls
    columns: { id: [engagement_id, id], title: [hs_call_title], summary: [hs_call_body], startedAt: [hs_timestamp] }
  - name: meetings from the API or a warehouse
    prefix: property
    signature: [hs_meeting_title | hs_meeting_body]
    entity: notes
    activity: meeting
    columns: { id: [engagement_id, id], subject: [hs_meeting_title], text: [hs_meeting_body] }
  - name: emails from the API or a warehouse
    prefix: property
    signature: [hs_email_subject]
    entity: notes
    activity: email
    columns: { id: [engagement_id, id], subject: [hs_email_subject], text: [hs_email_text] }
  - name: pipelines
    signature: [label, display_order, pipeline_id]
    holds: pipelines or their stages
  - name: lists
    signature: [name, dynamic | processing_type, portal_id | list_version]
    holds: the names of lists
