names: [secure-filesystem-server]
packages: "@modelcontextprotocol/server-filesystem mcp-server-filesystem mcp/filesystem"
content: content edits dryRun head tail sortBy pattern excludePatterns
editors: write_file edit_file create_directory move_file
tools:
  read_file: reads | Read {path}
  read_text_file: reads | Read {path}
  read_media_file: reads | Read {path}
  read_multiple_files: reads | Read {paths}
  list_directory: reads | List {path}
  list_directory_with_sizes: reads | List {path}
  directory_tree: reads | List all that is under {path}
  search_files: reads | Find {pattern} under {path}
  get_file_info: reads | Look up the size and dates of {path}
  list_allowed_directories: reads | List the folders that the server may use
  create_directory: changes | Create the folder {path}
  write_file:
    harm: changes
    risk: delete
    summary: Write {path}
    warning: If the file exists, all that it holds is replaced
    cases:
      - new_file: path
        harm: changes
        summary: Create the new file {path}
  edit_file:
    harm: changes
    summary: Edit {path}
    cases:
      - when: {dryRun: "true"}
        harm: reads
        summary: Preview an edit of {path}
  move_file:
    harm: changes
    risk: delete
    summary: Move {source} to {destination}
    warning: It may replace what is at the destination
    cases:
      - new_file: destination
        harm: changes
