names: [sequential-thinking-server]
packages: "@modelcontextprotocol/server-sequential-thinking mcp-server-sequential-thinking mcp/sequentialthinking"
content: thought nextThoughtNeeded thoughtNumber totalThoughts isRevision revisesThought branchFromThought branchId needsMoreThoughts
tools:
  sequentialthinking: reads | Note thought {thoughtNumber} of {totalThoughts}
