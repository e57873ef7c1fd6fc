# Fictional. It is parsed, and never served.
host: 127.0.0.1
port: ${PORT}
auth: keys
publicUrl: https://attache.example
skills: [./skills]
limits: { bodyBytes: 1000000 }
outbound: { allow: [127.0.0.1, 10.0.0.0/8, crm.example] }
research: { competitors: [Zentrova, Quorvex] }
connections:
  crm:
    connector: files
    config: { path: ./crm, files: { "*.csv": { dateOrder: dmy } } }
  help:
    connector: zendesk
    auth: { token: "${TOKEN}" }
policy:
  - for: { roles: [agent], users: [ann@larkspur.example] }
    except: { keys: [admin] }
    allow: [crm/*/read, help]
    hide: [crm/deals/amount]
