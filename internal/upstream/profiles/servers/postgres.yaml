# It opens a read-only transaction, but runs "COMMIT; DROP TABLE t" all the same, so it is not read_only.
names: [example-servers/postgres]
packages: "@modelcontextprotocol/server-postgres mcp-server-postgres mcp/postgres"
tools:
  query:
    harm: unknown
    summary: Run the SQL {sql}
    sql: {param: sql, dialect: postgresql}
