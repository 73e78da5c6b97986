# Every field of the released config. It is parsed, and never run.
listen: 127.0.0.1:7878
database: postgres://gate@db.example.com/gate
share_signing_key: false
public_url: https://approvals.example.com
settings:
  approval_ttl: 1h
  execution_ttl: 15m
  execution_timeout: 30s
  auto_bubble: 5m
  notify_delay: 1m
  retention: 90d
  hold: 0s
  max_pending: 3
  rate_limit: 600
  max_waiters: 100
  max_streams: 10
  require_deny_reason: true
orgs:
  acme:
    settings: {approval_ttl: 2h}
    notifications: {managed_by_platform: true}
services:
  files:
    command: files-server
    args: [/notes]
    cwd: /notes
    env: {LEVEL: debug}
    path_base: /notes
    timeout: 1m
    expose: true
    actions:
      write_file:
        risk: write
        verb: update
        labels: [notes]
        scope: {path: path, url: host, to: email, line: command, title: text}
        summary: "Write {path}"
        disclose: [path]
        redact: [pin]
        risks: [Replaces the file]
        editable:
          content: {min_length: 1, max_length: 100, pattern: ".*"}
          copies: {min: 1, max: 3}
          mode: {enum: [append, replace]}
  tracker: {url: "https://mcp.example.com/mcp", transport: http, headers: {X-Team: web}}
  legacy: {url: "https://mcp.example.com/sse", transport: sse}
  shop:
    base_url: https://api.example.com/v1
    actions:
      refund:
        method: POST
        path: /orders/{id}/refunds
        description: Refund an order
        encoding: form
        slashes: [id]
        params:
          cents: {type: integer, required: true, in: body}
          tags: {type: array, in: query, separator: ","}
      find: {method: GET, path: /orders, parameters: {text: string}}
      note: {method: PUT, path: /note, encoding: json, schema: {type: object, properties: {text: {type: string}}}}
  described: {base_url: "https://api.example.com", openapi: "${API_FILE}", operations: ["tag:orders"]}
  claude_code:
    wait: 9m
    own_servers: [overslash]
    actions: {Skill: {risk: read}}
groups:
  sre:
    org: default
    members: [carol, dave]
    grants:
      "*": {access: admin, auto_approve_reads: true}
      files: {access: write}
      shop: {access: read}
channels:
  desk: {type: desktop}
  mail: {type: email, smtp: "smtp://mail.example.com:587", from: gate@example.com, to: sre@example.com, ca_file: "${CA_FILE}"}
  oncall: {type: slack, url: "https://chat.example.com/hook", org: default, policies_only: true}
  phone: {type: ntfy, url: "https://ntfy.example.com/approvals", token: "${NTFY_TOKEN}", user: carol, signed_links: true}
  app: {type: webhook, url: "https://example.com/hook", secret: "${HOOK_SECRET}", events: ["approval.*"]}
policies:
  - name: large-refunds
    priority: 1
    org: default
    action: require_approval
    message: Large refunds need two people
    approvers: ["group:sre"]
    quorum: 2
    ttl: 30m
    notify: [oncall]
    risks: [Moves money]
    auto_approve_when: args.cents < 2000
    when:
      labels: [money]
      not: {field: action, eq: find}
      all: [{field: args.cents, gt: 1000, lt: 9000}, {field: args.cents, gte: 1001, lte: 8999}]
      any: [{field: args.currency, ne: USD}, {field: args.currency, in: [EUR]}, {field: args.id, matches: "^x"}]
  - {name: no-notes, when: action == "note", action: deny}
  - {name: searches, when: action == "find", action: allow}
remotes:
  build: {url: "https://build.example.com", key: "${BUILD_KEY}", user: carol, org: default}
