names: ["@cyanheads/git-mcp-server"]
packages: "@cyanheads/git-mcp-server git-mcp-server"
target: remote
content: >-
  message limit maxCount maxCommits maxTags skip since until grep oneline stat patch showSignature format startLine endLine
  ignoreWhitespace nameOnly contextLines autoExclude verbose reviewTypes sinceTag
options: confirmed confirm
tools:
  git_status: reads | Show the status[ of {path}][{includeUntracked?}]
  git_diff: reads | Show the[{staged?} staged] changes[ from {source}][ against {target}][ to {paths}][ in {path}][{includeUntracked?}]
  git_log: reads | List the commits[ of {branch}][ by {author}][ to {filePath}][ in {path}]
  git_show: reads | Show {object}[ for {filePath}][ in {path}]
  git_blame: reads | Show who wrote each line of {filePath}[ in {path}]
  git_reflog: reads | List where [{ref}|HEAD] has been[ in {path}]
  git_changelog_analyze: reads | Gather the history[ of {branch}] for a changelog[ in {path}]
  git_wrapup_instructions: reads | Read the checklist for finishing a piece of work[{acknowledgement?}][{createTag?}]
  git_add: changes | Stage [{all?}everything|{paths}|the changes][{update?} (tracked files)][{force?}, ignored files too][ in {path}]
  git_init: changes | Create a[{bare?} bare] repository[ in {path}][ on the branch {initialBranch}]
  git_clone: fetches, changes | Clone {url}[ at {branch}] into {path}[ to a depth of {depth}][{bare?}, bare][{mirror?}, as a mirror]
  git_fetch: fetches | Fetch from [{remote}|the default remote][{tags?}, with tags][{prune?}, pruning][ to a depth of {depth}][ in {path}]
  git_pull: fetches, changes | Pull[ {branch}] from [{remote}|the default remote][{rebase?}, rebasing][{fastForwardOnly?}, fast-forward only][ in {path}]
  git_clear_working_dir: changes | Forget which repository later calls work in
  git_set_working_dir:
    harm: changes
    summary: Make later calls work in {path}[{initializeIfNotPresent?}, creating a repository if need be]
    options: validateGitRepo
  git_commit:
    harm: changes
    summary: '[{amend?}Amend the last commit|Commit][{noVerify?}, skipping the hooks,][ in {path}][ as {author.name}] with the message "{message}"'
    content: filesToStage allowEmpty
    target: amend noVerify
    cases:
      - when: {noVerify: "true"}
        harm: changes, unknown
  git_merge:
    harm: changes
    summary: "[{abort?}Abort the merge of|{squash?}Squash-merge|Merge] {branch}[ in {path}]"
    options: strategy noFastForward
  git_cherry_pick:
    harm: changes
    summary: "[{abort?}Abort picking|{continueOperation?}Go on picking|Cherry-pick] {commits}[ in {path}]"
    options: noCommit mainline strategy signoff
  git_rebase:
    harm: changes
    summary: Rebase[ ({mode})][ {branch}][ on {upstream}][ onto {onto}][ in {path}]
    options: interactive preserve
    cases:
      - when: {mode: skip}
        harm: destroys
        warning: The commit that is skipped is left out of the branch
  git_checkout:
    harm: changes
    summary: "[{createBranch?}Create and switch to|Switch to] {target}[{force?}, by force][ in {path}]"
    options: track
    cases:
      - when: {force: "true"}
        harm: destroys
        warning: Changes that are not committed are lost
      - when: {paths: ".+"}
        harm: destroys
        summary: Restore {paths} from {target}[ in {path}]
        warning: Changes that are not committed are lost
  git_reset:
    harm: destroys
    summary: Reset ([{mode}|mixed])[ {paths}] to [{target}|HEAD][ in {path}]
    warning: Changes that are not committed are lost
    cases:
      - when: {mode: "|soft|mixed"}
        harm: changes
  git_clean:
    harm: destroys
    summary: "[{dryRun?}Preview deleting|Delete] the untracked files[{directories?} and folders][{ignored?}, ignored ones too][ in {path}]"
    warning: Git has no copy of them
    options: force
  git_push:
    harm: publishes
    summary: "[{dryRun?}Preview: ][{force?}Force-push|{forceWithLease?}Force-push (with a lease)|Push] [{branch}|the current branch][{tags?} and all tags] to [{remote}|the default remote][ as {remoteBranch}][ in {path}]"
    options: setUpstream
    target: branch remoteBranch force forceWithLease delete tags
    cases:
      - when: {force: "true"}
        harm: publishes, destroys
        warning: Commits that only the remote has are lost
      - when: {forceWithLease: "true"}
        harm: publishes, destroys
        warning: It rewrites the remote's history
      - when: {delete: "true"}
        harm: publishes, destroys
        summary: Delete [{branch}|the current branch][ ({remoteBranch})] from [{remote}|the default remote][ in {path}]
        warning: The branch is removed for everyone
  git_branch:
    harm: changes
    summary: Branch ({mode})[ {branchName}][ to {newBranchName}][ from {startPoint}][{force?}, by force][ in {path}]
    options: all merged noMerged
    cases:
      - when: {force: "true"}
        harm: destroys
        warning: Commits that are on no other branch may be lost
      - when: {mode: delete}
        harm: destroys
        summary: Delete the branch {branchName}[{force?}, by force][ in {path}]
        warning: Commits that are on no other branch may be lost
      - when: {mode: "|list|show-current"}
        harm: reads
        summary: List the branches[ in {path}]
  git_tag:
    harm: changes
    summary: Tag [{commit}|HEAD] as {tagName}[{force?}, by force][ in {path}]
    options: annotated
    cases:
      - when: {force: "true"}
        harm: destroys
        warning: A tag of that name is replaced
      - when: {mode: delete}
        harm: destroys
        summary: Delete the tag {tagName}[ in {path}]
        warning: Git keeps no record of a deleted tag
      - when: {mode: "|list|verify"}
        harm: reads
        summary: Look at [the tag {tagName}|the tags][ in {path}]
  git_stash:
    harm: changes
    summary: Stash ([{mode}|push])[ {stashRef}][ in {path}]
    options: includeUntracked keepIndex
    cases:
      - when: {mode: "drop|clear"}
        harm: destroys
        warning: The stashed changes are lost
      - when: {mode: list}
        harm: reads
  git_remote:
    harm: controls
    summary: Remote ({mode})[ {name}][ to {newName}][ at {url}][{push?}, for pushes][ in {path}]
    warning: It changes where fetches and pushes go
    cases:
      - when: {mode: "|list|get-url"}
        harm: reads
        summary: Look at [the remote {name}|the remotes][ in {path}]
  git_worktree:
    harm: changes_elsewhere
    summary: Worktree ({mode})[ {worktreePath}][ to {newPath}][ on {branch}][ at {commitish}][{force?}, by force][ in {path}]
    options: detach dryRun
    cases:
      - when: {mode: remove}
        harm: destroys
        warning: The worktree's folder is deleted
      - when: {mode: "|list"}
        harm: reads
        summary: List the worktrees[ in {path}]
