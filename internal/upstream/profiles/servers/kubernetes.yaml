names: [kubernetes]
packages: mcp-server-kubernetes mcp/kubernetes
target: context namespace allNamespaces
content: output outputFormat timeout watch sortBy
tools:
  ping: reads | Check that the server answers
  kubectl_reconnect: reads | Connect to the cluster again
  list_api_resources: reads | List the kinds of resource[ of {apiGroup}]
  explain_resource: reads | Read the documentation of {resource}
  kubectl_logs: reads | Read the logs of {resourceType} {name} in {namespace}
  kubectl_describe: reads | Describe {resourceType} {name}[ in {namespace}][ on {context}]
  kubectl_get:
    harm: reads
    summary: Get {resourceType}[ {name}][ with {labelSelector}][ with {fieldSelector}][{allNamespaces?} in all namespaces| in {namespace}][ on {context}]
    cases:
      - when: {resourceType: ".*secret.*"}
        harm: credentials
        warning: The result holds the secrets, unless the server masks them
      - when: {name: '(.*\W)?secrets?[./].*'}
        harm: credentials
        warning: The result holds the secrets, unless the server masks them
  kubectl_context:
    harm: reads
    summary: Look at the contexts
    options: showCurrent detailed
    cases:
      - when: {operation: set}
        harm: changes_elsewhere
        summary: Switch to the context {name}
        warning: Later calls that name no context go to that cluster
  kubectl_rollout:
    harm: publishes
    summary: Rollout {subCommand} of {resourceType} {name}[ to revision {revision}][ at revision {toRevision}] in {namespace}[ on {context}]
    cases:
      - when: {subCommand: "history|status"}
        harm: reads
  kubectl_scale:
    harm: publishes
    summary: Scale [{resourceType}|deployment] {name} to {replicas} replicas[ in {namespace}][ on {context}]
    cases:
      - when: {replicas: '-?0(\.0*)?(e.*)?'}
        harm: publishes
        risk: delete
        warning: With no replicas, it stops serving
  kubectl_apply:
    harm: publishes
    summary: "[{dryRun?}Preview applying|Apply][{force?} by force][ in {namespace}][ on {context}] [the manifest {manifest}|{filename}]"
    cases:
      - when: {force: "true"}
        harm: publishes, destroys
        warning: What cannot be changed in place is deleted and made again
  kubectl_patch: publishes | [{dryRun?}Preview patching|Patch] {resourceType} {name}[ in {namespace}][ on {context}][ ({patchType})][ with {patchData}| with {patchFile}]
  kubectl_create:
    harm: publishes
    summary: "[{dryRun?}Preview creating|Create][ {resourceType}][ {name}][ from the image {image}][ in {namespace}][ on {context}][ with the files {fromFile}][ running {command}][ from the manifest {manifest}| from {filename}]"
    options: validate fromLiteral fromFileContent secretType serviceType tcpPort replicas port schedule suspend labels annotations
  kubectl_delete:
    harm: destroys
    summary: "[{force?}Force-delete|Delete] [{manifest?}what a manifest names|what {filename} names|{resourceType} {name}|every {resourceType}][ with {labelSelector}][{allNamespaces?} in all namespaces| in {namespace}][ on {context}][: {manifest}]"
    warning: The cluster keeps no copy of what is deleted
    options: gracePeriodSeconds
    cases:
      - when: {resourceType: '(.*,)?(ns|namespaces?)([,./].*)?'}
        harm: destroys
        warning: Everything in the namespace is deleted with it
  cleanup: destroys | Delete all that this server has created | The cluster keeps no copy of what is deleted
  install_helm_chart:
    harm: publishes
    summary: Install the chart {chart}[ from {repo}] as {name} in {namespace}[ on {context}][ with {valuesFile}]
    options: values useTemplate createNamespace
  upgrade_helm_chart:
    harm: publishes
    summary: Upgrade the release {name} to {chart}[ from {repo}] in {namespace}[ on {context}][ with {valuesFile}]
    options: values
  uninstall_helm_chart: destroys | Uninstall the release {name} from {namespace}[ on {context}] | All of its resources are deleted
  node_management:
    harm: publishes
    summary: Node {operation}[ of {nodeName}]
    options: gracePeriod ignoreDaemonsets confirmDrain
    cases:
      - when: {operation: drain}
        harm: publishes, destroys
        summary: "[{dryRun?}Preview draining|Drain] the node {nodeName}[{force?}, by force][{deleteLocalData?}, deleting local data]"
        warning: Every pod on the node is evicted
  port_forward: changes_elsewhere | Forward the local port {localPort} to port {targetPort} of {resourceType} {resourceName}[ in {namespace}]
  stop_port_forward: changes | Stop forwarding {id}
  exec_in_pod:
    harm: runs_code
    summary: In the pod {name}[/{container}][ in {namespace}][ on {context}], run {command}
    warning: It runs with the pod's own credentials and data
    target: name container
  kubectl_generic:
    harm: publishes
    risk: delete
    summary: Run kubectl {command}[ {subCommand}][ {resourceType}][ {name}][{allNamespaces?} in all namespaces| in {namespace}][ on {context}][ with {args}][ and {flags}]
    warning: It can do all that kubectl can
    cases:
      - when: {command: "get|describe|logs|top|events|explain|version|api-resources|cluster-info"}
        harm: unknown # its flags are free
      - when: {command: "delete|drain|replace"}
        harm: destroys
        warning: The cluster keeps no copy of what is deleted
