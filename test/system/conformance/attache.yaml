# The server as the A2A conformance kit needs it. See docs/verification.md.
auth: none
port: 4190
grpc: { port: 4191 }
skills: [./skills]
defaultSkill: tck
tasks: { retryWindowSeconds: 0 }
outbound: { public: false, allow: [127.0.0.1] }
