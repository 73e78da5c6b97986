names: [mcp-git]
packages: mcp-server-git mcp/git
target: repo_path
content: message context_lines max_count start_timestamp end_timestamp
tools:
  git_status: reads | Show the status of {repo_path}
  git_diff_unstaged: reads | Show the unstaged changes in {repo_path}
  git_diff_staged: reads | Show the staged changes in {repo_path}
  git_diff: reads | Compare {repo_path} with {target}
  git_log: reads | List the commits of {repo_path}
  git_show: reads | Show {revision} of {repo_path}
  git_branch: reads | List the {branch_type} branches of {repo_path}[ with {contains}][ without {not_contains}]
  git_add: changes | Stage {files} in {repo_path}
  git_reset: changes | Unstage everything in {repo_path}
  git_commit: changes | Commit in {repo_path} with the message "{message}"
  git_create_branch: changes | Create the branch {branch_name}[ from {base_branch}] in {repo_path}
  git_checkout: changes | Switch {repo_path} to {branch_name}
