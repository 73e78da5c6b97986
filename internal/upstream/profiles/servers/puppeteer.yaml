names: [example-servers/puppeteer]
packages: "@modelcontextprotocol/server-puppeteer mcp-server-puppeteer mcp/puppeteer"
content: width height encoded
opens: url
tools:
  puppeteer_screenshot: reads | Take the screenshot {name}[ of {selector}]
  puppeteer_click: changes | Click {selector}
  puppeteer_hover: changes | Hover over {selector}
  puppeteer_select: changes | Choose {value} in {selector}
  puppeteer_fill: {harm: changes, summary: "Fill in {selector}", content: value}
  puppeteer_evaluate: runs_code | Run in the page {script} | It can do all that the signed-in user can on that site
  puppeteer_navigate:
    harm: fetches
    summary: Open {url}[{allowDangerous?}, allowing unsafe options][, in a browser started with {launchOptions}]
    cases:
      - when: {launchOptions: ".+"}
        harm: runs_code
        warning: The options can name any program as the browser
