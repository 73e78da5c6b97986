names: [mcp-time]
packages: mcp-server-time mcp/time
tools:
  get_current_time: reads | Look up the time in {timezone}
  convert_time: reads | Convert {time} from {source_timezone} to {target_timezone}
