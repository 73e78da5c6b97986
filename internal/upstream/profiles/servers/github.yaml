# GitHub's own server, github/github-mcp-server.
names: [github-mcp-server]
packages: github-mcp-server github/github-mcp-server
text: path
target: owner organization
content: >-
  title body content message description commit_title commit_message custom_instructions rationale confidence
  line side startLine startSide subjectType page perPage per_page after before sort order orderBy direction since until fields
options: >-
  sha labels assignees milestone state state_reason type duplicate_of issue_fields is_suggestion autoInit maintainer_can_modify reviewers
  commitID expectedHeadSha after_id before_id replace_parent color severity filter
tools:
  get_me: reads | Look up the signed-in user
  get_teams: reads | List the teams[ of {user}]
  get_team_members: reads | List the members of {org}/{team_slug}
  search_code: reads | Search code for {query}
  search_commits: reads | Search commits for {query}
  search_issues: reads | Search issues for {query}[ in {owner}/{repo}]
  search_orgs: reads | Search organisations for {query}
  search_pull_requests: reads | Search pull requests for {query}[ in {owner}/{repo}]
  search_repositories: reads | Search repositories for {query}
  search_users: reads | Search users for {query}
  ui_get: reads | List the {method} of {owner}[/{repo}]

  get_file_contents: reads | Read [{path}|the top folder] of {owner}/{repo}[ at {ref}]
  get_file_blame: reads | Show who wrote each line of {path} in {owner}/{repo}
  get_repository_tree: reads | List the files of {owner}/{repo}
  get_commit: reads | Read the commit {sha} of {owner}/{repo}
  list_commits: reads | List the commits of {owner}/{repo}
  list_branches: reads | List the branches of {owner}/{repo}
  list_tags: reads | List the tags of {owner}/{repo}
  get_tag: reads | Read the tag {tag} of {owner}/{repo}
  list_releases: reads | List the releases of {owner}/{repo}
  get_latest_release: reads | Read the latest release of {owner}/{repo}
  get_release_by_tag: reads | Read the release {tag} of {owner}/{repo}
  list_repository_collaborators: reads | List the collaborators of {owner}/{repo}
  list_starred_repositories: reads | List the repositories starred[ by {username}]
  star_repository: changes | Star {owner}/{repo}
  unstar_repository: changes | Unstar {owner}/{repo}
  create_branch: changes | Create the branch {branch}[ from {from_branch}] in {owner}/{repo}
  fork_repository: publishes | Fork {owner}/{repo}[ into {organization}]
  delete_repository: destroys | Delete the repository {owner}/{repo} | Its code, issues and pull requests all go with it
  create_repository:
    harm: changes
    summary: Create the private repository [{organization}/]{name}
    cases:
      - when: {private: "false"}
        harm: publishes
        summary: Create the public repository [{organization}/]{name}
      - when: {private: ""} # the default differs between releases
        harm: publishes
        summary: Create the repository [{organization}/]{name}
  create_or_update_file:
    harm: publishes
    summary: Commit {path}[{allow_symlink_write?}, even if it is a link,] to {branch} of {owner}/{repo}, with the message "{message}"
    target: branch
  push_files:
    harm: publishes
    summary: Commit to {branch} of {owner}/{repo} the files {files.path}
    target: branch
  delete_file:
    harm: publishes, destroys
    summary: Delete {path} from {branch} of {owner}/{repo}
    warning: The deletion is committed to the branch at once
    target: branch

  list_issues: reads | List the issues of {owner}/{repo}
  list_issue_fields: reads | List the issue fields of {owner}[/{repo}]
  list_issue_types: reads | List the issue types of {owner}[/{repo}]
  issue_read: reads | Read the issue {owner}/{repo}#{issue_number} ({method})
  issue_dependency_read: reads | Read the dependencies of {owner}/{repo}#{issue_number} ({method})
  find_duplicate: reads | Look for duplicates of {owner}/{repo}#{issue_number}
  get_label: reads | Read the label {name} of {owner}/{repo}
  list_label: reads | List the labels of {owner}/{repo}
  create_issue: publishes | Open an issue in {owner}/{repo} titled "{title}"
  issue_write:
    harm: publishes
    summary: Change the issue {owner}/{repo}#{issue_number}[, state {state}][, labels {labels}][, assignees {assignees}][, type {type}][, milestone {milestone}][{issue_fields?}, its fields][{body?}, its text][, title "{title}"]
    target: method
    cases:
      - when: {method: create}
        summary: Open an issue in {owner}/{repo} titled "{title}"
  add_issue_comment: publishes | Comment on {owner}/{repo}#{issue_number}[ (comment {comment_id})][ with the reaction {reaction}][ with "{body}"]
  add_issue_reaction: publishes | React with {content} to {owner}/{repo}#{issue_number}
  add_issue_comment_reaction: publishes | React with {content} to the comment {comment_id} in {owner}/{repo}
  update_issue_title: publishes | Retitle {owner}/{repo}#{issue_number} as "{title}"
  update_issue_body: publishes | Replace the text of {owner}/{repo}#{issue_number} with "{body}"
  update_issue_state: publishes | Mark {owner}/{repo}#{issue_number} as {state}[ ({state_reason})]
  update_issue_assignees: changes | Set the assignees of {owner}/{repo}#{issue_number} to {assignees}
  update_issue_labels: changes | Set the labels of {owner}/{repo}#{issue_number} to {labels}
  update_issue_milestone: changes | Move {owner}/{repo}#{issue_number} to the milestone {milestone}
  update_issue_type: changes | Set the type of {owner}/{repo}#{issue_number} to {issue_type}
  set_issue_fields: changes | Set the fields {fields.field_id} of {owner}/{repo}#{issue_number}
  add_sub_issue: changes | Put the issue with the ID {sub_issue_id} under {owner}/{repo}#{issue_number}
  remove_sub_issue: changes | Take the issue with the ID {sub_issue_id} from under {owner}/{repo}#{issue_number}
  reprioritize_sub_issue: changes | Reorder the sub-issue {sub_issue_id} of {owner}/{repo}#{issue_number}
  sub_issue_write: changes | Change ({method}) the sub-issue {sub_issue_id} of {owner}/{repo}#{issue_number}
  issue_dependency_write: changes | Change ({method}) that {owner}/{repo}#{issue_number} is {type} issue {related_issue_number}[ of {related_owner}][ in {related_repo}]
  assign_copilot_to_issue: publishes | Have Copilot open a pull request for {owner}/{repo}#{issue_number}[ on {base_ref}]
  assign_copilot_to_issue_with_intent: publishes | Have Copilot open a pull request for {owner}/{repo}#{issue_number}[ on {base_ref}]
  label_write:
    harm: changes
    summary: Change ({method}) the label {name}[ to {new_name}] in {owner}/{repo}
    cases:
      - when: {method: delete}
        harm: destroys
        summary: Delete the label {name} from {owner}/{repo}
        warning: Every issue and pull request loses it

  list_pull_requests: reads | List the pull requests of {owner}/{repo}
  pull_request_read: reads | Read the pull request {owner}/{repo}#{pullNumber} ({method})
  create_pull_request: publishes | Open a[{draft?} draft] pull request in {owner}/{repo} from {head} into {base}, titled "{title}"
  update_pull_request: publishes | Change the pull request {owner}/{repo}#{pullNumber}[, state {state}][, base {base}][, draft {draft}][, reviewers {reviewers}][{body?}, its text][, title "{title}"]
  update_pull_request_title: publishes | Retitle {owner}/{repo}#{pullNumber} as "{title}"
  update_pull_request_body: publishes | Replace the text of {owner}/{repo}#{pullNumber} with "{body}"
  update_pull_request_state: publishes | Mark {owner}/{repo}#{pullNumber} as {state}
  update_pull_request_draft_state: publishes | Mark {owner}/{repo}#{pullNumber} as [{draft?}a draft|ready for review]
  update_pull_request_branch: publishes | Bring the branch of {owner}/{repo}#{pullNumber} up to date with its base
  request_pull_request_reviewers: publishes | Ask {reviewers} to review {owner}/{repo}#{pullNumber}
  request_copilot_review: changes | Ask Copilot to review {owner}/{repo}#{pullNumber}
  add_comment_to_pending_review: changes | Draft a comment on {path} in {owner}/{repo}#{pullNumber} with "{body}"
  add_pull_request_review_comment: changes | Draft a comment on {path} in {owner}/{repo}#{pullNumber} with "{body}"
  add_reply_to_pull_request_comment: replies | Reply to the comment {commentId} in {owner}/{repo}[#{pullNumber}][ with the reaction {reaction}][ with "{body}"]
  add_pull_request_review_comment_reaction: replies | React with {content} to the review comment {comment_id} in {owner}/{repo}
  resolve_review_thread: replies | Resolve the review thread {threadID}
  unresolve_review_thread: replies | Reopen the review thread {threadID}
  create_pull_request_review: publishes | Review {owner}/{repo}#{pullNumber} as [{event}|a draft][, with "{body}"]
  submit_pending_pull_request_review: publishes | Submit the review of {owner}/{repo}#{pullNumber} as {event}[, with "{body}"]
  delete_pending_pull_request_review: destroys | Discard the draft review of {owner}/{repo}#{pullNumber} | Its comments are lost
  pull_request_review_write:
    harm: publishes
    summary: Review {owner}/{repo}#{pullNumber} ({method})[ as {event}][, thread {threadId}][, with "{body}"]
    target: method event
    cases:
      - when: {method: create, event: ""}
        harm: changes
        summary: Start a draft review of {owner}/{repo}#{pullNumber}
      - when: {method: "(un)?resolve_thread"}
        harm: replies
      - when: {method: delete_pending}
        harm: destroys
        summary: Discard the draft review of {owner}/{repo}#{pullNumber}
        warning: Its comments are lost
  merge_pull_request:
    harm: publishes
    risk: delete
    summary: Merge the pull request {owner}/{repo}#{pullNumber}[ by {merge_method}]
    warning: It changes the base branch for everyone, and may start a release

  actions_get: reads | Read {resource_id} from the Actions of {owner}/{repo} ({method})
  actions_list: reads | Look at the Actions of {owner}/{repo} ({method})
  get_job_logs: reads | Read the logs[ of job {job_id}][ of run {run_id}] in {owner}/{repo}
  actions_run_trigger:
    harm: publishes
    risk: delete
    summary: In the Actions of {owner}/{repo}, {method}[ {workflow_id}][ {run_id}][ on {ref}][ with {inputs}]
    warning: A workflow has the repository's secrets, and may deploy or release
    target: method workflow_id ref
    cases:
      - when: {method: cancel_workflow_run}
        harm: publishes
      - when: {method: delete_workflow_run_logs}
        harm: destroys
        warning: The logs cannot be brought back

  get_code_quality_finding: reads | Read the quality finding {findingNumber} of {owner}/{repo}
  get_code_scanning_alert: reads | Read the code scanning alert {alertNumber} of {owner}/{repo}
  list_code_scanning_alerts: reads | List the code scanning alerts of {owner}/{repo}
  get_dependabot_alert: reads | Read the Dependabot alert {alertNumber} of {owner}/{repo}
  list_dependabot_alerts: reads | List the Dependabot alerts of {owner}/{repo}
  get_global_security_advisory: reads | Read the advisory {ghsaId}
  list_global_security_advisories: reads | List security advisories[ for {affects}]
  list_org_repository_security_advisories: reads | List the security advisories of {org}
  list_repository_security_advisories: reads | List the security advisories of {owner}/{repo}
  get_secret_scanning_alert: credentials | Read the leaked secret {alertNumber} of {owner}/{repo} | An alert holds the secret itself
  list_secret_scanning_alerts: credentials | List the leaked secrets of {owner}/{repo}[ of the type {secret_type}][ resolved as {resolution}] | An alert holds the secret itself

  list_discussions: reads | List the discussions of {owner}[/{repo}]
  list_discussion_categories: reads | List the discussion categories of {owner}[/{repo}]
  get_discussion: reads | Read the discussion {owner}/{repo}#{discussionNumber}
  get_discussion_comments: reads | Read the comments on the discussion {owner}/{repo}#{discussionNumber}
  discussion_comment_write:
    harm: publishes
    summary: Comment ({method}) in a discussion[ {owner}/{repo}][#{discussionNumber}][ on {commentNodeID}][ with "{body}"]
    target: method
    cases:
      - when: {method: delete}
        harm: destroys
        summary: Delete the discussion comment {commentNodeID}
        warning: It cannot be brought back

  list_gists: reads | List the gists[ of {username}]
  get_gist: reads | Read the gist {gist_id}
  create_gist: publishes | Create a [{public?}public|secret] gist with {filename} | Anyone who has its link can read it
  update_gist: publishes | Replace {filename} in the gist {gist_id}

  list_notifications: reads | List the notifications[ of {owner}/{repo}]
  get_notification_details: reads | Read the notification {notificationID}
  dismiss_notification: changes | Mark the notification {threadID} as {state}
  mark_all_notifications_read: changes | Mark all notifications[ of {owner}/{repo}][ up to {lastReadAt}] as read
  manage_notification_subscription: changes | Change the subscription to {notificationID} ({action})
  manage_repository_notification_subscription: changes | Change the subscription to {owner}/{repo} ({action})

  projects_list: reads | Look at the projects of {owner} ({method})
  projects_get: reads | Read from a project[ of {owner}] ({method})
  projects_write:
    harm: changes
    summary: In the project[ {project_number}] of {owner}, {method}[ {item_id}][ {view_id}][ {item_owner}/{item_repo}][#{issue_number}][#{pull_request_number}][ {name}][ "{title}"][ to {updated_field}][ for {items}]
    target: project_number
    options: field_name item_type iteration_duration iterations layout owner_type start_date status target_date visible_field_names visible_fields
    cases:
      - when: {method: create_project_status_update}
        harm: publishes
      - when: {method: "delete.*"}
        harm: destroys
        warning: What the project kept about it is lost
