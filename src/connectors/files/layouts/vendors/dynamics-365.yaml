# Views exported to Excel, which have display names, and the Web API and its copies, which have logical names.
name: Dynamics 365
tables:
  - name: opportunities
    signature: [Topic, Est. revenue | Actual Revenue | Potential Customer]
    entity: deals
    columns:
      id: [(Do Not Modify) Opportunity, Opportunity]
      name: [Topic]
      accountName: [Potential Customer, Account]
  - name: opportunities from the API or a warehouse
    signature: [opportunityid, statecode, estimatedvalue | actualvalue]
    entity: deals
    columns:
      status: [statecode]
      stage: [stepname]
      accountId: [_parentaccountid_value, parentaccountid, _customerid_value, customerid]
      accountName: [parentaccountidname, customeridname]
    labels: { status: { "0": open, "1": won, "2": lost } }
  - name: cases
    signature: [Case Title, Case Number, Status Reason | Origin | (Do Not Modify) Case]
    entity: tickets
  - name: cases from the API or a warehouse
    signature: [incidentid, statecode, title]
    entity: tickets
    columns:
      id: [ticketnumber, incidentid]
      status: [statecode]
      priority: [prioritycode]
      accountId: [_customerid_value, customerid]
      accountName: [customeridname]
    labels:
      status: { "0": open, "1": closed, "2": closed }
      priority: { "1": high, "2": normal, "3": low }
  - name: accounts from the API or a warehouse
    signature: [accountid, name, statecode, websiteurl | address1_city | accountnumber]
    without: [opportunityid, contactid, incidentid]
    entity: accounts
    columns: { parentId: [_parentaccountid_value, parentaccountid] }
  - name: contacts from the API or a warehouse
    signature: [contactid, emailaddress1, fullname | lastname]
    entity: contacts
    columns:
      email: [emailaddress1]
      phone: [telephone1, mobilephone]
      accountId: [_parentcustomerid_value, parentcustomerid]
  - name: leads
    signature: [Topic, Name | Last Name, Status Reason]
    without: [Est. revenue, Actual Revenue, Potential Customer]
    holds: leads
  - name: appointments
    signature: [Subject, Regarding, Start Time, End Time]
    entity: notes
    activity: meeting
    columns: { at: [Start Time], done: [Status, Activity Status], accountName: [Account, Regarding] }
    labels: &done { done: { Scheduled: false, Canceled: false } }
  - name: emails
    signature: [Subject, Regarding, From, To]
    entity: notes
    activity: email
    columns:
      at: [Date Sent, Actual End, Created On, Modified On]
      author: [From]
      done: [Activity Status]
      accountName: [Senders Account, Regarding]
    labels: *done
  - name: activities
    signature: [Subject, Regarding]
    entity: notes
    columns: { at: [Actual End, Due Date, Due], done: [Activity Status, Status], accountName: [Account, Regarding] }
    labels: *done
  - name: campaigns
    signature: [Campaign Type, Status Reason]
    holds: campaigns
  - name: goals
    signature: [Goal Owner, Goal Metric]
    holds: sales goals
