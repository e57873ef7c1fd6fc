# Reports, Data Loader files, the REST API and warehouse copies.
name: Salesforce
decorations: ["__c$", "^attributes\\.(?!type$|url$)"]
headers:
  common: { id: [Id18] }
  linked: { accountId: [Account ID 18] }
  accounts: { externalIds: [Salesforce ID, Salesforce Account ID] }
tables:
  - name: leads
    signature: [IsConverted | ConvertedAccountId | ConvertedDate]
    without: [StageName, Stage, Deal Stage, Amount]
    holds: leads
  - name: history
    signature: [Field | Field / Event, OldValue, NewValue]
    holds: a history of changes
  - name: stage history
    signature: [OpportunityId, StageName, PrevAmount | PrevCloseDate]
    holds: a history of changes
  - name: opportunity products
    signature: [OpportunityId, PricebookEntryId | Product2Id]
    without: [StageName]
    holds: line items
  - name: opportunities
    signature: [StageName, CloseDate, AccountId | Account.Name | IsWon]
    entity: deals
  - name: opportunity report
    signature: [Opportunity Name, Account Name, Stage, Opportunity Owner | Fiscal Period]
    entity: deals
  - name: cases
    signature: [CaseNumber, Origin | Case Origin | SuppliedEmail | Date/Time Opened]
    without: [Case Title]
    entity: tickets
  - name: events
    signature: [WhoId | WhatId, StartDateTime | ActivityDateTime]
    entity: notes
    activity: meeting
    columns: { at: [StartDateTime, ActivityDateTime, ActivityDate] }
  - name: tasks
    signature: [WhoId | WhatId, ActivityDate]
    without: [StartDateTime, ActivityDateTime]
    entity: notes
    columns: { done: [IsClosed, Status] }
    labels: { done: { Deferred: false, Waiting on someone else: false } }
  - name: accounts
    signature: [Name, BillingCity | BillingCountry, NumberOfEmployees, OwnerId]
    without: [AccountId]
    entity: accounts
