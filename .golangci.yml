version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocritic
    - gosec
    - intrange
    - misspell
    - modernize
    - nilerr
    - noctx
    - nolintlint
    - revive
    - thelper
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
  settings:
    depguard:
      rules:
        # Each group lists what it may import of ours. docs/architecture.md draws the direction.
        base:
          files: ["${base-path}/internal/base/**", "!$test"]
          list-mode: lax
          allow: [overslash/internal/base]
          deny: [{pkg: overslash, desc: base imports nothing else of ours}]
        model:
          files: ["${base-path}/permissions/**", "${base-path}/identities/**", "!$test"]
          list-mode: lax
          allow: [overslash/internal/base, overslash/permissions, overslash/identities]
          deny: [{pkg: overslash, desc: these are below the gate}]
        gate:
          files: ["${base-path}/internal/gate/**", "${base-path}/approvals/**", "!$test"]
          list-mode: lax
          allow: [overslash/internal/base, overslash/permissions, overslash/identities, overslash/internal/gate]
          deny: [{pkg: overslash, desc: the gate imports no way in or out and its packages never import approvals}]
        storage:
          files: ["${base-path}/storage/**", "!$test"]
          list-mode: lax
          allow: [overslash/internal/base, overslash/permissions, overslash/identities, overslash/internal/gate, overslash/approvals]
          deny: [{pkg: overslash, desc: storage only implements the gate's store}]
        upstream:
          files: ["${base-path}/internal/upstream/**", "!$test"]
          list-mode: lax
          allow: [overslash/internal/base, overslash/permissions, overslash/identities, overslash/internal/gate, overslash/approvals, overslash/internal/upstream]
          deny: [{pkg: overslash, desc: a way out knows only the gate}]
        notify:
          files: ["${base-path}/internal/notify/**", "!$test"]
          list-mode: lax
          allow: [overslash/internal/base, overslash/permissions, overslash/identities, overslash/internal/gate]
          deny: [{pkg: overslash, desc: a channel knows only the gate's packages}]
        client:
          files: ["${base-path}/internal/client/**", "!$test"]
          list-mode: lax
          allow: [overslash/internal/base, overslash/permissions, overslash/identities, overslash/internal/gate, overslash/approvals, overslash/internal/client]
          deny: [{pkg: overslash, desc: a client knows only the gate and the routes}]
        server:
          files: ["${base-path}/server/**", "${base-path}/tools/**", "!$test"]
          list-mode: lax
          allow: [overslash/internal/base, overslash/permissions, overslash/identities, overslash/internal/gate, overslash/approvals, overslash/internal/client, overslash/internal/upstream/claudecode, overslash/server, overslash/tools]
          deny: [{pkg: overslash, desc: only internal/app puts the parts together}]
        product:
          files: ["!$test", "!${base-path}/internal/testkit/**"]
          deny: [{pkg: overslash/internal/testkit, desc: it is for tests}]
        pure:
          files: ["${base-path}/permissions/**", "${base-path}/identities/**", "${base-path}/approvals/**", "${base-path}/internal/gate/**", "!$test"]
          deny:
            - {pkg: database/sql, desc: the core knows nothing of SQL}
            - {pkg: github.com/jmoiron/sqlx, desc: the core knows nothing of SQL}
            - {pkg: net/http, desc: the core knows nothing of HTTP}
            - {pkg: github.com/mark3labs/mcp-go, desc: the core knows nothing of MCP}
            - {pkg: overslash/internal/base/wire, desc: the core knows nothing of MCP}
            - {pkg: os, desc: the core does no I/O of its own}
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    gosec:
      excludes:
        - G104 # errcheck covers it
        - G705 # flags every response that depends on its request
        - G304 # files are named by the person who runs the program
    misspell:
      ignore-rules: [cancelled]
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    rules:
      - source: 'defer .*\.([Cc]lose|Remove|RemoveAll)\(' # clean-up of what was only read, or is thrown away
        linters: [errcheck]
      - path: _test\.go
        linters: [gosec]

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [overslash]
