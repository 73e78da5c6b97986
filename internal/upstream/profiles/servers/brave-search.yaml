names: [example-servers/brave-search]
packages: "@modelcontextprotocol/server-brave-search mcp-server-brave-search mcp/brave-search"
content: query count offset
tools:
  brave_web_search: reads | Search the web for {query}
  brave_local_search: reads | Search for places with {query}
