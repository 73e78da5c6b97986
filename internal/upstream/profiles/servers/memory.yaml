names: [memory-server]
packages: "@modelcontextprotocol/server-memory mcp-server-memory mcp/memory"
tools:
  read_graph: reads | Read all of the memory
  search_nodes: reads | Search the memory for {query}
  open_nodes: reads | Recall {names}
  create_entities: changes | Remember {entities.name}[, with {entities.observations}]
  create_relations: changes | Remember that {relations.from} {relations.relationType} {relations.to}
  add_observations: changes | Remember of {observations.entityName} that {observations.contents}
  delete_entities: destroys | Forget {entityNames} | All that is known of them, and their relations, is lost
  delete_observations: destroys | Forget of {deletions.entityName} that {deletions.observations} | The server keeps no copy
  delete_relations: destroys | Forget that {relations.from} {relations.relationType} {relations.to} | The server keeps no copy
