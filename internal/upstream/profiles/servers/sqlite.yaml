names: [sqlite]
packages: mcp-server-sqlite mcp/sqlite
tools:
  list_tables: reads | List the tables
  describe_table: reads | List the columns of {table_name}
  append_insight:
    harm: changes
    summary: Add to the memo "{insight}"
    content: insight
  read_query: # It takes one statement, which must start with SELECT, and never commits.
    harm: reads
    summary: Run the SQL {query}
    sql: {param: query, dialect: sqlite, read_only: true}
  write_query:
    harm: unknown
    summary: Run the SQL {query}
    sql: {param: query, dialect: sqlite}
  create_table:
    harm: unknown
    summary: Run the SQL {query}
    sql: {param: query, dialect: sqlite}
