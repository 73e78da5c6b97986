# "element" is the agent's own description of what "target" (or "ref", in older releases) points to.
# So it can raise a click's risk, and never lower it.
names: [Playwright]
packages: "@playwright/mcp playwright-mcp mcp-server-playwright playwright/mcp mcp/playwright"
content: slowly width height time delay duration style position cursor size fps type fullPage scale depth boxes level all static maxResults
options: element target ref button modifiers clickCount
saves: filename
opens: url
tools:
  browser_snapshot: reads | Read the page
  browser_take_screenshot: reads | Take a screenshot[ of {element}]
  browser_find: reads | Find [{text}|{regex}] on the page
  browser_wait_for: reads | Wait[ for {text}][ for {textGone} to go][ for {time} seconds]
  browser_console_messages: reads | Read the page's console
  browser_network_requests: reads | List the page's requests[ that match {filter}]
  browser_network_request: reads | Read the page's request {index}[ ({part})]
  browser_generate_locator: reads | Make a locator for [{element}|{target}]
  browser_verify_element_visible: reads | Check that the {role} {accessibleName} is visible
  browser_verify_text_visible: reads | Check that {text} is visible
  browser_verify_list_visible: reads | Check that {element} lists {items}
  browser_verify_value: reads | Check the value of {element}[{value?}]
  browser_highlight: reads | Highlight [{element}|{target}]
  browser_hide_highlight: reads | Stop highlighting[ {element}]
  browser_annotate: reads | Ask the user to annotate the page
  browser_route_list: reads | List the mocked requests
  browser_get_config: reads | Read the browser's settings
  browser_pdf_save: reads | Print the page as a PDF
  browser_start_tracing: reads | Start a trace
  browser_stop_tracing: reads | Stop the trace
  browser_start_recording: reads | Start recording what the user does
  browser_stop_recording: reads | Stop recording what the user does
  browser_start_video: reads | Start a video of the page
  browser_stop_video: reads | Stop the video
  browser_video_chapter: reads | Mark the chapter {title} in the video[{description?}]
  browser_video_show_actions: reads | Show the actions in the video
  browser_video_hide_actions: reads | Hide the actions in the video
  browser_resize: reads | Resize the browser to {width} by {height}
  browser_hover: changes | Hover over[ "{element}"][ ({target})][ ({ref})]
  browser_emulate_media: changes | Emulate[ the colour scheme {colorScheme}][ motion {reducedMotion}][ forced colours {forcedColors}][ contrast {contrast}][ the medium {media}]
  browser_close: changes | Close the browser and all its tabs
  browser_resume: changes | Resume the paused script[{step?} for one step][ up to {location}]
  browser_navigate_back: fetches | Go back to the last page
  browser_navigate: fetches | Open {url}
  browser_tabs:
    harm: changes
    summary: Tabs ({action})[ {index}][ at {url}][ in the context {isolatedContext}]
    cases:
      - when: {action: "list|select"}
        harm: reads
      - when: {action: new, url: ".+"}
        harm: fetches
        summary: Open a tab at {url}[ in the context {isolatedContext}]
  browser_click:
    harm: changes
    summary: '[{doubleClick?}Double-click|Click][ "{element}"][ ({target})][ ({ref})]'
    cases:
      - when: {element: '.*\b(order|buy|pay|purchase|check ?out|book|subscribe|donate|transfer|refund|send|submit|post|publish|confirm|approve|merge|deploy)\b.*'}
        harm: publishes
        risk: delete
        warning: By its description, this may spend money or send something
      - when: {element: '.*\b(delete|remove|erase|discard|revoke|terminate|deactivate)\b.*'}
        harm: destroys
        warning: By its description, this may delete something
  # What is typed may be a password, so it is in the details and stays out of the log.
  browser_type:
    harm: changes
    summary: Type into[ "{element}"][ ({target})][ ({ref})][{submit?}, and submit]
    content: text
  browser_fill_form: changes | Fill in {fields.name}
  browser_select_option: changes | Choose {values} in[ "{element}"][ ({target})][ ({ref})]
  browser_press_key: changes | Press {key}
  browser_drag: changes | Drag[ "{startElement}"][ ({startTarget})][ ({startRef})] to[ "{endElement}"][ ({endTarget})][ ({endRef})]
  browser_handle_dialog: changes | [{accept?}Accept|Dismiss] the page's dialog[{promptText?}, with an answer]
  browser_mouse_move_xy: changes | Move the mouse to {x}, {y}
  browser_mouse_click_xy: changes | Click at {x}, {y}
  browser_mouse_drag_xy: changes | Drag from {startX}, {startY} to {endX}, {endY}
  browser_mouse_down: changes | Press the[ {button}] mouse button
  browser_mouse_up: changes | Release the[ {button}] mouse button
  browser_mouse_wheel: changes | Scroll by {deltaX}, {deltaY}
  browser_file_upload: publishes | Upload [{paths}|nothing] to the page
  browser_drop: publishes | Drop[ {paths}| {data}] on[ "{element}"][ ({target})]
  browser_evaluate: runs_code | Run in the page {function} | It can do all that the signed-in user can on that site
  browser_run_code_unsafe:
    harm: runs_code
    summary: Run in the server [{code}|the file {filename}]
    warning: It runs outside the browser, with the user's rights
    target: filename
  browser_route: changes | Mock the requests to {pattern}[ with the status {status}][{body?}][{contentType?}][{headers?}, adding headers][, without {removeHeaders}]
  browser_unroute: changes | Stop mocking [{pattern}|all requests]
  browser_network_state_set: changes | Take the browser {state}
  browser_storage_state: credentials | Copy all cookies and storage to a file | They can sign anyone in as the user
  browser_set_storage_state:
    harm: credentials
    summary: Replace all cookies and storage with {filename}
    target: filename
  browser_cookie_list:
    harm: credentials
    summary: Read the cookies[ of {domain}]
    warning: They can sign anyone in as the user
    text: path
  browser_cookie_get: credentials | Read the cookie {name} | It may sign anyone in as the user
  browser_cookie_set:
    harm: changes
    summary: Set the cookie {name}[ of {domain}]
    text: path
    content: value expires httpOnly secure sameSite
  browser_cookie_delete:
    harm: changes
    summary: Delete the cookie {name}[ of {domain}]
    text: path
  browser_cookie_clear: changes | Delete all cookies
  browser_localstorage_list: credentials | Read the page's local storage | Sites keep sign-in tokens there
  browser_localstorage_get: credentials | Read {key} from local storage | Sites keep sign-in tokens there
  browser_localstorage_set: {harm: changes, summary: "Set {key} in local storage", content: value}
  browser_localstorage_delete: changes | Delete {key} from local storage
  browser_localstorage_clear: changes | Empty the page's local storage
  browser_sessionstorage_list: credentials | Read the page's session storage | Sites keep sign-in tokens there
  browser_sessionstorage_get: credentials | Read {key} from session storage | Sites keep sign-in tokens there
  browser_sessionstorage_set: {harm: changes, summary: "Set {key} in session storage", content: value}
  browser_sessionstorage_delete: changes | Delete {key} from session storage
  browser_sessionstorage_clear: changes | Empty the page's session storage
