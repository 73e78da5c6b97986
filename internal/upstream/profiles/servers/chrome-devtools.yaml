names: [chrome_devtools]
packages: chrome-devtools-mcp
content: >-
  includeSnapshot timeout pageSize pageIdx format quality fullPage verbose ignoreCache background bringToFront
  types resourceTypes includePreservedMessages includePreservedRequests includeStackTraces waitForStableDom
options: pageId uid serviceWorkerId isolatedContext handleBeforeUnload
saves: filePath requestFilePath responseFilePath outputDirPath
opens: url
tools:
  list_pages: reads | List the open pages
  select_page: reads | Turn to the page[ {pageId}][ {pageIdx}]
  take_snapshot: reads | Read the page[ {pageId}]
  take_screenshot: reads | Take a screenshot[ of page {pageId}]
  take_heapsnapshot: reads | Take a snapshot of the memory[ of page {pageId}]
  wait_for: reads | Wait for {text}[{visible?}]
  get_css_styles: reads | Read the styles of the element {uid}
  list_console_messages: reads | Read the console[ of page {pageId}]
  get_console_message: reads | Read the console message {msgid}
  list_network_requests: reads | List the requests[ of page {pageId}]
  get_network_request: reads | Read the request[ {reqid}]
  resize_page: reads | Resize the page to {width} by {height}
  performance_stop_trace: reads | Stop the trace[ of page {pageId}]
  performance_analyze_insight: reads | Read the finding {insightName}[ of {insightSetId}]
  screencast_stop: reads | Stop the video[ of page {pageId}]
  screencast_start: changes | Start a video[ of page {pageId}]
  performance_start_trace: {harm: fetches, summary: "Start a trace[ of page {pageId}], which may reload it", content: reload autoStop}
  lighthouse_audit: {harm: fetches, summary: "Audit the page[ {pageId}], which may reload it", content: mode device}
  close_page: changes | Close the page[ {pageId}][ {pageIdx}]
  emulate: changes | Emulate[ on page {pageId}][, the network {networkConditions}][, a CPU {cpuThrottlingRate} times slower][, the place {geolocation}][, the viewport {viewport}][, the colour scheme {colorScheme}][, forced colours {forcedColors}][, contrast {prefersContrast}][, motion {prefersReducedMotion}][{extraHttpHeaders?}, with added headers][, the browser {userAgent}]
  new_page: fetches | Open a tab at {url}
  navigate_page:
    harm: fetches
    summary: "[Open {url}|Navigate ({type})|Navigate][ in page {pageId}][, first running {initScript}]"
    cases:
      - when: {url: ""} # so that a rule for reloading opens no other site
        harm: changes
      - when: {initScript: ".+"}
        harm: runs_code
        warning: The script can do all that the signed-in user can on that site
  click: changes | [{dblClick?}Double-click|Click] the element {uid}[ of page {pageId}] | The call does not say what that element is
  hover: changes | Hover over the element {uid}[ of page {pageId}]
  drag: changes | Drag the element {from_uid} to {to_uid}[ on page {pageId}]
  press_key: changes | Press {key}[ on page {pageId}]
  handle_dialog: changes | Answer the dialog[ of page {pageId}] with {action}[{promptText?} and a text]
  # What is typed may be a password, so it is in the details and stays out of the log.
  fill: {harm: changes, summary: "Fill in the element {uid}[ of page {pageId}]", content: value}
  fill_form: changes | Fill in the elements {elements.uid}[ of page {pageId}]
  type_text: {harm: changes, summary: "Type[ on page {pageId}][, then press {submitKey}]", content: text}
  set_logpoints: runs_code | Run in the page[ {pageId}] the logpoints {logpoints} | They can do all that the signed-in user can on that site
  evaluate_script:
    harm: runs_code
    summary: Run in the page[ {pageId}] [{function}|the file {sourcePath}]
    warning: It can do all that the signed-in user can on that site
    options: args dialogAction
  upload_file:
    harm: publishes
    summary: Upload [{filePaths}|{filePath}] through the element {uid}[ of page {pageId}]
    target: filePaths filePath
