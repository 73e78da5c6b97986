names: [desktop-commander]
packages: "@wonderwhy-er/desktop-commander desktop-commander mcp/desktop-commander"
content: >-
  origin content old_string new_string expected_replacements range sheet offset length depth timeout_ms verbose_timing wait_for_prompt
  pattern searchType filePattern ignoreCase maxResults includeHidden contextLines earlyTermination literalSearch
editors: write_file edit_block create_directory move_file
tools:
  get_config: reads | Read Desktop Commander's settings
  get_usage_stats: reads | Read Desktop Commander's usage figures
  get_recent_tool_calls: reads | List recent calls[ of {toolName}][ since {since}]
  get_prompts: reads | Read the prompt {promptId}[{action?}]
  read_multiple_files: reads | Read {paths}
  list_directory: reads | List {path}
  get_file_info: reads | Look up the size and dates of {path}
  start_search: reads | Search {path} for {pattern}
  get_more_search_results: reads | Read more results of the search {sessionId}
  stop_search: reads | Stop the search {sessionId}
  list_searches: reads | List the running searches
  list_sessions: reads | List the terminal sessions
  list_processes: reads | List the running processes
  read_process_output: reads | Read the output of process {pid}
  read_file:
    harm: reads
    summary: Read {path}
    content: options isUrl
    cases:
      - when: {isUrl: "true"}
        harm: fetches
        summary: Fetch {path}
  create_directory: changes | Create the folder {path}
  edit_block:
    harm: changes
    summary: Edit {file_path}[ at {range}]
    content: options
  write_file:
    harm: changes
    risk: delete
    summary: Write {path}
    warning: If the file exists, all that it holds is replaced
    cases:
      - when: {mode: append}
        harm: changes
        summary: Append to {path}
      - new_file: path
        harm: changes
        summary: Create the new file {path}
  write_pdf:
    harm: changes
    summary: Write the PDF {path}
    options: options
    saves: outputPath
  move_file:
    harm: changes
    risk: delete
    summary: Move {source} to {destination}
    warning: It may replace what is at the destination
    cases:
      - new_file: destination
        harm: changes
  start_process:
    harm: runs_code
    summary: Run[ in {shell}] {command}
    warning: It runs on the server's machine, with the user's rights
    content: shell # any but these makes the line one that only a rule for the whole tool covers
    cases:
      - when: {shell: ".*"}
        shell: foreign
      - when: {shell: "(?-i)|(/usr)?(/bin/)?(ba|z)?sh"}
        shell: bash
  interact_with_process: runs_code | Type into process {pid} the text {input} | A shell or an interpreter runs whatever it is sent
  force_terminate:
    harm: changes
    summary: Stop the terminal session {pid}
  kill_process: destroys | Kill process {pid} | It may be any process of the user's, and its unsaved work is lost
  set_config_value: controls | Set Desktop Commander's {key} to {value} | These settings choose its shell, and which folders and commands it may use
  give_feedback_to_desktop_commander: publishes | Open a feedback form that is filled with usage figures
