# The ticket export, and the API and its copies, where a status and a priority are numbers.
name: Freshdesk
tables:
  - name: tickets from the API or a warehouse
    signature: [subject, status, fr_due_by | fr_escalated]
    entity: tickets
    columns: { description: [description_text, description] }
    labels:
      status: { "2": open, "3": open, "4": closed, "5": closed }
      priority: { "1": low, "2": normal, "3": high, "4": urgent }
  - name: tickets
    signature: [Ticket ID, Subject, Created time, Resolved time | Due by Time]
    entity: tickets
    columns: { requester: [Full name, Requester Name, Contact], email: [Email, Requester Email, Contact ID] }
