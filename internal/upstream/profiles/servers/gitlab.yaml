names: [gitlab-mcp-server]
packages: "@modelcontextprotocol/server-gitlab mcp-server-gitlab mcp/gitlab"
text: file_path
target: project_id namespace
content: title description content commit_message page per_page
options: assignee_ids labels milestone_id allow_collaboration initialize_with_readme
tools:
  search_repositories: reads | Search projects for {search}
  get_file_contents: reads | Read {file_path} of {project_id}[ at {ref}]
  create_branch: changes | Create the branch {branch}[ from {ref}] in {project_id}
  create_repository: publishes | Create the[ {visibility}] project {name}
  fork_repository: publishes | Fork {project_id}[ into {namespace}]
  create_issue: publishes | Open an issue in {project_id} titled "{title}"
  create_merge_request: publishes | Open a[{draft?} draft] merge request in {project_id} from {source_branch} into {target_branch}, titled "{title}"
  create_or_update_file:
    harm: publishes
    summary: Commit {file_path}[, moved from {previous_path},] to {branch} of {project_id}, with the message "{commit_message}"
    target: branch
  push_files:
    harm: publishes
    summary: Commit to {branch} of {project_id} the files {files.file_path}
    target: branch
