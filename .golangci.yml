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
        core:
          files: ["**/permissions/*.go", "**/identities/*.go", "**/approvals/*.go", "!$test"]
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
