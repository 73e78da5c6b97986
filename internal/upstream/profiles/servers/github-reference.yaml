# The reference server on npm. GitHub's own has the same name, and other tools.
names: [github-mcp-server]
packages: "@modelcontextprotocol/server-github mcp-server-github mcp/github"
text: path
target: owner organization
content: title body content message description commit_title commit_message comments page perPage per_page sort order direction since
options: sha labels assignees milestone state autoInit maintainer_can_modify commit_id expected_head_sha
tools:
  search_repositories: reads | Search repositories for {query}
  search_code: reads | Search code for {q}
  search_issues: reads | Search issues for {q}
  search_users: reads | Search users for {q}
  get_file_contents: reads | Read {path} of {owner}/{repo}[ on {branch}]
  list_commits: reads | List the commits of {owner}/{repo}
  list_issues: reads | List the issues of {owner}/{repo}
  get_issue: reads | Read the issue {owner}/{repo}#{issue_number}
  list_pull_requests: reads | List the pull requests of {owner}/{repo}[ from {head}][ into {base}]
  get_pull_request: reads | Read the pull request {owner}/{repo}#{pull_number}
  get_pull_request_files: reads | List the files of {owner}/{repo}#{pull_number}
  get_pull_request_status: reads | Read the checks of {owner}/{repo}#{pull_number}
  get_pull_request_comments: reads | Read the review comments on {owner}/{repo}#{pull_number}
  get_pull_request_reviews: reads | Read the reviews of {owner}/{repo}#{pull_number}
  create_branch: changes | Create the branch {branch}[ from {from_branch}] in {owner}/{repo}
  create_repository: publishes | Create the [{private?}private|public] repository {name}
  fork_repository: publishes | Fork {owner}/{repo}[ into {organization}]
  create_issue: publishes | Open an issue in {owner}/{repo} titled "{title}"
  update_issue: publishes | Change the issue {owner}/{repo}#{issue_number}[, state {state}][, labels {labels}][, assignees {assignees}][, milestone {milestone}][{body?}, its text][, title "{title}"]
  add_issue_comment: publishes | Comment on {owner}/{repo}#{issue_number} with "{body}"
  create_pull_request: publishes | Open a[{draft?} draft] pull request in {owner}/{repo} from {head} into {base}, titled "{title}"
  create_pull_request_review: publishes | Review {owner}/{repo}#{pull_number} as {event}, with "{body}"
  update_pull_request_branch: publishes | Bring the branch of {owner}/{repo}#{pull_number} up to date with its base
  create_or_update_file:
    harm: publishes
    summary: Commit {path} to {branch} of {owner}/{repo}, with the message "{message}"
    target: branch
  push_files:
    harm: publishes
    summary: Commit to {branch} of {owner}/{repo} the files {files.path}
    target: branch
  merge_pull_request:
    harm: publishes
    risk: delete
    summary: Merge the pull request {owner}/{repo}#{pull_number}[ by {merge_method}]
    warning: It changes the base branch for everyone, and may start a release
