# yaml-language-server: $schema=../../connectors/connector.schema.json
name: billing-portal
version: 1.0.0
description: Invoices from a fictional portal that has no API.
job: billing
access:
  summary: Signs in, and reads the table of invoices.
baseUrl: https://portal.example
auth:
  login: { type: form, fields: { username: { secret: false }, password: {} } }
browser:
  signIn:
    - open: /login
    - { fill: Email, credential: username }
    - { fill: Password, credential: password }
    - click: Sign in
    - wait: Signed in as
entities:
  invoices:
    kind: invoice
    id: =Number
    actions:
      list:
        path: /invoices
        browse:
          table: Invoices
          columns: [Number, Customer, Total, Status, Due]
          next: Next
          total: invoices in all
          empty: No invoices
    map:
      account: { names: "=[Customer]" }
      number: =Number
      amount: =$money($replace(Total, /[$,]/, ""), "USD")
      status: =$lowercase(Status)
      dueDate: =$time(Due)
      url: =_links.Number
accountRecords:
  invoices:
    from: invoices.list
    where: '=$sameCompany({ "id": Number, "name": Customer }, $account)'
    scan: { keepSeconds: 60 }
