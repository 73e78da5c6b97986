# A URL can carry data out, or reach a private address, so a fetch is no read.
names: [mcp-fetch]
packages: mcp-server-fetch mcp/fetch
content: max_length start_index raw
tools:
  fetch: fetches | Fetch {url}
