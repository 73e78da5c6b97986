names: [Context7]
packages: "@upstash/context7-mcp context7-mcp mcp/context7"
content: query language
tools:
  resolve-library-id: reads | Look up the library {libraryName}
  query-docs: reads | Search the documentation of {libraryId} for {query}
