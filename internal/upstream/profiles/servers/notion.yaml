names: [Notion API]
packages: "@notionhq/notion-mcp-server notion-mcp-server mcp/notion"
target: page_id block_id data_source_id parent
content: children rich_text icon cover title description start_cursor page_size filter filter_properties sort sorts include_transcript
tools:
  API-get-self: reads | Look up the integration's own user
  API-get-user: reads | Look up the user {user_id}
  API-get-users: reads | List the users
  API-post-search: reads | Search Notion[ for {query}]
  API-retrieve-a-page: reads | Read the page {page_id}
  API-retrieve-page-markdown: reads | Read the page {page_id}
  API-retrieve-a-page-property: reads | Read the property {property_id} of the page {page_id}
  API-retrieve-a-block: reads | Read the block {block_id}
  API-get-block-children: reads | Read what is in the block {block_id}
  API-retrieve-a-comment: reads | Read the comments on {block_id}
  API-retrieve-a-database: reads | Read the database {database_id}
  API-retrieve-a-data-source: reads | Read the data source {data_source_id}
  API-list-data-source-templates: reads | List the templates of {data_source_id}
  API-query-data-source: reads | Query the data source {data_source_id}[{in_trash?}, in the trash|{archived?}, in the trash]
  API-patch-block-children: changes | Append to {block_id}[ after {after}] the blocks {children}
  API-create-a-comment: publishes | Comment on {parent} with {rich_text}
  API-move-page: publishes | Move the page {page_id} to {parent} | Whoever can see that place can then see the page
  API-delete-a-block: destroys | Delete the block or page {block_id} | All that is in it goes to the trash too
  API-post-page:
    harm: changes
    summary: Create a page in {parent} with {properties}
    content: properties
  API-create-a-data-source:
    harm: changes
    summary: Create a data source in {parent} with {properties}
    content: properties
  API-update-a-data-source:
    harm: changes
    summary: Change the data source {data_source_id}[, title {title}][, columns {properties}]
    cases:
      - when: {properties: ".+"}
        harm: destroys
        warning: Removing a column, or changing its type, loses its values in every row
  API-patch-page:
    harm: changes
    summary: Change the page {page_id}[{icon?}, its icon][{cover?}, its cover][, to {properties}]
    content: properties
    cases:
      - when: {in_trash: "true"}
        harm: destroys
        summary: Move the page {page_id} to the trash
        warning: All that is in it goes to the trash too
      - when: {archived: "true"}
        harm: destroys
        summary: Move the page {page_id} to the trash
        warning: All that is in it goes to the trash too
  API-update-a-block:
    harm: changes
    summary: Change the block {block_id}[ to {type}]
    content: type
    cases:
      - when: {archived: "true"}
        harm: destroys
        summary: Move the block {block_id} to the trash
        warning: All that is in it goes to the trash too
  API-update-page-markdown:
    harm: destroys
    summary: Rewrite the page {page_id} ({type})[ with {replace_content}][ with {replace_content_range}]
    warning: What the page holds is replaced
    content: update_content insert_content replace_content replace_content_range
    cases:
      - when: {type: "update_content|insert_content"}
        harm: changes
        summary: Edit the page {page_id}[ with {update_content}][ by adding {insert_content}]
      - when: {update_content: ".*allow_deleting_content.*"}
        harm: destroys
        warning: It may delete the pages and databases that are in this one
