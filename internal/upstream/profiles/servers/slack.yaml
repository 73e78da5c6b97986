names: [Slack MCP Server]
packages: "@modelcontextprotocol/server-slack mcp-server-slack mcp/slack"
target: channel_id
content: text reaction limit cursor
tools:
  slack_list_channels: reads | List the Slack channels
  slack_get_channel_history: reads | Read the messages in {channel_id}
  slack_get_thread_replies: reads | Read the thread {thread_ts} in {channel_id}
  slack_get_users: reads | List the Slack users
  slack_get_user_profile: reads | Read the profile of {user_id}
  slack_post_message: publishes | Post in {channel_id} the message "{text}"
  slack_reply_to_thread: publishes | Reply in {channel_id}, thread {thread_ts}, with "{text}"
  slack_add_reaction: publishes | React with {reaction} to the message {timestamp} in {channel_id}
